"""Finds the headings in a grid: below any titles, across the top or down the side."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from bench.problems import InputError, nearest
from bench.tables.grid import Grid
from bench.tables.headers import Heading, Vocabulary, tidy, unit_in
from instruments.units import conversion, unit_of

_MOST_TITLE_ROWS = 60
_MOST_LABEL_COLUMNS = 4
_MOST_SIDEWAYS_ROWS = 400


@dataclass(frozen=True)
class Layout:
    """Where a grid's headings are, and which columns they name.

    A sideways table has been turned, so that headings always run along a row.
    """

    place: str
    rows: list[list[Any]]
    sideways: bool
    heading_row: int
    first_row: int
    headings: dict[int, Heading]
    delimiter: str = ","

    def cell_name(self, row: int, column: int | None = None) -> str:
        """Where a cell is, as the user's spreadsheet shows it."""
        if self.sideways:
            across = f"column {_letters(row)}"
            label = "" if column is None else f"row {column + 1} ({self.label(column)}), "
            return f"{self.place}, {label}{across}"
        label = "" if column is None else f", column {self.label(column)}"
        return f"{self.place}, row {row + 1}{label}"

    def label(self, column: int) -> str:
        return tidy(self.rows[self.heading_row][column])

    def labels(self) -> list[str]:
        return [self.label(column) for column in self.headings]

    def unknown_labels(self) -> list[str]:
        labels = enumerate(map(tidy, self.rows[self.heading_row]))
        return [label for column, label in labels if label and column not in self.headings]

    def columns(self) -> dict[str, tuple[int, Heading]]:
        """The column and heading of each known name.

        A heading may come twice, as on a form, if one column is empty or both are the same.
        """
        found: dict[str, tuple[int, Heading]] = {}
        for column, heading in self.headings.items():
            if heading.name is None:
                continue
            first = found.setdefault(heading.name, (column, heading))[0]
            if first != column and any(cells := self._cells(column)):
                if any(earlier := self._cells(first)) and earlier != cells:
                    cause = f"column {self.label(first)} gives {heading.name} already; keep one"
                    raise InputError(self.cell_name(self.heading_row, column), cause)
                found[heading.name] = (column, heading)
        return found

    def _cells(self, column: int) -> list[str]:
        return [
            tidy(row[column]) if column < len(row) else "" for row in self.rows[self.first_row :]
        ]

    def missing(self, choices: tuple[str, ...], why: str) -> InputError:
        """The error for a column that is needed and not there."""
        for column, heading in self.headings.items():
            if heading.name is None and set(heading.choices) & set(choices):
                kinds = "absolute or gauge" if "_kpa" in choices[0] else "dry or wet"
                cause = f"say whether it is {kinds}: head it {' or '.join(heading.choices)}"
                return InputError(self.cell_name(self.heading_row, column), cause)
        alike = [(n, name) for name in choices if (n := nearest(name, self.unknown_labels(), 0.7))]
        hint = f"; the table has {alike[0][0]}: did you mean {alike[0][1]}?" if alike else ""
        return InputError(self.place, f"there is no column {' or '.join(choices)}, {why}{hint}")


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def _layout_at(
    place: str, rows: list[list[Any]], sideways: bool, at: int, vocabulary: Vocabulary
) -> Layout:
    below = next((n for n in range(at + 1, len(rows)) if any(map(tidy, rows[n]))), at)
    cells = [tidy(cell) for cell in rows[below]] if below > at else []
    units = [unit_in(cell) for cell in cells]
    has_units = any(units) and not any(cell.replace(".", "").isdigit() for cell in cells[1:])
    headings = {}
    for column, cell in enumerate(rows[at]):
        unit = units[column] if has_units and column < len(units) else ""
        if heading := vocabulary.recognise(cell, unit):
            headings[column] = heading
    return Layout(place, rows, sideways, at, below + 1 if has_units else at + 1, headings)


def _refuse_contrary_units(layout: Layout) -> None:
    """A units row that contradicts the unit in a column's own name leaves it unknown."""
    if layout.first_row == layout.heading_row + 1:
        return
    for column, cell in enumerate(layout.rows[layout.first_row - 1]):
        heading, unit = layout.headings.get(column), unit_in(cell)
        if heading and heading.name and unit and unit_of(heading.name):
            try:
                agrees = conversion(unit, unit_of(heading.name)) == (heading.gain, heading.offset)
            except ValueError:
                agrees = False
            if not agrees:
                cause = f"the heading and the unit {unit} disagree; correct one of them"
                raise InputError(layout.cell_name(layout.first_row - 1, column), cause)


def find_layouts(grids: list[Grid], vocabulary: Vocabulary, place: object) -> list[Layout]:
    """For each sheet, the reading of it that recognises the most headings. The best is first."""
    best_of: dict[str, Layout] = {}
    for grid in grids:
        ways = [(grid.rows, False, _MOST_TITLE_ROWS)]
        if len(grid.rows) <= _MOST_SIDEWAYS_ROWS:
            turned = [list(column) for column in zip_longest(*grid.rows, fillvalue="")]
            ways.append((turned, True, _MOST_LABEL_COLUMNS))
        for rows, sideways, reach in ways:
            for at in range(min(reach, len(rows))):
                if sum(any(c.isalpha() for c in str(cell)) for cell in rows[at]) < 2:
                    continue
                layout = replace(
                    _layout_at(grid.place, rows, sideways, at, vocabulary), delimiter=grid.delimiter
                )
                if len(layout.headings) > len(best_of.get(grid.place, layout).headings):
                    best_of[grid.place] = layout
                best_of.setdefault(grid.place, layout)
    ranked = sorted(best_of.values(), key=lambda layout: -len(layout.headings))
    if not ranked or len(ranked[0].headings) < 2:
        some = ", ".join(vocabulary.names[:4])
        raise InputError(place, f"no row of headings was found; it should have {some} and so on")
    ranked = [layout for layout in ranked if len(layout.headings) >= 2]
    for layout in ranked:
        _refuse_contrary_units(layout)
    return ranked
