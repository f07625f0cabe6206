"""Finds the headings in a grid: below any titles, across the top or down the side."""

import contextlib
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile, zip_longest
from typing import Any

from bench.problems import InputError, nearest
from bench.tables.grid import Grid
from bench.tables.headers import Heading, Vocabulary, is_number, is_unit_like, tidy, unit_in
from instruments.units import conversion, stem_of, unit_of

MOST_TITLE_ROWS = 2000
# Below the best headings so far, and among the lines that stand between them and the data.
_LOOK_ON_ROWS, _MOST_UNDER_HEADINGS = 100, 4
_MOST_LABEL_COLUMNS = 4
_LETTER = re.compile(r"[^\W\d_]")
_MOST_SIDEWAYS_ROWS, _MOST_COMPARED_ROWS = 400, 10_000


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
    # The row of units, if there is one.
    units: Sequence[str] = ()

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

    def unit(self, column: int) -> str:
        return self.units[column] if column < len(self.units) else ""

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
            first, earlier_heading = found.setdefault(heading.name, (column, heading))
            if heading.is_mapped != earlier_heading.is_mapped:
                found[heading.name] = (
                    (column, heading) if heading.is_mapped else found[heading.name]
                )
            elif first != column and any(cells := self._cells(column)):
                if any(earlier := self._cells(first)) and earlier != cells:
                    cause = f"column {self.label(first)} gives {heading.name} already; keep one"
                    raise InputError(self.cell_name(self.heading_row, column), cause)
                found[heading.name] = (column, heading)
        return found

    def left_out(self) -> dict[int, str]:
        """The label of each column that is not read."""
        used = {column for column, _ in self.columns().values()}
        labels = enumerate(map(tidy, self.rows[self.heading_row]))
        return {column: label for column, label in labels if label and column not in used}

    def warnings(self, names: Collection[str]) -> list[str]:
        """Of the columns that look meant to be read, and are not, or not as they may be meant."""
        read = self.columns()
        absent = [name for name in names if name not in read]
        warnings = [
            f"column {label} was ignored; did you mean {meant}?"
            for label in self.unknown_labels()
            if (meant := nearest(label, absent, 0.88))
        ]
        for column, heading in self.headings.items():
            label = self.label(column)
            if heading.name is None and {*heading.choices} <= {*absent}:
                advice = heading.problem or f"head it {' or '.join(heading.choices)}"
                warnings += [f"column {label} was ignored; {advice}"] * self.has_values(column)
            elif heading.name and heading.doubt:
                unit = unit_of(heading.name)
                warnings.append(
                    f"column {label} is read as {unit}, and its {heading.doubt!r} as no unit. "
                    f'To say which it has, map it as "{stem_of(heading.name)} ({unit})"'
                )
        return warnings

    def require_same_units(self, row: int, cells: Sequence[object]) -> None:
        """Refuse a later row of units, or of headings, that differs from the first."""
        texts = [tidy(cell) for cell in cells]
        labels = [tidy(cell) for cell in self.rows[self.heading_row]]
        is_headings = len({*texts} & {*self.labels()}) > 1
        is_units = sum(bool(unit_in(text)) for text in texts) > 1
        for column, heading in self.headings.items() if is_headings or is_units else ():
            if heading.name and column < len(texts) and (text := texts[column]):
                is_same = text in (labels[column], self.unit(column))
                if not is_same and (is_headings or (unit_in(text) and heading.name[-4:] != "time")):
                    with contextlib.suppress(ValueError):
                        if conversion(unit_in(text), unit_of(heading.name)) == (
                            heading.gain,
                            heading.offset,
                        ):
                            continue
                    cause = f"the column changes to {text!r} here; give one table one set of units"
                    raise InputError(self.cell_name(row, column), cause)

    def has_values(self, column: int) -> bool:
        return any(self._cells(column))

    def _cells(self, column: int) -> list[str]:
        rows = self.rows[self.first_row : self.first_row + _MOST_COMPARED_ROWS]
        return [tidy(row[column]) if column < len(row) else "" for row in rows]

    def missing(self, choices: tuple[str, ...], why: str) -> InputError:
        """The error for a column that is needed and not there."""
        headings = sorted(self.headings.items(), key=lambda pair: bool(pair[1].problem))
        for column, heading in headings:
            if heading.name is None and set(heading.choices) & set(choices):
                kinds = "absolute or gauge" if "_kpa" in choices[0] else "dry or wet"
                cause = f"say whether it is {kinds}: head it {' or '.join(heading.choices)}"
                return InputError(
                    self.cell_name(self.heading_row, column), heading.problem or cause
                )
        alike = [(n, name) for name in choices if (n := nearest(name, self.unknown_labels(), 0.7))]
        hint = f"; the table has {alike[0][0]}: did you mean {alike[0][1]}?" if alike else ""
        return InputError(self.place, f"there is no column {' or '.join(choices)}, {why}{hint}")


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def _has_numbers(cells: Sequence[object]) -> bool:
    return any(is_number(tidy(cell)) for cell in cells[1:])


