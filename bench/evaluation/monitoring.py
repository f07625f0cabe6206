"""Direct monitoring (GD13-2015 6.4): a row for each mode, from the valid windows of a long log."""

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bench.config.testfile.model import TestFile
from bench.emissions.inputs import ADDITIONS, POSSIBLE, REPORTED, needs, used_columns
from bench.emissions.on_board import measured_power_kw
from bench.evaluation.log_samples import is_beside_nox, off_the_sample, sample_checks
from bench.evaluation.log_windows import WINDOW_S, Flags, LogWindows
from bench.evaluation.mode_table import Row, impossible, require_columns
from bench.evaluation.set_points import off_cycle_rpm
from bench.language import clock_time
from bench.problems import InputError
from bench.results.cycle import OnBoard, ProfileChange
from bench.results.findings import Findings
from bench.results.points import Sampling
from bench.tables.log import WORD_COLUMN, Log
from sequences import cycles
from sequences.checks import Check
from sequences.cycles import Mode
from sequences.readings import Array
from sequences.rulebook.certification import NOX_LIMIT
from sequences.rulebook.on_board import DATA_AGE, PROFILE_RECORD, ZONE_KEPT

_MOST_AGE_DAYS = 30
_EPOCH = datetime.date(1970, 1, 1)
_MOST_PROFILES, _MOST_CHANGES = 10, 10_000


def rows_from_log(log: Log, test: TestFile) -> tuple[list[Row], OnBoard, Findings]:
    """A row for each mode and profile, from its steadiest valid window.

    NOx has no say in the choice. The log's extent and the findings come with the rows.
    """
    require_columns(log.layout, log.columns, test)
    names = [name for name in log.columns if name in (*POSSIBLE, *REPORTED, WORD_COLUMN)]
    time_s, columns = log.read(names, test.tables.on_board.date_order)
    profile_numbers = columns.pop(WORD_COLUMN, None)
    is_bad, warnings = _unusable(columns, test, len(time_s))
    used = {name: columns[name] for name in used_columns(test.method, columns)}
    with np.errstate(all="ignore"):
        power_kw = measured_power_kw(used, test.method) + used.get("aux_power_kw", 0.0)
    is_off = off_the_sample(used, test)
    if count := int((is_off & ~is_bad & (power_kw > 0.05 * test.rating.power_kw)).sum()):
        warnings.append(
            f"{count} rows under load show no exhaust at the analysers, and are left out"
        )
    is_bad |= is_off
    windows = LogWindows(time_s, used["speed_rpm"], power_kw)
    if not windows.is_whole.any():
        warnings.append("the log has no 10 min at 1 Hz or faster without a gap")
    is_recent, of_age = _recent(log, time_s, test)
    is_valid = windows.is_whole & windows.has_load & windows.are_free_of(is_bad) & is_recent

    extent = OnBoard(log_rows=len(time_s), log_span_s=float(np.ptp(time_s)))
    by_profile, checks = {"": is_valid}, list[Check]()
    if profile_numbers is not None:
        extent["profiles_in_use"] = _changes(log, time_s, profile_numbers)
        by_profile = {
            name: is_valid & windows.are_free_of(profile_numbers != number)
            for name, number in log.words.items()
            if name
        } or by_profile
        checks += _profile_checks(log, test)
    rows, wanted = [], {str(number) for number in test.tables.on_board.modes}
    for profile, is_own in by_profile.items():
        for mode in (m for m in test.modes if not wanted or m.name in wanted):
            aux_kw = 0.0 if "aux_power_kw" in used else mode.aux_power_kw
            if len(starts := _starts_at(mode, aux_kw, windows, is_own, test)):
                rows.append(
                    _row(log, test, columns, windows, starts, replace(mode, profile=profile))
                )
                span = windows.rows_of(windows.steadiest(starts))
                samples = {name: values[span] for name, values in columns.items()}
                own = replace(mode, profile=profile)
                checks += sample_checks(test, own, power_kw[span] + aux_kw, samples)
        if profile and not any(row.profile == profile for row in rows):
            why = "has no valid 10 min at any mode"
            warnings.append(f"profile {profile} {why}, so it is not judged")
            checks.append(NOX_LIMIT.not_assessed(f"profile {profile}", f"it {why}"))
    checks += _zone_checks(log, test, windows, is_recent)
    return rows, extent, Findings(checks, [*log.warnings, *warnings]) + of_age


