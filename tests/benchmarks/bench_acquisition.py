"""`run` for 10 min on 8 Modbus TCP links, each with 32 channels at 100 Hz.

The devices are served from this process. One channel of each counts its replies, so a sample that
goes astray leaves a gap. Processor time is the whole command's, start-up and sealing included.
"""

import itertools
import os
import random
import subprocess
import sys

import numpy as np

from bench.record.reader import open_record
from bench.runtime.simulated.simulation import simulate_cell
from tests.benchmarks.measuring import Figure, cost_of, run_arguments, serving
from tests.support.files import make_cell, make_test

DURATION_S = int(os.environ.get("NOXBENCH_ACQUISITION_S", 600))
RACKS = [f"rack{n}" for n in range(8)]
# What the machine itself allows meanwhile. On a shared one it is much of the lateness.
BARE_LOOP = """
import sys, time
late_s, start_s = [], time.monotonic()
for n in range(100 * int(sys.argv[1])):
    time.sleep(max(0, start_s + n / 100 - time.monotonic()))
    late_s.append(time.monotonic() - start_s - n / 100)
print(1000 * sorted(late_s)[len(late_s) * 99 // 100])
"""


def rack_cell():
    instruments = {}
    for rack in RACKS:
        names = [f"{rack}_count", *(f"{rack}_{n}_c" for n in range(31))]
        names[1:3] = ["speed_rpm", "torque_nm"] if rack == RACKS[0] else names[1:3]
        channels = {name: {"address": 2 * at, "type": "float32"} for at, name in enumerate(names)}
        instruments[rack] = {"driver": "modbus", "rate_hz": 100, "channels": channels}
    outputs = {"fuel_enable": {"address": 100}, "heartbeat": {"address": 101}}
    instruments[RACKS[0]]["outputs"] = outputs
    links = {
        rack: {"type": "tcp", "host": "127.0.0.1", "port": 1 + n} for n, rack in enumerate(RACKS)
    }
    return make_cell(only={"links": links, "instruments": instruments})


def measure(folder):
    cell, test = rack_cell(), make_test()
    simulated = simulate_cell(test, cell, 0, [])
    for rack in RACKS:
        sources = simulated.wires[rack].devices[0]._sources
        for address in range(0, 64, 2):
            read = itertools.count().__next__ if address == 0 else random.Random(address).random
            if not (rack == RACKS[0] and address in (2, 4)):
                sources["holding", address] = (sources["holding", address][0], read)
    bare = [sys.executable, "-c", BARE_LOOP, str(DURATION_S)]
    with serving(folder, cell, simulated), subprocess.Popen(bare, stdout=subprocess.PIPE) as probe:
        cost = cost_of(*run_arguments(folder, test, f'{{do="wait", time_s={DURATION_S}}}', "run"))
        bare_ms = float(probe.stdout.read())
    lost, late_s = 0, []
    with open_record(folder / "run") as record:
        for rack in RACKS:
            time_s, counts, _ = record.series(f"{rack}_count", 0, DURATION_S)
            lost += int(np.count_nonzero(np.diff(counts) != 1)) + max(
                0, 100 * DURATION_S - 1 - len(counts)
            )
            off_s = time_s - 0.01 * np.arange(len(time_s))
            late_s.append(off_s - off_s.min())
    yield Figure(f"samples lost of {800 * DURATION_S:,} rows", lost, "rows", most=0)
    yield Figure("99 % of polls within", 1000 * np.percentile(np.hstack(late_s), 99), "ms", most=5)
    yield Figure("half of polls within", 1000 * np.median(np.hstack(late_s)), "ms")
    yield Figure("99 % of a bare loop's wake-ups within", bare_ms, "ms")
    yield Figure("processor time", cost.cpu_s / DURATION_S, "cores", most=0.5)
