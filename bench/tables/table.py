"""A user's table, with its columns under noxbench's names and in noxbench's units."""

import re
from pathlib import Path

from bench.config.text_files import decode, read_bytes
from bench.problems import InputError
from bench.tables.finding import find_layouts
from bench.tables.grid import Grid, text_grids
from bench.tables.headers import Vocabulary, is_number, unit_in, unmarked
from bench.tables.heading_words import tidy
from bench.tables.layout import Layout
from bench.tables.numbers import decimal_mark, read_number
from bench.tables.workbook import LIMIT_BYTES as WORKBOOK_BYTES
from bench.tables.workbook import is_workbook, read_sheets
from instruments.units import unit_of

LIMIT_BYTES = 5_000_000
MOST_ROWS = 10_000


class UserTable:
    """A user's table, whose cells are read by noxbench's column names and in its units."""

    def __init__(self, layout: Layout, vocabulary: Vocabulary) -> None:
        self.layout = layout
        self.columns = layout.columns()
        self._vocabulary = vocabulary
        # Indices of the rows that hold data. A note or a repeated heading holds none.
        self.rows = [at for at in range(layout.first_row, len(layout.rows)) if self._is_data(at)]
        self.decimal_mark = decimal_mark(self.cell(r, n) for r in self.rows for n in self.columns)

    def cell(self, row: int, name: str) -> object:
        cells, column = self.layout.rows[row], self.columns.get(name, (None,))[0]
        return cells[column] if column is not None and column < len(cells) else ""

    def text(self, row: int, name: str) -> str:
        return unmarked(tidy(self.cell(row, name)))

    def number(self, row: int, name: str) -> float:
        """A cell's number in the unit of its column's name, or NaN for a blank."""
        cell = self.cell(row, name)
        if isinstance(cell, str) and unit_of(name) == "%":
            cell = tidy(cell).removesuffix("%")
        try:
            value = read_number(cell, self.decimal_mark)
        except ValueError as error:
            raise self.error(row, name, str(error)) from None
        heading = self.columns[name][1] if name in self.columns else None
        return value * heading.gain + heading.offset if heading else value

    def error(self, row: int, name: str | None, cause: str) -> InputError:
        column = self.columns[name][0] if name in self.columns and name else None
        return InputError(self.layout.cell_name(row, column), cause)

    def require(self, choices: tuple[str, ...], why: str) -> None:
        if not any(name in self.columns for name in choices):
            raise self.layout.missing(choices, why)

    def ignored(self) -> list[str]:
        """Warnings for extra columns that look like a slip of the finger."""
        return self.layout.warnings(self._vocabulary.names)

    def _is_data(self, row: int) -> bool:
        layout = self.layout
        cells = [tidy(cell) for cell in layout.rows[row]]
        filled = [name for name in self.columns if self.text(row, name)]
        if len(filled) == 1:
            layout.require_same_units(row, layout.rows[row])
        if len(filled) < 2 or re.match(r"#(?! ?\d+$)", cells[0]):
            return False
        if all(self.text(row, name) == layout.label(self.columns[name][0]) for name in filled):
            return False
        if sum(bool(unit_in(self.cell(row, name))) for name in filled) > len(filled) / 2:
            layout.require_same_units(row, layout.rows[row])
            return False
        width = len(layout.rows[layout.heading_row])
        if layout.delimiter.startswith(" ") and len(cells) != width:
            if sum(map(is_number, cells)) < width / 2:
                return False
            cause = f"has {len(cells)} values under {width} headings; write - for a blank one"
            raise self.error(row, None, cause)
        if any(cell[:1].isdigit() for cell in cells[width:]):
            cause = f"has more values than the {width} headings; is there a comma inside a number?"
            raise self.error(row, None, cause)
        return True


def read_grids(path: Path) -> list[Grid]:
    """Each sheet of a workbook, or a text file split by each delimiter that it might have."""
    if is_workbook(read_bytes(path, WORKBOOK_BYTES, 8)):
        return read_sheets(path)
    text = decode(read_bytes(path, LIMIT_BYTES), path)
    if text.count("\n") > MOST_ROWS:
        raise InputError(path, f"has more than the limit of {MOST_ROWS:,} rows")
    return text_grids(text, path)


def tables_in(
    grids: list[Grid], vocabulary: Vocabulary, place: object, *, may_guess: bool = False
) -> list[UserTable]:
    """A table for each sheet that has known headings, the fullest first."""
    too_long = f"has more than the limit of {MOST_ROWS:,} rows"
    grids = [
        Grid(grid.place, [], left_out=f"{grid.place} {too_long}") if grid.rows[MOST_ROWS:] else grid
        for grid in grids
    ]
    layouts = find_layouts(grids, vocabulary, place, may_guess=may_guess)
    return [UserTable(layout, vocabulary) for layout in layouts]


def read_table(path: Path, vocabulary: Vocabulary) -> UserTable:
    first, *others = tables_in(read_grids(path), vocabulary, path)
    if others and len(others[0].columns) == len(first.columns):
        raise InputError(
            others[0].layout.place, f"{first.layout.place} holds such a table too; keep one"
        )
    return first
