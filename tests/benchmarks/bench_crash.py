"""What kill -9 costs a recorder that is given rows of 64 channels as fast as Python can pack them.

Each row carries the system's monotonic time, so the last that is recovered shows how much is lost.
"""

import random
import time

import h5py

from bench.record.seal import seal
from tests.benchmarks.measuring import Figure
from tests.support.journals import flooding
from tests.support.processes import wait_for

KILLS = 20


def lost_s(folder, after_s):
    with flooding(folder) as journal:
        wait_for(lambda: journal.stat().st_size > 100_000)
        time.sleep(after_s)
        killed_s = time.monotonic()
    with h5py.File(seal(folder)) as file:
        return killed_s - file["channels/c0/time"][-1]


def measure(folder):
    rng, losses_s = random.Random(0), []
    for number in range(KILLS):
        (folder / str(number)).mkdir()
        losses_s.append(lost_s(folder / str(number), rng.uniform(0, 2)))
    yield Figure(f"lost to kill -9, worst of {KILLS}", 1000 * max(losses_s), "ms", most=200)
