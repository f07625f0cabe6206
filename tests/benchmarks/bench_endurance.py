"""A rehearsed endurance run, with a change of load and a measured point each hour.

Memory and time are the whole command's: sealing, evaluation and the report are in them.
"""

from tests.benchmarks.measuring import Figure, cost_of

HOUR = """
    {{ do = "go-to", speed_pct = {speed}, power_pct = {power} }},
    {{ do = "measure", name = "hour {hour}", time_s = 3560, average_s = 600 }},"""


def rehearse_hours(folder, hours):
    steps = (
        HOUR.format(hour=n, speed=(91, 100)[n % 2], power=(75, 100)[n % 2]) for n in range(hours)
    )
    first = '{ do = "gas", path = "sample" }, { do = "start" },'
    (folder / "s.toml").write_text(f"step = [{first}{''.join(steps)}\n]")
    return cost_of("rehearse", "--sequence", folder / "s.toml", "--out", folder / str(hours))


def measure(folder):
    short, long = (rehearse_hours(folder, hours) for hours in (10, 100))
    yield Figure("peak memory, 10 h", short.peak_mb, "MB")
    yield Figure("peak memory, 100 h", long.peak_mb, "MB", most=round(1.1 * short.peak_mb))
    yield Figure("time for each hour, 10 h", short.cpu_s / 10, "s")
    # The tenth is for the machine's own scatter.
    yield Figure(
        "time for each hour, 100 h", long.cpu_s / 100, "s", most=round(0.11 * short.cpu_s, 2)
    )
