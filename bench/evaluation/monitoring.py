"""Direct monitoring (GD13-2015 6.4): finds the valid 10 min windows in a long log."""

import datetime

import numpy as np
from numpy.typing import NDArray

from bench.config.testfile.model import TestFile
from bench.emissions.inputs import (
    ADDITIONS,
    POSSIBLE,
    needs,
    used_columns,
)
from bench.emissions.on_board import measured_power_kw
from bench.evaluation.mode_table import Row, impossible, require_columns
from bench.results.cycle import OnBoard
from bench.results.findings import Findings
from bench.results.points import Sampling
from bench.tables.log import Log
from sequences import cycles
from sequences.cycles import Mode
from sequences.mode_criteria import variation_check
from sequences.readings import Array

WINDOW_S = 600
_MOST_AGE_S = 30 * 86_400
# At 1 Hz a logger's clock may jitter, but no sample may be missing.
_LONGEST_GAP_S = 1.5
_MOST_VARIATION_PCT = 5.0


class _Windows:
    """The window that starts at each sample."""

    def __init__(self, time_s: Array) -> None:
        self.ends = time_s.searchsorted(time_s + WINDOW_S - 0.25)
        self.sizes = self.ends - np.arange(len(time_s))

    def sum(self, values: NDArray[np.generic]) -> Array:
        running = np.concatenate(([0.0], np.cumsum(values, dtype=float)))
        return np.asarray(running[self.ends] - running[:-1])

    def mean(self, values: Array) -> Array:
        return np.asarray(self.sum(np.nan_to_num(values, posinf=0, neginf=0)) / self.sizes)


def rows_from_log(log: Log, test: TestFile) -> tuple[list[Row], OnBoard, Findings]:
    """A row for each mode, from its steadiest valid window, and of equals the latest.

    NOx has no say in the choice. The log's extent and the findings come with the rows.
    """
    require_columns(log.layout, log.columns, test)
    time_s, columns = log.read(
        used_columns(test.method, log.columns), test.tables.on_board.date_order
    )
    is_bad, unusable = _unusable(columns, test, len(time_s))
    checks, warnings = [], [*log.warnings, *unusable]
    with np.errstate(all="ignore"):
        power_kw = measured_power_kw(columns, test.method) + columns.get("aux_power_kw", 0.0)
    windows = _Windows(time_s)
    gaps = np.diff(time_s, append=np.inf) > _LONGEST_GAP_S
    inner_gaps = windows.sum(gaps) - gaps[windows.ends - 1]
    is_whole = (
        (inner_gaps == 0)
        & (windows.sizes >= WINDOW_S)
        & (time_s[windows.ends - 1] - time_s >= WINDOW_S - 2)
    )
    if not is_whole.any():
        warnings.append("the log has no 10 min at 1 Hz or faster without a gap")
    is_valid = (
        is_whole
        & (windows.sum(is_bad | ~np.isfinite(power_kw)) == 0)
        & _is_recent(log, time_s, test)
    )
    mean_kw, mean_rpm = windows.mean(power_kw), windows.mean(columns["speed_rpm"])
    with np.errstate(all="ignore"):
        variance = (windows.mean(power_kw**2) - mean_kw**2) * windows.sizes / (windows.sizes - 1)
        variation_pct = 100 * np.sqrt(np.maximum(variance, 0)) / np.abs(mean_kw)
    rows, wanted = [], {str(number) for number in test.tables.on_board.modes}
    for mode in (m for m in test.modes if not wanted or m.name in wanted):
        band = cycles.on_board(mode, test.rating, for_ghg=False)
        aux_kw = 0.0 if "aux_power_kw" in columns else mode.aux_power_kw
        fits = is_valid & _is_at(band, mean_kw + aux_kw, mean_rpm, test)
        if mode.power_kw:
            fits &= variation_pct <= _MOST_VARIATION_PCT
        if not len(starts := np.flatnonzero(fits)):
            continue
        start = int(starts[::-1][np.argmin(np.nan_to_num(variation_pct[starts][::-1]).round(1))])
        rows_in = slice(start, int(windows.ends[start]))
        means = {name: float(values[rows_in].mean()) for name, values in columns.items()}
        readings = test.declared(mode.name) | {
            n: v for n, v in means.items() if not impossible(n, v)
        }
        from_s = float(time_s[start] - time_s[0])
        sampling: Sampling = {
            "window_s": [from_s, from_s + WINDOW_S],
            "average_s": [from_s, from_s + WINDOW_S],
            "started": log.clock_text(time_s[start]),
            "valid_windows": _count_apart(starts, windows),
        }
        rows.append(Row(mode.name, readings, f"{log.layout.place}, mode {mode.name}", sampling))
        if mode.power_kw:
            checks.append(variation_check(mode, power_kw[rows_in]))
    extent = OnBoard(log_rows=len(time_s), log_span_s=float(np.ptp(time_s)))
    return rows, extent, Findings(checks, warnings)


def _unusable(
    columns: dict[str, Array], test: TestFile, count: int
) -> tuple[NDArray[np.bool_], list[str]]:
    """Which rows have a blank or impossible value, and warnings.

    An optional column with no other kind of value is dropped.
    """
    needed = {name for need in needs(test.method) for name in need.columns}
    is_bad, warnings = np.zeros(count, bool), []
    for name, values in list(columns.items()):
        if name in ADDITIONS:
            np.nan_to_num(values, copy=False)
        low, high = POSSIBLE[name]
        outside = ~((values >= low) & (values <= high))
        if name in needed or not outside.all():
            is_bad |= outside
        if outside.all():
            cause = (
                impossible(name, float(np.nanmax(values))) if np.isfinite(values).any() else None
            )
            warnings.append(f"{name} has no usable value{': ' + cause if cause else ''}")
            if name not in needed:
                del columns[name]
    return is_bad, warnings


def _is_recent(log: Log, time_s: Array, test: TestFile) -> NDArray[np.bool_]:
    end_s, day = time_s[-1] + 1, test.tables.on_board.survey_date
    if day and not log.has_dates:
        raise test.source.error(("on_board", "survey_date"), "needs a log with dates")
    if day:
        end_s = 86_400 * ((day - datetime.date(1970, 1, 1)).days + 1)
    return np.asarray((time_s >= end_s - _MOST_AGE_S) & (time_s + WINDOW_S <= end_s + 0.5))


def _is_at(mode: Mode, power_kw: Array, speed_rpm: Array, test: TestFile) -> NDArray[np.bool_]:
    """Only C1 and a cycle of the user's own have modes that power alone cannot tell apart."""
    assert mode.power_band_kw is not None
    fits = (power_kw >= mode.power_band_kw[0]) & (power_kw <= mode.power_band_kw[1])
    if test.cycle not in ("E2", "E3", "D2"):
        fits &= np.abs(speed_rpm - mode.speed_rpm) <= mode.speed_tolerance_rpm
    return fits


def _count_apart(starts: NDArray[np.intp], windows: _Windows) -> int:
    """How many of the valid windows do not overlap."""
    count = at = 0
    while at < len(starts):
        count, at = count + 1, int(starts.searchsorted(windows.ends[starts[at]]))
    return count
