"""A mode table: one row of mean readings for each mode, typed in or taken from a record."""

import contextlib
import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from bench.config.testfile.model import TestFile
from bench.emissions.inputs import GAS_OF_COLUMN, POSSIBLE, REPORTED, gas_columns, needs
from bench.evaluation.labels import LABELS
from bench.evaluation.run_marks import BROKEN_COLUMN, MARK_COLUMNS
from bench.problems import InputError, suggest
from bench.results.points import OwnProfile, Readings, Sampling
from bench.tables.headers import Vocabulary
from bench.tables.layout import Layout
from bench.tables.table import UserTable
from instruments.units import unit_of
from sequences.atmosphere import AT_HUMIDITY_SENSOR

_EXTRA_POINT = re.compile(r"nte[1-3]|low|(e2|e3|d2|c1)-[1-8]")


@dataclass(frozen=True)
class Row:
    """The mean readings of one mode or point."""

    mode: str
    readings: dict[str, float]
    # Where a message should point.
    place: str
    sampling: Sampling = field(default_factory=Sampling)
    # Empty for a row that all of an engine's operational profiles share.
    profile: str = ""
    # Its index in the table that it was read from.
    table_row: int = 0

    @property
    def label(self) -> str:
        return f"mode {self.mode} {self.profile}".strip()

    def entry(self) -> Readings:
        """The row as a result gives it."""
        profile: OwnProfile = {"profile": self.profile} if self.profile else {}
        return {"mode": self.mode, **profile, "readings": self.readings, **self.sampling}


def impossible(column: str, value: float) -> str | None:
    """Why a value cannot be right, if it cannot."""
    low, high = POSSIBLE.get(column, (-math.inf, math.inf))
    if low <= value <= high:
        return None
    unit = unit_of(column)
    cause = f"{value:g} {unit} is impossible; it must be from {low:g} to {high:g}"
    guesses = {
        "°C": [("kelvin (K)", value - 273.15)],
        "kPa": [
            ("bar", value * 100),
            ("hPa", value / 10),
            ("MPa", value * 1000),
            ("Pa", value / 1000),
        ],
        "%": [("fraction", value * 100), ("ppm", value / 10_000 if value > 1000 else -1)],
    }
    for name, meant in guesses.get(unit, []):
        if value > 0 and low <= meant <= high:
            return f"{cause}. If its unit is {name}, say so in the heading"
    return cause


def in_every_row(rows: Sequence[Row]) -> set[str]:
    """The columns that have a value in all of the rows."""
    return set.intersection(*[set(row.readings) for row in rows]) if rows else set()


def vocabulary(test: TestFile) -> Vocabulary:
    """That of mode tables and of logs."""
    names = [
        "mode",
        *POSSIBLE,
        *REPORTED,
        *MARK_COLUMNS,
        "brake_setting_kw",
        "profile",
        "time_s",
        "time",
        "date",
    ]
    words = Vocabulary(names, LABELS, test.tables.columns)
    for ours in test.tables.columns:
        if words.recognise(ours) is None:
            raise test.source.error(("columns", ours), "unknown column" + suggest(ours, names))
    return words


def require_columns(layout: Layout, columns: Collection[str], test: TestFile) -> None:
    available = {*columns, *test.declared("1")}
    for need in needs(test.method):
        if not available.intersection(need.columns):
            is_generator = "power_kw" in need.columns and available & {
                "generator_kw",
                "generator_a",
            }
            hint = " (a generator needs generator_efficiency_pct under [engine])" * bool(
                is_generator
            )
            raise layout.missing(need.columns, need.why + hint)
    # A run whose cutter could not be measured has said so, and has no methane figure.
    is_known = test.tables.cutter or BROKEN_COLUMN in available
    if available.intersection(gas_columns("hc_cutter")) and not is_known:
        raise test.source.error(
            ("cutter",), "is missing, and the table's hc_cutter column needs it"
        )


def read_rows(tables: Sequence[UserTable], test: TestFile) -> tuple[list[Row], list[str]]:
    """The rows, and warnings about the file. A form's sheets are joined by mode."""
    tables[0].require(("mode",), "which says what each row is")
    tables = [table for table in tables if "mode" in table.columns]
    require_columns(tables[0].layout, {name for table in tables for name in table.columns}, test)
    rows: dict[tuple[str, str], Row] = {}
    for table in tables:
        for key, row in _rows_of(table, test).items():
            known = rows.get(key, row)
            for name, value in row.readings.items():
                if known.readings.get(name, value) != value:
                    raise InputError(
                        row.place, f"{name} differs from that in {known.place}; keep one"
                    )
            rows[key] = replace(known, readings=known.readings | row.readings)
    found = [replace(row, readings=test.declared(row.mode) | row.readings) for row in rows.values()]
    if not found:
        raise InputError(tables[0].layout.place, "there are no rows under the headings")
    _require_values(tables[0], found, test)
    _require_sense(found, test)
    warnings = [warning for table in tables for warning in (*table.ignored(), *_unreadable(table))]
    return found, warnings + _gaps(found)


