"""The result of a run, derived from its record alone."""

import math
from pathlib import Path

from bench.config.cell_file import CellFile, parse_cell
from bench.config.test_file import TestFile, parse_test
from bench.config.test_plan import make_plan
from bench.emissions.inputs import POSSIBLE, needs
from bench.evaluation import validity
from bench.evaluation.emission_result import add_emissions, figures_of, mode_entry
from bench.evaluation.history import History, history_of, responses, window_of
from bench.evaluation.mode_table import Row
from bench.evaluation.result import Findings, Result, number
from bench.problems import InputError
from bench.record.digest import digest_of
from bench.record.reader import Event, Record, open_record
from sequences import advisories
from sequences.checks import Check
from sequences.plan import Plan


def evaluate_record(path: Path, *, just_sealed: bool = False) -> Result:
    with open_record(path) as record:
        findings = Findings()
        test, cell = parse_test(record.source("test")), parse_cell(record.source("cell"))
        plan, history = make_plan(test, cell), history_of(record)
        if record.is_emission_test:
            _add_emission_test(findings, record, history, test, plan)
        else:
            live = (Check(**event.data) for event in record.events_of("check"))
            # A retaken window or a second adjustment replaces the first.
            latest = {(check.id, check.subject): check for check in live}
            findings.checks += [check for check in latest.values() if check.id != "readings"]
        if history.points:
            findings.sections["points"] = [_point(record, e, test, cell) for e in history.points]
        add_run_facts(findings, record, just_sealed)
        verdict = None if record.status == "complete" else "aborted"
        return findings.result(simulated=record.simulated, verdict=verdict)


def add_run_facts(findings: Findings, record: Record, just_sealed: bool) -> None:
    """How the run went, whatever it measured."""
    intact = just_sealed or digest_of(record.file) == record.digest
    if not intact:
        findings.warnings.append("the record has changed since it was sealed")
    ends = record.events_of("end") if record.status != "recovered" else []
    findings.sections["record"] = {
        "status": record.status,
        "reason": ends[-1].text if ends else "the run stopped without closing its record",
        "engine_safe": ends[-1].data["engine_safe"] if ends else None,
        "started_utc": record.started_utc,
        "duration_s": record.end_s,
        "digest": record.digest,
        "intact": intact,
    }
    for event in record.events_of("register"):
        findings.sections["register"] = event.data
        if lapsed := [f"{i['subject']} {i['what']}" for i in event.data["items"] if i["lapsed"]]:
            findings.warnings.append(
                f"started with lapsed items ({', '.join(lapsed)}). Reason: {event.data['reason']}"
            )
    resumptions = record.events_of("resume")
    if resumptions:
        gaps = [{"from_s": e.data["from_s"], "to_s": e.time_s} for e in resumptions]
        findings.sections["interruptions"] = gaps
        findings.warnings.append(
            "the test was interrupted and resumed; the standards ask for a continuous test, "
            "so the surveyor has to accept this"
        )
    alarms = [event.text for event in record.events_of("alarm") if event.data["level"] == "warn"]
    findings.warnings += [f"alarm: {text}" for text in alarms[:20]]


def _row(record: Record, event: Event, name: str, test: TestFile) -> Row:
    average = window_of(record, event, "average_s")
    means = {column: average.mean(column) for column in POSSIBLE if record.has(column)}
    readings = {column: mean for column, mean in means.items() if math.isfinite(mean)}
    extras: Result = {
        key: event.data[key]
        for key in ("window_s", "average_s", "attempt", "ranges")
        if key in event.data
    }
    return Row(name, readings | test.declared(name), f"mode {name}", extras)


def _lacks(row: Row, test: TestFile) -> str | None:
    """Why the row cannot be calculated, if it cannot."""
    for need in needs(test.method):
        if not row.readings.keys() & set(need.columns):
            return f"no good reading of {need.columns[0]}"
    try:
        figures_of([row], test)
    except InputError as error:
        return error.cause
    return None


def _add_emission_test(
    findings: Findings, record: Record, history: History, test: TestFile, plan: Plan
) -> None:
    checks = findings.checks
    checks += validity.warm_up_checks(record, plan, test.tables.timing.already_warm_s)
    checks += validity.leak_checks(record, history, plan)
    checks += validity.calibration_checks(record, history, plan)
    checks += validity.drift_checks(record, history, plan)
    rows = []
    for mode in plan.modes:
        attempts = history.attempts.get(mode.name, [])
        if len(attempts) > 1:
            findings.warnings.append(f"mode {mode.name} was attempted {len(attempts)} times")
        if not attempts or attempts[-1].data["cut_short"]:
            continue
        last = attempts[-1]
        checks += validity.attempt_checks(record, last, mode, plan)
        average = window_of(record, last, "average_s")
        if average.duration_s == 0:
            continue
        findings.warnings += advisories.mode_warnings(average, mode, plan, last.data["ranges"])
        row = _row(record, last, mode.name, test)
        if cause := _lacks(row, test):
            checks.append(
                Check("readings", row.place, None, None, "", False, "GD13-2015 5.9.1", note=cause)
            )
        else:
            rows.append(row)
    add_emissions(findings, rows, test)
    findings.sections["zero_span"] = [
        {"analyser": analyser.name, "range": rng.number, "full_scale": rng.full_scale}
        | {"span_gas": rng.span, "stage": stage, "point": point, "reading": number(reading)}
        for stage, events in history.gases.items()
        for analyser, rng, point, reading in responses(record, events, plan)
    ]
    unexplained = record.status == "complete" and all(check.ok is not False for check in checks)
    if unexplained and not validity.is_whole(record, history, plan):
        note = "a mode or the final zero and span check is missing"
        checks.append(
            Check("complete", "test", None, None, "", False, "GD13-2015 5.8.3", note=note)
        )


def _point(record: Record, event: Event, test: TestFile, cell: CellFile) -> Result:
    """A window of a user's sequence: every channel's mean, and emissions where they follow."""
    average = window_of(record, event, "average_s")
    row = _row(record, event, event.text, test)
    entry = {"mode": row.mode, "readings": row.readings, **row.extras}
    if _lacks(row, test) is None:
        entry = mode_entry(row, figures_of([row], test), 0, test)
    return entry | {"means": {name: number(average.mean(name)) for name in sorted(cell.channels)}}
