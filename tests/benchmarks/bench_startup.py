"""The time to an answer, from the start of the process. The median of seven."""

import statistics

from tests.benchmarks.measuring import Figure, cost_of
from tests.support.files import DATA

EXAMPLE = DATA / "e3-carbon-balance"


def measure(folder):
    for arguments, most_s in (
        (["--help"], 0.3),
        (["calc", EXAMPLE / "test.toml", EXAMPLE / "modes.csv"], 1),
    ):
        wall_s = statistics.median(cost_of(*arguments).wall_s for _ in range(7))
        yield Figure(arguments[0], wall_s, "s", most=most_s)
