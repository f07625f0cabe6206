"""`report` on the record of the shipped four-hour test, start-up and evaluation included."""

from tests.benchmarks.measuring import Figure, cost_of


def measure(folder):
    cost_of("rehearse", "--out", folder / "run")
    costs = sorted(cost_of("report", folder / "run", "--to", folder / "r.pdf") for _ in range(3))
    yield Figure("PDF of a four-hour test, median of three", costs[1].wall_s, "s", most=5)
