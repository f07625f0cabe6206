"""A cell's limits, worked out for one engine."""

import math
from dataclasses import dataclass, replace

from bench.config.cell import CellFile
from bench.config.cell_tables import LimitTable
from bench.record.events import AlarmLevel
from instruments.units import unit_of
from sequences.cycles import Rating

# Applies where the cell file has no trip of its own on speed.
_OVERSPEED = LimitTable.model_construct(channel="speed_rpm", action="trip", above_rated_pct=115)
# A pick-up misses pulses now and then, so a low speed has to last. A high one never waits.
LOW_SPEED_DELAY_S = 1.0


@dataclass(frozen=True)
class Limit:
    """A band that a channel has to stay in, and how long it may be silent."""

    channel: str
    action: AlarmLevel
    low: float
    high: float
    delay_s: float
    only_running: bool
    stale_s: float

    def describe(self, value: float) -> str:
        side, edge = ("above", self.high) if value > self.high else ("below", self.low)
        return f"{self.channel} is {value:.5g}, {side} {edge:.5g} {unit_of(self.channel)}".strip()


def limits_for(cell: CellFile, rating: Rating | None) -> list[Limit]:
    """The limits that the supervisor holds the cell to.

    With no rating no engine is to run, and limits that depend on one are left out.
    """
    tables = list(cell.tables.limits)
    own_trips = (t for t in tables if t.channel == "speed_rpm" and t.action == "trip")
    if "speed_rpm" in cell.channel_owners and not any(
        t.above or t.above_rated_pct for t in own_trips
    ):
        tables.append(_OVERSPEED)
    limits = []
    for table in tables:
        high = math.inf if table.above is None else table.above
        if table.above_rated_pct:
            if rating is None:
                continue
            high = min(high, getattr(rating, table.channel) * table.above_rated_pct / 100)
        low = -math.inf if table.below is None else table.below
        stale_s = table.stale_s or cell.stale_s(table.channel)
        running = table.when == "running"
        limit = Limit(table.channel, table.action, low, high, table.delay_s, running, stale_s)
        if table.channel == "speed_rpm" and table.below is not None:
            delay_s = max(table.delay_s, LOW_SPEED_DELAY_S)
            limits.append(replace(limit, high=math.inf, delay_s=delay_s))
            if high == math.inf:
                continue
            limit = replace(limit, low=-math.inf)
        limits.append(limit)
    return limits
