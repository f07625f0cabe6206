"""The readings of one check, and the statistics that turn a window into a reading."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sequences.checks import Check, broken
from sequences.plan import Range
from sequences.readings import Window
from sequences.validation.plan import Observation


class UnusableError(Exception):
    """The readings are not those that the check's procedure asks for."""


@dataclass
class Judgement:
    """What one acceptance check found."""

    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Curves and statistics, for the result and the report.
    details: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Observations:
    """The readings of one check. Indexing by an item gives its one reading."""

    rows: Sequence[Observation]

    def by_range(self, ranges: Sequence[Range]) -> Iterator[tuple[Range, "Observations"]]:
        for gas_range in ranges:
            if rows := [row for row in self.rows if row.range == gas_range.number]:
                yield gas_range, Observations(rows)

    def every(self, item: str) -> list[Observation]:
        return [row for row in self.rows if row.item.lower() == item.lower()]

    def one(self, item: str) -> Observation:
        found = self.every(item)
        if len(found) != 1:
            raise UnusableError(f"it needs one reading for the item {item!r}, and has {len(found)}")
        return found[0]

    def __getitem__(self, item: str) -> float:
        return self.one(item).reading

    @property
    def zero(self) -> float:
        """The response to zero gas, where it was taken."""
        return self["zero"] if self.every("zero") else 0.0


def unless_unfit(checks: list[Check], problem: str) -> list[Check]:
    """A failure stands however it was found, but a pass needs readings that can show it."""
    if not problem or not all(check.ok for check in checks):
        return checks
    return [
        broken("procedure", f"{checks[0].id} of {checks[0].subject}", checks[0].clause, problem)
    ]


def nominal_of(row: Observation) -> float:
    if not row.nominal > 0:
        raise UnusableError(f"the item {row.item!r} needs its nominal value")
    return row.nominal


def ratio(part: float, whole: float, what: str) -> float:
    if not whole > 0:
        raise UnusableError(f"{what} must be above 0, and is {whole:g}")
    return part / whole


def peak_to_peak(window: Window, channel: str) -> float:
    """The largest within any 10 s (GD13-2015 app. 7 1.8)."""
    time_s, values = window.good(channel)
    ends = time_s.searchsorted(time_s + 10 + 1e-6)
    spans = [np.ptp(values[start:end]) for start, end in enumerate(ends) if end - start > 1]
    return float(max(spans, default=math.nan))


def rise_time_s(window: Window, channel: str) -> float:
    """From 10 to 90 % of a step that comes at the window's start."""
    reach = window.last(window.duration_s + 20)
    time_s, values = reach.good(channel)
    before, after = (
        window.before(20).mean(channel),
        window.last(window.duration_s / 4).mean(channel),
    )
    if not after > before:
        return math.nan
    progress = np.maximum.accumulate((values - before) / (after - before))
    return float(np.ptp(np.interp((0.1, 0.9), progress, time_s)))
