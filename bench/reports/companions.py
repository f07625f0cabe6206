"""The files that a run leaves beside its record. Failing to write one harms nothing else."""

import csv
import io
from pathlib import Path

from bench.evaluation.mode_table import SIMULATED_COLUMN
from bench.record.durable import write_whole
from bench.record.reader import RECORD_NAME
from bench.reports.spreadsheet_text import as_text
from bench.results.findings import Result

REPORT_NAME = "report.html"


def mode_table_rows(modes: list[Result], is_simulated: bool) -> list[list[object]]:
    """A heading and a row for each mode, which `calc` reads back."""
    columns = list(dict.fromkeys(name for mode in modes for name in mode["readings"]))
    keys = ["mode", "profile"] if any("profile" in mode for mode in modes) else ["mode"]
    rows = [
        [as_text(mode.get(key, "")) for key in keys]
        + [mode["readings"].get(name) for name in columns]
        for mode in modes
    ]
    if is_simulated:
        return [[*keys, *columns, SIMULATED_COLUMN], *([*row, 1] for row in rows)]
    return [[*keys, *columns], *rows]


def write_companions(folder: Path, result: Result) -> list[str]:
    """Gives what could not be written."""
    problems = []
    for key in ("modes", "points"):
        if result.get(key):
            text = io.StringIO()
            csv.writer(text).writerows(mode_table_rows(result[key], result["simulated"]))
            try:
                write_whole(folder / f"{key}.csv", text.getvalue().encode())
            except OSError as error:
                problems.append(f"{key}.csv was not written: {error.strerror}")
    if (folder / RECORD_NAME).exists() and "digest" in result.get("record", {}):
        try:
            _write_report(folder, result)
        except Exception as error:  # The record and the result are safe already.
            problems.append(f"{REPORT_NAME} was not written: {error}")
    return problems


def _write_report(folder: Path, result: Result) -> None:
    from bench.reports.any_report import report_of
    from bench.reports.subject import recorded_subject
    from bench.reports.writing import write_document

    write_document(report_of(recorded_subject(folder, result)), folder / REPORT_NAME)