def _row(
    log: Log,
    test: TestFile,
    columns: dict[str, Array],
    windows: LogWindows,
    starts: NDArray[np.intp],
    mode: Mode,
) -> Row:
    start, time_s = windows.steadiest(starts), windows.time_s
    readings = test.declared(mode.name)
    for name, values in columns.items():
        inside = values[windows.rows_of(start)]
        # A column that the formulas do not use may be logged more slowly.
        if len(inside := inside[np.isfinite(inside)]) and not impossible(name, inside.mean()):
            readings[name] = float(inside.mean())
    from_s = float(time_s[start] - time_s[0])
    sampling: Sampling = {
        "window_s": [from_s, from_s + WINDOW_S],
        "average_s": [from_s, from_s + WINDOW_S],
        "started": log.clock_text(time_s[start]),
        "valid_windows": windows.count_apart(starts),
    }
    return Row(mode.name, readings, f"{log.layout.place}, {mode.label}", sampling, mode.profile)


def _unusable(columns: dict[str, Array], test: TestFile, count: int) -> tuple[Flags, list[str]]:
    """Which rows have a blank or impossible value that NOx would rest on, and warnings.

    An optional column with no other kind of value is dropped.
    """
    needed = {name for need in needs(test.method) for name in need.columns}
    is_bad, warnings = np.zeros(count, bool), []
    for name in used_columns(test.method, columns):
        values = columns[name]
        if name in ADDITIONS:
            np.nan_to_num(values, copy=False)
        low, high = POSSIBLE[name]
        outside = ~((values >= low) & (values <= high))
        is_essential = not is_beside_nox(name)
        if is_essential and (name in needed or not outside.all()):
            is_bad |= outside
        if outside.all():
            cause = (
                impossible(name, float(np.nanmax(values))) if np.isfinite(values).any() else None
            )
            warnings.append(f"{name} has no usable value{': ' + cause if cause else ''}")
            if name not in needed:
                del columns[name]
        elif is_essential and outside.any():
            warnings.append(
                f"{name} is blank or outside {low:g} to {high:g} in {int(outside.sum())} rows, "
                "and no 10 min with such a row is used"
            )
    return is_bad, warnings


def data_age_check(test: TestFile, first: datetime.date, last: datetime.date) -> Check:
    """The days of the data against the day of the survey. Today's date has no part in it."""
    if (survey := test.tables.on_board.survey_date) is None:
        why = f"it needs survey_date under [on_board]; the data is from {first} to {last}"
        return DATA_AGE.not_assessed("test", why)
    if last > survey:
        return DATA_AGE.holds("test", f"the data is from {last}, after the survey")
    note = f"the data is from {first} to {last}"
    return DATA_AGE.at_most("test", (survey - first).days + 1, _MOST_AGE_DAYS, "days", note)


