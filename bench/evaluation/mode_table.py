"""A mode table: one row of mean readings for each mode, typed in or taken from a record."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bench.config.test_file import TestFile
from bench.emissions.inputs import POSSIBLE, needs, used_columns
from bench.problems import InputError, suggest
from bench.tables.headers import Vocabulary
from bench.tables.table import UserTable, read_table
from instruments.units import unit_of


@dataclass(frozen=True)
class Row:
    mode: str
    readings: dict[str, float]
    # Where a message should point.
    place: str
    # Goes into the result as it is: a record's time windows, for one.
    extras: dict[str, Any] = field(default_factory=dict)


def impossible(column: str, value: float) -> str | None:
    """Why a value cannot be right, if it cannot."""
    low, high = POSSIBLE.get(column, (-math.inf, math.inf))
    if low <= value <= high:
        return None
    unit = unit_of(column)
    cause = f"{value:g} {unit} is impossible; it must be from {low:g} to {high:g}"
    if unit == "°C" and low <= value - 273.15 <= high:
        return f"{cause}. Is it in kelvin? Then put (K) in the heading"
    for name, factor in (("bar", 100), ("hPa", 0.1), ("MPa", 1000), ("Pa", 0.001)):
        if unit == "kPa" and value > 0 and low <= value * factor <= high:
            return f"{cause}. Is it in {name}? Then name that unit in the heading"
    return cause


def read_mode_table(path: Path, test: TestFile) -> tuple[list[Row], list[str]]:
    """The rows, and warnings about the file."""
    table = read_table(path, vocabulary(test, ["mode", *POSSIBLE]))
    table.require(("mode",), "which says what each row is")
    names = [mode.name for mode in test.modes]
    declared = test.declared(names[0])
    for need in needs(test.method):
        if not declared.keys() & set(need.columns):
            table.require(need.columns, need.why)
    rows: dict[str, Row] = {}
    for at in table.rows:
        mode = _mode_name(table, at, names)
        if mode is None:
            continue
        if mode in rows:
            raise table.error(at, "mode", f"mode {mode} is there already, at {rows[mode].place}")
        readings = test.declared(mode) | read_readings(table, at)
        rows[mode] = Row(mode, readings, table.layout.cell_name(at), {"at": at})
    if absent := [name for name in names if name not in rows]:
        cycle = test.test.cycle
        raise InputError(path, f"there is no row for mode {', '.join(absent)} of cycle {cycle}")
    _require_complete(table, list(rows.values()), test)
    return [Row(row.mode, row.readings, row.place) for row in rows.values()], table.ignored()


def vocabulary(test: TestFile, names: list[str]) -> Vocabulary:
    words = Vocabulary(names, renames=test.tables.columns)
    for ours in test.tables.columns:
        if words.recognise(ours) is None:
            raise test.source.error(("columns", ours), "unknown column" + suggest(ours, names))
    return words


def read_readings(table: UserTable, at: int) -> dict[str, float]:
    readings = {}
    for column in table.columns:
        if column in POSSIBLE and not math.isnan(value := table.number(at, column)):
            if cause := impossible(column, value):
                raise table.error(at, column, cause)
            readings[column] = value
    return readings


def _mode_name(table: UserTable, at: int, names: list[str]) -> str | None:
    """None for a row of totals or averages."""
    text = re.sub(r"\s", "", table.text(at, "mode").lower())
    if re.fullmatch(r"(total|sum|mean|average|weighted|合计|总计|平均|加权).*", text):
        return None
    if number := re.fullmatch(r"(?:mode|m|模式|工况)?0*(\d+)(?:[.,]0*)?", text):
        text = number[1]
    if text not in names and not re.fullmatch(r"nte[1-9]|low", text):
        cause = f"{text!r} is not a mode of this cycle" if text else "is empty"
        raise table.error(at, "mode", f"{cause}; use {', '.join(names)}, nte1 to nte3, or low")
    return text


def _require_complete(table: UserTable, rows: list[Row], test: TestFile) -> None:
    """A column that the calculation reads needs a value in every row."""
    everywhere = set.intersection(*[set(row.readings) for row in rows])
    for need in needs(test.method):
        if not everywhere.intersection(need.columns):
            anywhere = {name for row in rows for name in row.readings}
            column = next((c for c in need.columns if c in anywhere), None)
            column = column or used_columns(test.method, table.columns.keys() & need.columns)[0]
            row = next(row for row in rows if column not in row.readings)
            raise table.error(row.extras["at"], column, f"is empty, {need.why}")
