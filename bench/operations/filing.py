"""Puts what a validation found into the cell's register and its file."""

import datetime
from typing import NamedTuple

from bench.config.cell import CellFile
from bench.problems import InputError
from bench.register.curves import apply_curves
from bench.register.entries import add_entry, note_bottles, validation_entry
from bench.results.validation import ValidationResult, parts_of


class Filing(NamedTuple):
    """What was filed, in words, and what could not be."""

    done: list[str]
    problems: list[str]


def file_validation(
    cell: CellFile, result: ValidationResult, date: datetime.date | None = None, apply: bool = False
) -> Filing:
    """Add the register's entry and, with `apply`, write the accepted curves into the cell file.

    It raises nothing if they cannot be written, since the result stands all the same.
    """
    done = []
    try:
        for part in parts_of(result):
            if entry := validation_entry(part, date or datetime.date.today()):
                done.append(f"Added to the register: {add_entry(cell, entry)}")
                if not result["simulated"]:
                    note_bottles(cell, datetime.date.today())
            if apply:
                ranges = ", ".join(map(str, apply_curves(cell, part)))
                said = (
                    f"Applied the curve of range {ranges}." if ranges else "No curve was accepted."
                )
                done.append(f"{part['analyser']['name']}: " * ("analysers" in result) + said)
    except (InputError, OSError) as error:
        return Filing(done, [str(error)])
    return Filing(done, [])
