"""The shipped rehearsal, from the start of the process to its end. The median of three."""

import json

from tests.benchmarks.measuring import Figure, cost_of


def measure(folder):
    cost = sorted(cost_of("rehearse", "--out", folder / str(n), "--json") for n in range(3))[1]
    duration_s = json.loads(cost.out)["record"]["duration_s"]
    yield Figure(
        f"{duration_s:.0f} s rehearsed in {cost.wall_s:.1f} s",
        duration_s / cost.wall_s,
        "times",
        least=1500,
    )
    yield Figure("peak memory", cost.peak_mb, "MB", most=300)
