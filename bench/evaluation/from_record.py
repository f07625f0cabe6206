"""The result of a run, derived from its record alone."""

from pathlib import Path

from bench.config.cell_file import parse_cell
from bench.config.emission_plan import make_plan
from bench.config.testfile.loading import parse_test
from bench.evaluation.history import history_of
from bench.evaluation.recorded_test import add_emission_test, point_entry
from bench.record.digest import digest_of
from bench.record.reader import Record, open_record
from bench.results.findings import Findings, Result
from sequences.checks import Check


def evaluate_record(path: Path, *, just_sealed: bool = False) -> Result:
    with open_record(path) as record:
        findings = Findings()
        test, cell = parse_test(record.source("test")), parse_cell(record.source("cell"))
        plan, history = make_plan(test, cell), history_of(record)
        if record.kind == "emission test" or history.began_s is not None:
            add_emission_test(findings, record, history, test, plan)
        else:
            live = (Check(**event.data) for event in record.events_of("check"))
            # A retaken window or a second adjustment replaces the first.
            latest = {(check.id, check.subject): check for check in live}
            findings.checks += [check for check in latest.values() if check.id != "readings"]
        if history.points:
            findings.sections["points"] = [
                point_entry(record, e, test, cell) for e in history.points
            ]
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