def _rows_of(table: UserTable, test: TestFile) -> dict[tuple[str, str], Row]:
    rows: dict[tuple[str, str], Row] = {}
    for at in table.rows:
        mode = _mode_name(table, at, [mode.name for mode in test.modes])
        readings = _readings(table, at) if mode else {}
        if mode is None or not readings:
            continue
        row = Row(mode, readings, table.layout.cell_name(at), {}, table.text(at, "profile"), at)
        if other := rows.get((mode, row.profile)):
            raise table.error(at, "mode", f"{row.label} is there already, at {other.place}")
        rows[mode, row.profile] = row
    return rows


def _readings(table: UserTable, at: int) -> dict[str, float]:
    readings = {}
    for column in table.columns:
        if column in POSSIBLE and not math.isnan(value := table.number(at, column)):
            if cause := impossible(column, value):
                raise table.error(at, column, cause)
            readings[column] = value
    # The form's "Power" has the auxiliaries in it already.
    if readings.get("aux_power_kw") and math.isfinite(
        brake_kw := table.number(at, "brake_setting_kw")
    ):
        readings["power_kw"] = brake_kw
    for column in REPORTED if readings else ():
        with contextlib.suppress(InputError):
            if math.isfinite(value := table.number(at, column)):
                readings[column] = value
    return readings


def _unreadable(table: UserTable) -> Iterator[str]:
    """The formulas do without these columns, so a cell that is no number is only left out."""
    for at in table.rows:
        for column in REPORTED:
            try:
                table.number(at, column)
            except InputError as error:
                yield f"{error}, so it is left out"


def _mode_name(table: UserTable, at: int, names: list[str]) -> str | None:
    """None for a row of totals or averages."""
    text = re.sub(r"\s", "", table.text(at, "mode").lower())
    if re.fullmatch(r"(total|sum|mean|average|weighted|合计|总计|平均|加权).*", text):
        return None
    if number := re.fullmatch(r"(?:mode|m|模式|工况)?0*(\d+)(?:[.,]0*)?", text):
        text = number[1]
    if text not in names and not _EXTRA_POINT.fullmatch(text):
        if not any(table.text(at, column) for column in table.columns if column in POSSIBLE):
            return None  # A form has more columns than the cycle has modes.
        cause = f"{text!r} is not a mode of this cycle" if text else "is empty"
        raise table.error(at, "mode", f"{cause}; use {', '.join(names)}, nte1 to nte3, or low")
    return text


def _require_values(table: UserTable, rows: list[Row], test: TestFile) -> None:
    """A column that the calculation needs has a value in every row."""
    everywhere = in_every_row(rows)
    anywhere = {name for row in rows for name in row.readings}
    for need in needs(test.method):
        if not everywhere.intersection(need.columns):
            column = max(need.columns, key=lambda name: (name in anywhere, name in table.columns))
            row = next(row for row in rows if column not in row.readings)
            if column in table.columns and row.place.startswith(table.layout.place):
                raise table.error(row.table_row, column, "is empty, and the calculation needs it")
            raise InputError(row.place, f"there is no {column}, {need.why}")


def _require_sense(rows: list[Row], test: TestFile) -> None:
    """No row and no flow may go uncounted without a word."""
    listed, own = test.options.profiles, {(row.mode, row.profile) for row in rows}
    profiles = {*listed, *(row.profile for row in rows)} - {""}
    for row in rows:
        if listed and row.profile not in ("", *listed):
            raise InputError(
                row.place, f"there is no profile {row.profile!r}{suggest(row.profile, listed)}"
            )
        if profiles and not row.profile and all((row.mode, name) in own for name in profiles):
            raise InputError(
                row.place, "every profile has its own row for this mode, so name this one's"
            )
        if key := test.unstated_at(row.mode, row.readings):
            raise InputError(
                row.place, f"{key[-1]} is a list by mode, which gives nothing for {row.label}"
            )
        for column in {"fuel_kg_h", "gas_fuel_kg_h"} - test.method.fuels.keys():
            if row.readings.get(column):
                table = column.removesuffix("_kg_h")
                raise InputError(
                    row.place, f"there is a {column}, but the test file has no [{table}]"
                )


def _gaps(rows: list[Row]) -> list[str]:
    """An optional gas counts only if every row has it."""
    everywhere = in_every_row(rows)
    patchy = {name for row in rows for name in row.readings if name in GAS_OF_COLUMN} - everywhere
    used = {GAS_OF_COLUMN[name] for name in everywhere if name in GAS_OF_COLUMN}
    return [
        f"{row.label} has no {name}, so intake_temp_c stands in for it"
        for name in sorted(AT_HUMIDITY_SENSOR.intersection(n for row in rows for n in row.readings))
        for row in rows
        if name not in row.readings
    ] + [
        f"{name} is left out, because some rows lack it"
        for name in sorted(patchy)
        if GAS_OF_COLUMN[name] not in used
    ]
