"""`calc` on a 1 Hz monitoring log of 14 channels and a timestamp: 30 days, and a third of that."""

import json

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


def measure(folder):
    test = example_test(folder, test={"method": "on-board-monitoring"})
    third, whole = (
        cost_of("calc", test, write_log(folder / "log.csv", days), "--json") for days in (10, 30)
    )
    rows = json.loads(whole.out)["on_board"]["log_rows"]
    yield Figure(f"{rows:,} rows", whole.wall_s, "s", most=20)
    yield Figure("peak memory", whole.peak_mb, "MB", most=1500)
    yield Figure("time for three times the rows", whole.wall_s / third.wall_s, "times", most=3.6)
