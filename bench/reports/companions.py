"""The files that a run leaves beside its record. Failing to write one harms nothing else."""

import csv
import io
from pathlib import Path

from bench.evaluation.result import Result
from bench.record.durable import write_whole
from bench.reports.spreadsheet_text import as_text


def mode_table_rows(modes: list[Result]) -> list[list[object]]:
    """A heading and a row for each mode, which `calc` reads back."""
    columns = list(dict.fromkeys(name for mode in modes for name in mode["readings"]))
    rows = [[mode["mode"], *(mode["readings"].get(name) for name in columns)] for mode in modes]
    return [["mode", *columns], *rows]


def write_companions(folder: Path, result: Result) -> list[str]:
    """Gives what could not be written."""
    problems = []
    for key in ("modes", "points"):
        if result.get(key):
            text = io.StringIO()
            csv.writer(text).writerows(
                [as_text(str(row[0])), *row[1:]] for row in mode_table_rows(result[key])
            )
            try:
                write_whole(folder / f"{key}.csv", text.getvalue().encode())
            except OSError as error:
                problems.append(f"{key}.csv was not written: {error.strerror}")
    return problems
