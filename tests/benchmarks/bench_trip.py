"""From the offending sample leaving the brake to the fuel cut reaching the PLC.

Both moments are taken inside the simulator, over real sockets at real time. The NOx analyser
hangs meanwhile, with a 5 s timeout.
"""

import statistics
import struct
import time

from tests.benchmarks.measuring import Figure, running_idle
from tests.support.files import make_cell
from tests.support.processes import wait_for

TRIALS = 8


def trial(folder, seed):
    moments = {}
    with running_idle(folder, make_cell(links={"nox": {"timeout_s": 5}}), seed) as (simulated, _):
        plant, brake = simulated.plant, simulated.wires["brake"].devices[0]
        answer, cut_fuel = brake.answer, plant.cut_fuel

        def timed_answer(request):
            reply = answer(request)
            if len(reply) == 17 and struct.unpack(">f", reply[9:13])[0] > 1120:
                moments.setdefault("sample", time.perf_counter())
            return reply

        def timed_cut(cause):
            moments.setdefault("cut", time.perf_counter())
            cut_fuel(cause)

        brake.answer, plant.cut_fuel = timed_answer, timed_cut
        simulated.wires["nox"].devices = []
        time.sleep(0.13 * seed)
        plant.faults["overspeed"] = 0
        wait_for(lambda: "cut" in moments)
    return 1000 * (moments["cut"] - moments["sample"])


def measure(folder):
    latencies_ms = [trial(folder, seed) for seed in range(TRIALS)]
    yield Figure("sample to fuel cut, median", statistics.median(latencies_ms), "ms")
    yield Figure(f"sample to fuel cut, worst of {TRIALS}", max(latencies_ms), "ms", most=100)