def _recent(log: Log, time_s: Array, test: TestFile) -> tuple[Flags, Findings]:
    """The windows within the 30 days, which end with the survey or else with the log."""
    end_s, survey = time_s[-1] + 1, test.tables.on_board.survey_date
    if survey and not log.has_dates:
        raise test.source.error(("on_board", "survey_date"), "needs a log with dates")
    if survey:
        end_s = 86_400 * ((survey - _EPOCH).days + 1)
    is_inside = (time_s >= end_s - 86_400 * _MOST_AGE_DAYS) & (time_s < end_s)
    is_recent = is_inside & (time_s + WINDOW_S <= end_s + 0.5)
    warnings = []
    if outside := int((~is_inside).sum()):
        warnings.append(f"{outside} rows of the log are outside the 30 days, and are left out")
    if not log.has_dates:
        return is_recent, Findings(
            [DATA_AGE.not_assessed("test", "the log has no dates")], warnings
        )
    ends_s = (time_s[is_inside] if is_recent.any() else time_s)[[0, -1]]
    first, last = (_EPOCH + datetime.timedelta(days=one // 86_400) for one in ends_s)
    if not survey:
        warnings.append(
            f"the log is from {first} to {last}; give survey_date to have its age judged"
        )
    return is_recent, Findings([data_age_check(test, first, last)], warnings)


def _starts_at(
    mode: Mode, aux_kw: float, windows: LogWindows, is_valid: Flags, test: TestFile
) -> NDArray[np.intp]:
    """The windows at a mode. Only if none meets the rules are those that an approval could mend."""
    starts = np.flatnonzero(is_valid & windows.is_steady if mode.power_kw else is_valid)
    speed_rpm, power_kw = windows.mean_rpm[starts], windows.mean_kw[starts] + aux_kw
    with np.errstate(all="ignore"):
        load_kw = mode.load_kw(speed_rpm, power_kw, test.rating)
    off_rpm, most_rpm = off_cycle_rpm(test, mode, speed_rpm, power_kw)
    is_at_speed = np.abs(off_rpm) <= most_rpm
    # Only C1 and a cycle of the user's own have modes that power alone cannot tell apart.
    speeds = [is_at_speed, True] if test.cycle in ("E2", "E3", "D2") else [is_at_speed]
    bands = [cycles.on_board(mode, test.rating, for_ghg=False)]
    if "load" in test.tables.approvals:
        bands.append(cycles.widened(bands[0], test.rating))
    for band in bands:
        low_kw, high_kw = band.power_band_kw or (0, 0)
        for speed_fits in speeds:
            if (fits := (load_kw >= low_kw) & (load_kw <= high_kw) & speed_fits).any():
                return np.compress(fits, starts)
    return starts[:0]


def _moment(log: Log, time_s: Array, at: int) -> str:
    return log.clock_text(time_s[at]) or clock_time(time_s[at] - time_s[0])


def _zone_checks(
    log: Log, test: TestFile, windows: LogWindows, is_recent: Flags
) -> Iterator[Check]:
    """Steady running outside the zone, whether or not the gases were measured then."""
    starts = np.flatnonzero(windows.is_whole & windows.has_load & windows.is_steady & is_recent)
    if not (test.tables.nte.zone and len(starts)):
        return
    with np.errstate(all="ignore"):
        outside = starts[~test.nte_zone.is_kept(windows.mean_rpm[starts], windows.mean_kw[starts])]
    note = ""
    if len(outside):
        at = int(outside[0])
        point = f"{windows.mean_kw[at]:.0f} kW at {windows.mean_rpm[at]:.0f} rpm"
        note = f"the first is {point}, from {_moment(log, windows.time_s, at)}"
    yield ZONE_KEPT.at_most("log", windows.count_apart(outside), 0, "windows of 10 min", note)


def _changes(log: Log, time_s: Array, numbers: Array) -> list[ProfileChange]:
    """The record of MEPC.397(83) 8.3.2 and 8.3.3."""
    names, firsts = list(log.words), np.flatnonzero(np.diff(numbers, prepend=-1))
    if len(names) > _MOST_PROFILES + 1 or len(firsts) > _MOST_CHANGES:
        cause = f"has over {_MOST_PROFILES} profiles, or changes them over {_MOST_CHANGES:,} times"
        raise InputError(log.layout.place, cause)
    return [
        {
            "profile": names[int(numbers[at])],
            "from_s": float(time_s[at] - time_s[0]),
            "started": log.clock_text(time_s[at]),
        }
        for at in firsts
    ]


def _profile_checks(log: Log, test: TestFile) -> Iterator[Check]:
    listed = test.options.profiles
    for name in log.words:
        if not name:
            yield PROFILE_RECORD.not_assessed("log", "some rows name no profile")
        else:
            problem = "it is not among the profiles under [test]"
            is_unknown = bool(listed) and name not in listed
            yield PROFILE_RECORD.holds(f"profile {name}", problem * is_unknown)
