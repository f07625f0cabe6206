"""Puts a log's rows in order of time, whatever its clock did."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bench.language import clock_time
from bench.tables.logs.samples import Samples
from bench.tables.times import moment
from sequences.readings import Array

# Put between parts whose true distance is not known, so that no window spans them.
UNKNOWN_GAP_S = 120.0
_STRAY_DAYS, _MOST_STRAYS = 30, 500
# A clock that is kept right steps back a little. With more restarts the rows are just unsorted.
_JITTER_S, _MOST_RESTARTS = 5.0, 100
# No clock shows more, and no date could be written for it.
_LATEST_S = 1e11
_SPIKE_S, _FEW_ROWS = 60.0, 10


def in_order(samples: Samples, warnings: list[str]) -> Samples:
    samples.time_s[(samples.time_s > _LATEST_S) | (samples.time_s < -_LATEST_S / 10)] = np.nan
    steps_s = np.diff(samples.time_s)
    if len(steps_s) and steps_s.min() >= 0 and steps_s.max() < 86_400 * _STRAY_DAYS:
        return samples
    rows = np.flatnonzero(np.isfinite(samples.time_s))
    if unread := len(samples.time_s) - len(rows):
        warnings.append(f"{samples.place}: {unread} rows have no time that can be read")
    if (steps_s < 0).sum() > 4 * (steps_s > 0).sum():
        rows = rows[::-1]
    rows = _without_strays(samples, rows, warnings)
    time_s = _past_restarts(samples, rows, warnings)
    order = np.argsort(time_s, kind="stable")
    return replace(samples.rows(rows[order]), time_s=time_s[order])


def _said(samples: Samples, time_s: float) -> str:
    if samples.clock == "dated":
        return f"{moment(time_s):%Y-%m-%d %H:%M:%S}"
    return clock_time(time_s % 86_400) if samples.clock == "time of day" else f"{time_s:.10g} s"


def _without_strays(
    samples: Samples, rows: NDArray[np.intp], warnings: list[str]
) -> NDArray[np.intp]:
    time_s = samples.time_s[rows]
    sorted_s = np.sort(time_s)
    groups = np.split(sorted_s, np.flatnonzero(np.diff(sorted_s) > 86_400 * _STRAY_DAYS) + 1)
    is_far = np.zeros(len(rows), bool)
    for group in (g for g in groups if 0 < len(g) <= min(_MOST_STRAYS, len(rows) / 50)):
        is_far |= (time_s >= group[0]) & (time_s <= group[-1])
    before_s, at_s, after_s = time_s[:-2], time_s[1:-1], time_s[2:]
    is_spike = np.zeros(len(rows), bool)
    is_spike[1:-1] = (abs(after_s - before_s) < _SPIKE_S / 2) & (abs(at_s - before_s) > _SPIKE_S)
    is_spike &= ~is_far & (is_spike.sum() <= _MOST_RESTARTS)
    for flags, why in (
        (is_far, f"over {_STRAY_DAYS} days from all the others"),
        (is_spike, "out of line with those beside them"),
    ):
        if flags.any():
            first = _said(samples, time_s[flags][0])
            warnings.append(
                f"{samples.place}: {flags.sum()} row(s) are left out, whose times are {why}; "
                f"the first is {first}"
            )
    return np.compress(~(is_far | is_spike), rows)


def _past_restarts(samples: Samples, rows: NDArray[np.intp], warnings: list[str]) -> Array:
    """Where time goes back over rows that it has had, with other readings, those are later."""
    time_s = samples.time_s[rows]
    jumps = np.flatnonzero(np.diff(time_s) < -_JITTER_S) + 1
    moved = []
    for at in jumps if len(jumps) <= _MOST_RESTARTS else ():
        earlier_s, start_s = time_s[:at], time_s[at]
        end_s = time_s[[*jumps[jumps > at], len(rows)][0] - 1]
        is_over_them = ((earlier_s >= start_s) & (earlier_s <= end_s)).sum() > _FEW_ROWS
        if is_over_them and not _is_repeat(samples, rows[:at][earlier_s == start_s], rows[at]):
            moved.append([_said(samples, samples.time_s[row]) for row in rows[at - 1 : at + 1]])
            back_s = earlier_s.max() - start_s
            is_winter_time = samples.clock != "elapsed" and 3570 < back_s < 3600
            time_s[at:] += 3600 if is_winter_time else back_s + UNKNOWN_GAP_S
    if moved:
        warnings.append(
            f"{samples.place}: its time goes back {len(moved)} time(s), first from {moved[0][0]} "
            f"to {moved[0][1]}. The later rows are taken to follow on"
        )
    elif len(jumps) and len(np.unique(time_s)) == len(time_s):
        first = _said(samples, time_s[jumps[0] - 1])
        warnings.append(f"{samples.place}: its rows are out of order after {first}, and are sorted")
    return time_s


def _is_repeat(samples: Samples, earlier: NDArray[np.intp], row: int) -> bool:
    """Two downloads of one logger may overlap."""
    cells = np.array([values[[*earlier, row]] for values in samples.columns.values()])
    return any(np.array_equal(one, cells[:, -1], equal_nan=True) for one in cells.T[:-1])
