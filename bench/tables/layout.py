"""Finds the headings in a grid: below any titles, across the top or down the side."""

from dataclasses import dataclass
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
    """A sideways table has been turned, so that headings always run along a row."""

    place: str
    rows: list[list[Any]]
    sideways: bool
    heading_row: int
    first_row: int
    headings: dict[int, Heading]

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

    def unknown_labels(self) -> list[str]:
        labels = enumerate(map(tidy, self.rows[self.heading_row]))
        return [label for column, label in labels if label and column not in self.headings]

    def columns(self) -> dict[str, tuple[int, Heading]]:
        found: dict[str, tuple[int, Heading]] = {}
        for column, heading in self.headings.items():
            if heading.name is None or not self._has_data(column, heading.name in found):
                continue
            if heading.name in found and self._has_data(found[heading.name][0], True):
                cause = f"{self.label(found[heading.name][0])} gives {heading.name} already"
                raise InputError(self.cell_name(self.heading_row, column), cause)
            found[heading.name] = (column, heading)
        return found

    def _has_data(self, column: int, matters: bool) -> bool:
        """Only a repeated heading is looked into: the empty one of the two is passed over."""
        rows = self.rows[self.first_row :]
        return not matters or any(column < len(row) and tidy(row[column]) for row in rows)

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


def find_layout(grids: list[Grid], vocabulary: Vocabulary, place: object) -> Layout:
    """The reading of the file that recognises the most headings."""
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
                layout = _layout_at(grid.place, rows, sideways, at, vocabulary)
                if len(layout.headings) > len(best_of.get(grid.place, layout).headings):
                    best_of[grid.place] = layout
                best_of.setdefault(grid.place, layout)
    ranked = sorted(best_of.values(), key=lambda layout: -len(layout.headings))
    if not ranked or len(ranked[0].headings) < 2:
        some = ", ".join(vocabulary.names[:4])
        raise InputError(place, f"no row of headings was found; it should have {some} and so on")
    if len(ranked) > 1 and len(ranked[1].headings) == len(ranked[0].headings):
        sheets = " and ".join(one.place.rpartition(", ")[2] for one in ranked[:2])
        raise InputError(place, f"{sheets} both hold such a table; keep one")
    _refuse_contrary_units(ranked[0])
    return ranked[0]
