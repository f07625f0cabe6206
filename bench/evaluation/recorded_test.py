"""An emission test's mode table and checks, from the windows of its record."""

import contextlib
import math
from dataclasses import replace

from pydantic import ValidationError

from bench.config.cell_file import CellFile
from bench.config.testfile.method_tables import CutterTable
from bench.config.testfile.model import TestFile
from bench.emissions.inputs import GAS_OF_COLUMN, POSSIBLE, REPORTED, UPSTREAM, needs
from bench.evaluation import validity
from bench.evaluation.emission_result import IncompleteCycleError, add_emissions
from bench.evaluation.history import (
    History,
    recorded_observations,
    responses,
    window_of,
)
from bench.evaluation.mode_table import Row
from bench.evaluation.worksheet import work_out
from bench.problems import InputError
from bench.record.reader import Event, Record
from bench.results.findings import Findings, Result, number
from sequences import advisories, greenhouse
from sequences.checks import Check
from sequences.cycles import Mode, power_kw
from sequences.plan import Plan
from sequences.readings import Window
from sequences.validation.kind_criteria import cutter_efficiency
from sequences.validation.observations import Observations, UnusableError


def _invalid(id: str, subject: str, clause: str, note: str) -> Check:
    return Check(id, subject, None, None, "", False, clause, note=note)


def add_emission_test(
    findings: Findings, record: Record, history: History, test: TestFile, plan: Plan
) -> None:
    checks = findings.checks
    checks += validity.warm_up_checks(record, history, plan, test.tables.timing.already_warm_s)
    checks += validity.leak_checks(record, history, plan)
    checks += validity.calibration_checks(record, history, plan)
    checks += validity.drift_checks(record, history, plan)
    checks += validity.dead_channel_checks(record, history, plan)
    if plan.rules.must_be_continuous and record.events_of("resume"):
        checks.append(_invalid("continuity", "test", "GB/T 15097 4.4", "the test was interrupted"))
    is_whole = validity.is_whole(record, history, plan)
    if plan.measures_cutter and is_whole:
        try:
            test = test.with_cutter(_measured_cutter(record))
        except (UnusableError, ValidationError):
            note = "the cutter does not tell methane from ethane"
            checks.append(_invalid("cutter-ethane", "test", "MEPC.402(83) app. 1 8.5", note))
    rows = [
        row
        for mode in plan.modes
        if (row := _mode_row(findings, record, history, mode, test, plan))
    ]
    try:
        with contextlib.suppress(IncompleteCycleError):
            add_emissions(findings, rows, test)
    except InputError as error:
        checks.append(_invalid("readings", error.place, "GD13-2015 5.9.1", error.cause))
    findings.sections["zero_span"] = [
        {"analyser": analyser.name, "range": rng.number, "full_scale": rng.full_scale}
        | {"span_gas": rng.span, "stage": stage, "point": point, "reading": number(reading)}
        | {"average_s": event.data["average_s"]}
        for stage, events in history.gases.items()
        for event in events
        for analyser, rng, point, reading in responses(record, [event], plan)
    ]
    if record.status == "complete" and not is_whole and all(c.ok is not False for c in checks):
        note = "a mode or the final zero and span check is missing"
        checks.append(_invalid("complete", "test", "GD13-2015 5.8.3", note))


def _measured_cutter(record: Record) -> CutterTable:
    def efficiency(gas: str, when: int) -> float:
        # After a resumption the same reading may be there twice. The later one counts.
        rows = {
            r.item: r for r in recorded_observations(record, when) if r.check == f"cutter-{gas}"
        }
        return min(max(cutter_efficiency(Observations(list(rows.values()))), 0.0), 1.0)

    methane, ethane = (
        (efficiency(gas, greenhouse.BEFORE), efficiency(gas, greenhouse.AFTER))
        for gas in ("methane", "ethane")
    )
    return CutterTable(methane_efficiency=methane, ethane_efficiency=ethane)


def _mode_row(
    findings: Findings, record: Record, history: History, mode: Mode, test: TestFile, plan: Plan
) -> Row | None:
    """The last attempt at a mode, whose checks and warnings are added on the way."""
    attempts = history.attempts.get(mode.label, [])
    if len(attempts) > 1:
        findings.warnings.append(f"{mode.label} was attempted {len(attempts)} times")
    if not attempts or attempts[-1].data["cut_short"]:
        return None
    last = attempts[-1]
    findings.checks += validity.attempt_checks(record, last, mode, plan)
    average = window_of(record, last, "average_s")
    if average.duration_s == 0:
        return None
    findings.warnings += advisories.mode_warnings(average, mode, plan, last.data["ranges"])
    row = replace(_row(record, last, mode.name, test), profile=mode.profile, place=mode.label)
    if upstream := history.upstream.get(mode.label):
        before = _row(record, upstream, mode.name, test).readings
        row.readings.update(
            {UPSTREAM + n: v for n, v in before.items() if UPSTREAM + n in GAS_OF_COLUMN}
        )
    if cause := lack_in(row, test):
        findings.checks.append(_invalid("readings", row.place, "GD13-2015 5.9.1", cause))
        return None
    return row


def mean_row(average: Window, name: str, test: TestFile) -> Row:
    unburnt = {"fuel_kg_h", "gas_fuel_kg_h"} - test.method.fuels.keys()
    means = {c: average.mean(c) for c in (*POSSIBLE, *REPORTED) if c not in unburnt}
    readings = {column: mean for column, mean in means.items() if math.isfinite(mean)}
    return Row(name, readings | test.declared(name), f"mode {name}")


def _row(record: Record, event: Event, name: str, test: TestFile) -> Row:
    keys = ("window_s", "average_s", "attempt", "ranges")
    extras: Result = {key: event.data[key] for key in keys if key in event.data}
    return replace(mean_row(window_of(record, event, "average_s"), name, test), extras=extras)


def lack_in(row: Row, test: TestFile) -> str | None:
    """Why the row cannot be calculated, if it cannot."""
    for need in needs(test.method):
        if not row.readings.keys() & set(need.columns):
            return f"no good reading of {need.columns[0]}"
    try:
        work_out([row], test)
    except InputError as error:
        return error.cause
    return None


def point_entry(record: Record, event: Event, test: TestFile, cell: CellFile) -> Result:
    """A window of a user's sequence: every channel's mean, and emissions where they follow."""
    average = window_of(record, event, "average_s")
    row = replace(_row(record, event, "", test), mode=event.text)
    entry = {"mode": row.mode, "readings": row.readings, **row.extras}
    if cause := lack_in(row, test):
        shaft = [average.mean(name) for name in ("speed_rpm", "torque_nm")]
        entry |= {"power_kw": number(power_kw(*shaft)), "no_emissions": cause}
    else:
        entry = work_out([row], test).entry(0)
    names = sorted(name for name in cell.channels if record.has(name))
    return entry | {"means": {name: number(average.mean(name)) for name in names}}
