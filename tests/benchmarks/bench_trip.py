"""From the offending sample leaving the brake to the fuel cut reaching the PLC.

Both moments are taken inside the simulator, over real sockets at real time. The NOx analyser
hangs meanwhile, with a 5 s timeout.
"""

import statistics
import struct
import subprocess
import threading
import time

from bench.cli.serving import serve_links
from bench.runtime.simulation import simulate_cell
from simulators.server import Server
from tests.benchmarks.measuring import Figure
from tests.support.files import make_cell, make_test, saved
from tests.support.processes import NOXBENCH, wait_for

TRIALS = 8


def trial(folder, seed):
    test, cell = make_test(), make_cell(links={"nox": {"timeout_s": 5}})
    simulated = simulate_cell(test, cell, seed, [])
    plant, moments, done = simulated.plant, {}, threading.Event()
    brake = simulated.wires["brake"]._devices[0]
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
    server = Server(simulated, 1)
    (folder / "served.toml").write_text(serve_links(cell, simulated, server, 1))
    (folder / "s.toml").write_text('step = [{do="start"}, {do="wait", time_s=600}]')
    serving = threading.Thread(target=server.serve, args=(done.is_set,))
    serving.start()
    arguments = [
        saved(folder, test),
        "--cell",
        folder / "served.toml",
        "--out",
        folder / str(seed),
        "--sequence",
        folder / "s.toml",
    ]
    try:
        with subprocess.Popen(
            [*NOXBENCH, "run", *arguments], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as run:
            try:
                wait_for(lambda: plant.shaft.firing)
                simulated.wires["nox"]._devices = []
                time.sleep(0.13 * seed)
                plant.faults["overspeed"] = 0
                wait_for(lambda: "cut" in moments)
            finally:
                run.kill()
    finally:
        done.set()
        serving.join()
    return 1000 * (moments["cut"] - moments["sample"])


def measure(folder):
    latencies_ms = [trial(folder, seed) for seed in range(TRIALS)]
    yield Figure("sample to fuel cut, median", statistics.median(latencies_ms), "ms")
    yield Figure(f"sample to fuel cut, worst of {TRIALS}", max(latencies_ms), "ms", most=100)
