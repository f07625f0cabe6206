"""A cell's limits, worked out for one engine."""

import math
from dataclasses import dataclass

from bench.config.cell_file import CellFile
from bench.config.cell_tables import LimitTable
from instruments.units import unit_of
from sequences.cycles import Rating

# Applies where the cell file has no trip of its own on speed.
_OVERSPEED = LimitTable.model_construct(channel="speed_rpm", action="trip", above_rated_pct=115)
_SHORTEST_STALE_S = 2.0


@dataclass
class Limit:
    """A limit, and what the supervisor last saw of its channel."""

    channel: str
    action: str
    low: float
    high: float
    delay_s: float
    only_running: bool
    stale_s: float
    fresh_s: float = 0.0
    broken_since_s: float | None = None
    is_raised: bool = False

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
        stale_s = table.stale_s or default_stale_s(cell, table.channel)
        running = table.when == "running"
        limits.append(
            Limit(table.channel, table.action, low, high, table.delay_s, running, stale_s)
        )
    return limits


def default_stale_s(cell: CellFile, channel: str) -> float:
    """How long a channel may be silent: enough for one lost reply and its resynchronisation."""
    instrument = cell.channel_owners[channel]
    timeout_s = cell.links[instrument.link].timeout_s
    return max(_SHORTEST_STALE_S, 3 / instrument.settings.rate_hz + 4 * timeout_s)
