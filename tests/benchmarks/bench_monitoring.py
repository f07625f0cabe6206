"""`calc` on a 1 Hz monitoring log of 14 channels and a timestamp: 30 days, and a third of that."""

import json
import statistics
import sys

import numpy as np

from tests.benchmarks.measuring import Figure, cost_of
from tests.support.tables import example_rows, example_test


def write_log(path, days):
    """One noisy day, with an hour at each load in turn, under each date."""
    rows = example_rows()
    names = list(rows[0])[1:]
    modes = np.array([[float(row[name]) for name in names] for row in rows])
    values = modes[np.arange(86_400) // 3600 % 4] * np.random.default_rng(0).normal(
        0.99, 0.003, (86_400, len(names))
    )
    day = [
        f" {s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}," + ",".join(f"{v:.2f}" for v in row) + "\n"
        for s, row in enumerate(values)
    ]
    with path.open("w") as file:
        file.write(",".join(["time", *names]) + "\n")
        for number in range(1, days + 1):
            file.writelines(f"2026-03-{number:02}{line}" for line in day)
    return path


_PANDAS = """
import sys, time, pandas
began_s = time.perf_counter()
pandas.read_csv(sys.argv[1])
print(time.perf_counter() - began_s)
"""


def measure(folder):
    """The two take turns, so that a slow minute of the machine falls on both."""
    test = example_test(folder, test={"method": "on-board-monitoring"})
    third = cost_of("calc", test, write_log(folder / "log.csv", 10), "--json")
    log, ours, theirs = write_log(folder / "log.csv", 30), [], []
    for _ in range(3):
        ours.append(cost_of("calc", test, log, "--json"))
        theirs.append(cost_of(log, program=[sys.executable, "-c", _PANDAS]))
    rows = json.loads(ours[0].out)["on_board"]["log_rows"]
    calc_s = statistics.median(one.wall_s for one in ours)
    read_s = statistics.median(float(one.out) for one in theirs)
    yield Figure(f"{rows:,} rows", calc_s, "s", most=20)
    yield Figure("pandas.read_csv, without its start-up", read_s, "s")
    yield Figure("calc against that", calc_s / read_s, "times", most=2)
    yield Figure("peak memory of pandas", theirs[0].peak_mb, "MB")
    yield Figure("peak memory", ours[0].peak_mb, "MB", most=theirs[0].peak_mb)
    yield Figure("time for three times the rows", calc_s / third.wall_s, "times", most=3.6)