def _units_row(rows: list[list[Any]], at: int, headings: Collection[int]) -> int | None:
    """The row of units: among the lines of text under the headings, or else just over them."""
    filled = (n for n in range(at + 1, min(at + 20, len(rows))) if any(map(tidy, rows[n])))
    under = takewhile(lambda n: not _has_numbers(rows[n]), islice(filled, _MOST_UNDER_HEADINGS))
    for order, n in enumerate(under):
        cells = [tidy(cell) for cell in rows[n]]
        known = sum(bool(unit_in(cell)) for cell in cells)
        is_strange = any(is_unit_like(cells[c]) for c in headings if c < len(cells))
        if is_strange or known > min(order, 1):
            return n
    for n in range(at - 1, max(at - 3, -1), -1):
        known = sum(bool(unit_in(cell)) for cell in rows[n])
        if known > max(1, sum(bool(tidy(cell)) for cell in rows[n]) / 2):
            return n
    return None


def layout_at(grid: Grid, at: int, vocabulary: Vocabulary, *, sideways: bool = False) -> Layout:
    """The layout of a grid whose headings are in this row."""
    rows = grid.rows
    named = {c: h for c, cell in enumerate(rows[at]) if (h := vocabulary.recognise(cell))}
    with_units = [c for c, h in named.items() if any(map(unit_of, (h.name or "", *h.choices)))]
    units_at = _units_row(rows, at, with_units)
    units = [] if units_at is None else [tidy(cell) for cell in rows[units_at]]
    for column, unit in enumerate(units[: len(rows[at])]):
        if unit and (heading := vocabulary.recognise(rows[at][column], unit)):
            named[column] = heading
    first_row, headings = max(at, units_at or 0) + 1, dict(sorted(named.items()))
    return Layout(grid.place, rows, sideways, at, first_row, headings, grid.delimiter, units)


def refuse_bad_units(layout: Layout) -> Layout:
    """A column that the user has named is never left out for its unit."""
    for column, heading in layout.headings.items():
        if heading.problem and heading.is_meant:
            row = layout.first_row - 1 if layout.unit(column) else layout.heading_row
            raise InputError(layout.cell_name(row, column), heading.problem)
    return layout


def _merit(layout: Layout) -> tuple[int, int, bool, int]:
    """A list of the channels above the table has their names too, but no numbers under them."""
    below = layout.rows[layout.first_row : layout.first_row + _MOST_UNDER_HEADINGS]
    widths = [len(row) for row in below if _has_numbers(row)]
    labels = [tidy(cell) for cell in layout.rows[layout.heading_row]]
    count = sum(not is_number(label) for label in labels if label)
    # Spaces do not mark a blank cell, or the end of a heading.
    if layout.delimiter.startswith(" ") and widths[:1] != [len(labels)]:
        return 0, 0, False, 0
    usable = sum(not heading.problem for heading in layout.headings.values())
    if len(layout.headings) < 2:
        is_over_data = bool(widths) and widths[0] >= count - 1 and not _has_numbers(labels)
        return 0, 0, is_over_data, count
    return usable, len(layout.headings), bool(widths), 0


def _layouts_of(grid: Grid, vocabulary: Vocabulary) -> Iterator[Layout]:
    ways = [(grid, False, MOST_TITLE_ROWS)]
    if len(grid.rows) <= _MOST_SIDEWAYS_ROWS and not grid.delimiter.startswith(" "):
        turned = [list(column) for column in zip_longest(*grid.rows, fillvalue="")]
        ways.append((grid._replace(rows=turned), True, _MOST_LABEL_COLUMNS))
    for each, sideways, reach in ways:
        for at, cells in enumerate(each.rows[:reach]):
            if at >= reach:
                break
            if sum(bool(_LETTER.search(str(cell))) for cell in cells) > 1:
                yield (layout := layout_at(each, at, vocabulary, sideways=sideways))
                if len(layout.headings) > 3 and _merit(layout)[2]:
                    reach = min(reach, at + _LOOK_ON_ROWS)


def find_layouts(
    grids: list[Grid], vocabulary: Vocabulary, place: object, *, may_guess: bool = False
) -> list[Layout]:
    """For each sheet, the reading of it that recognises the most headings. The best is first.

    With `may_guess`, a line of words over numbers will do where no sheet has known headings.
    """
    best_of: dict[str, tuple[tuple[int, int, bool, int], Layout]] = {}
    for grid in grids:
        for layout in _layouts_of(grid, vocabulary):
            if (merit := _merit(layout)) > best_of.get(grid.place, ((0, 0, False, 0),))[0]:
                best_of[grid.place] = merit, layout
    ranked = sorted(best_of.values(), key=lambda pair: pair[0], reverse=True)
    found = [layout for merit, layout in ranked if merit[1]]
    if not found and may_guess:
        found = [layout for merit, layout in ranked[:1] if merit[2] and merit[3] > 3]
    if not found:
        some, reach = ", ".join(vocabulary.names[:4]), f" in its first {MOST_TITLE_ROWS:,} lines"
        reach *= any(len(grid.rows) > MOST_TITLE_ROWS for grid in grids)
        cause = f"no row of headings was found{reach}; it should have {some} and so on"
        raise InputError(place, cause + "".join(f". {g.left_out}" for g in grids if g.left_out))
    return [refuse_bad_units(layout) for layout in found]
