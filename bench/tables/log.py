"""A long log, read a block at a time into arrays. Its headings are found as any table's are."""

import contextlib
import csv
import datetime
import gc
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from bench.config.text_files import encoding_of, read_bytes
from bench.problems import InputError
from bench.tables import times
from bench.tables.grid import Grid, delimiters_in, is_workbook, read_grids, split
from bench.tables.headers import Vocabulary, tidy
from bench.tables.layout import Layout, find_layouts
from bench.tables.numbers import decimal_mark, read_number
from sequences.readings import Array

LIMIT_BYTES = 2_000_000_000
MOST_ROWS = 10_000_000
_WORKBOOK_BYTES, _WORKBOOK_ROWS = 100_000_000, 1_048_576
_HEAD_BYTES = 262_144
_HEAD_ROWS = 300
_BLOCK_ROWS = 4096
_TIME_COLUMNS = ("time_s", "time")
WORD_COLUMN = "profile"


def open_log(path: Path, vocabulary: Vocabulary) -> "Log | None":
    """The file as a log, or None if it has no column of times, or has one of modes."""
    head = read_bytes(path, LIMIT_BYTES, _HEAD_BYTES)
    if is_workbook(head):
        grids = read_grids(path, _WORKBOOK_BYTES, _WORKBOOK_ROWS)
    else:
        text = head.decode(encoding_of(head), "replace").replace("\0", "")
        text = "\n".join(text.lstrip("\ufeff").splitlines()[:_HEAD_ROWS])
        grids = [Grid(str(path), split(text, mark, path), mark) for mark in delimiters_in(text)]
    layout = find_layouts(grids, vocabulary, path)[0]
    names = layout.columns().keys()
    if layout.sideways or "mode" in names or not names & {*_TIME_COLUMNS, "date"}:
        return None
    return Log(path, layout, None if is_workbook(head) else encoding_of(head))


class Log:
    """A long table of readings against time."""

    def __init__(self, path: Path, layout: Layout, encoding: str | None) -> None:
        self.layout, self.columns = layout, layout.columns()
        self.has_dates = False
        self.warnings: list[str] = []
        # The texts of a column of words. Its array holds their places in this list.
        self.words: dict[str, int] = {}
        self._path, self._encoding = path, encoding
        self._dates: dict[str, int] = {}
        self._unreadable: dict[str, list[Any]] = {}
        numeric = [
            at
            for name, (at, _) in self.columns.items()
            if name not in ("time", "date", WORD_COLUMN)
        ]
        head = layout.rows[layout.first_row : layout.first_row + _HEAD_ROWS]
        self._mark = decimal_mark(row[at] for row in head for at in numeric if at < len(row))
        self._clock_s = lru_cache(maxsize=200_000)(times.clock_s)
        self._number = lru_cache(maxsize=100_000)(self._read_number)

    def clock_text(self, time_s: float) -> str | None:
        moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=time_s * self.has_dates)
        return moment.isoformat(timespec="seconds") if self.has_dates else None

    def read(self, names: Sequence[str], date_order: str | None) -> tuple[Array, dict[str, Array]]:
        """Times in rising order, and the columns. A blank or unreadable cell is NaN."""
        parts: dict[str, list[Array]] = {name: [] for name in (*names, "day", "clock")}
        first_row = self.layout.first_row
        with _collector_paused():
            for block in self._blocks():
                if first_row + len(block) > MOST_ROWS:
                    raise InputError(self._path, f"has more than the limit of {MOST_ROWS:,} rows")
                numbers = None if WORD_COLUMN in names else self._plain_numbers(block, names)
                cells = self._cells(block, only_times=numbers is not None)
                for number, name in enumerate(names):
                    at, heading = self.columns[name]
                    read = (
                        self._numbers(cells[at], name, first_row)
                        if numbers is None
                        else numbers[number]
                    )
                    parts[name].append(read * heading.gain + heading.offset)
                day, clock = self._stamps(cells, first_row)
                parts["day"].append(day)
                parts["clock"].append(clock)
                first_row += len(block)
        day, clock = (np.concatenate(parts.pop(n) or [np.empty(0)]) for n in ("day", "clock"))
        time_s = self._times(day, clock, date_order)
        order = np.flatnonzero(np.isfinite(time_s))
        if not len(order):
            raise InputError(self.layout.place, "there is no row with a time that can be read")
        order = order[np.argsort(time_s[order], kind="stable")]
        for count, place, cause in self._unreadable.values():
            self.warnings.append(f"{place}: {cause}; {count} such in this column were left out")
        return time_s[order], {name: np.concatenate(parts.pop(name))[order] for name in names}

    def _blocks(self) -> Iterator[list[Any]]:
        """Of a text file its lines, and of a workbook its rows."""
        with contextlib.ExitStack() as stack:
            rows: Iterator[Any] = iter(self.layout.rows[self.layout.first_row :])
            if self._encoding:
                rows = stack.enter_context(
                    self._path.open(encoding=self._encoding, errors="replace")
                )
                self._split(rows, self.layout.first_row)
            while block := list(islice(rows, _BLOCK_ROWS)):
                yield block

    def _split(self, lines: Iterable[str], count: int | None = None) -> list[list[str]]:
        rows = csv.reader(lines, delimiter=self.layout.delimiter, skipinitialspace=True)
        try:
            return list(islice(rows, count))
        except csv.Error as error:
            raise InputError(self._path, f"is not a table: {error}") from None

    def _plain_numbers(self, lines: list[Any], names: Sequence[str]) -> Array | None:
        """The quick way, for a block in which every wanted cell is a number and nothing else."""
        if not self._encoding or '"' in (text := "".join(lines)) or "\n" in lines:
            return None
        if self._mark == "," and self.layout.delimiter != ",":
            if "." in text:
                return None
            lines = text.replace(",", ".").splitlines()
        columns = [self.columns[name][0] for name in names]
        try:
            return np.loadtxt(lines, float, None, self.layout.delimiter, usecols=columns, ndmin=2).T
        except ValueError:
            return None

    def _cells(self, block: list[Any], *, only_times: bool) -> list[Sequence[Any]]:
        """By column."""
        width, mark = len(self.layout.rows[self.layout.heading_row]), self.layout.delimiter
        if only_times:
            last = max(self.columns[n][0] for n in (*_TIME_COLUMNS, "date") if n in self.columns)
            block = [line.strip("\n").split(mark, last + 1) for line in block]
        elif self._encoding:
            block = self._split(block)
        cells: list[Sequence[Any]] = list(zip_longest(*block, fillvalue=""))
        return cells + [("",) * len(block)] * (width - len(cells))

    def _read_number(self, cell: Any) -> float | str:
        try:
            return read_number(cell, self._mark)
        except ValueError as error:
            return str(error)

    def _numbers(self, cells: Sequence[Any], name: str, first_row: int) -> Array:
        if name == WORD_COLUMN:
            places = {
                c: self.words.setdefault(tidy(c), len(self.words)) for c in dict.fromkeys(cells)
            }
            return np.array([places[cell] for cell in cells], float)
        with contextlib.suppress(ValueError, TypeError):
            if self._mark != ",":
                return np.fromiter(map(float, cells), float, len(cells))
            if "." not in (joined := "\n".join(cells)):
                return np.fromiter(
                    map(float, joined.replace(",", ".").split("\n")), float, len(cells)
                )
        values = list(map(self._number, cells))
        for at, value in enumerate(values):
            if isinstance(value, str):
                place = self.layout.cell_name(first_row + at, self.columns[name][0])
                if "could mean" in value:
                    raise InputError(place, value)
                self._unreadable.setdefault(name, [0, place, value])[0] += 1
                values[at] = math.nan
        return np.array(values, float)

    def _stamps(self, cells: list[Sequence[Any]], first_row: int) -> tuple[Array, Array]:
        """For each row, the number of its date's text (or -1), and seconds after that date."""
        name = next(name for name in (*_TIME_COLUMNS, "date") if name in self.columns)
        at, heading = self.columns[name]
        stamps = [str(cell) for cell in cells[at]]
        if name == "time_s" or not any(
            ":" in stamp for stamp in stamps[:: max(1, len(stamps) // 16)]
        ):
            return np.full(len(stamps), -1.0), self._numbers(
                cells[at], name, first_row
            ) * heading.gain
        if name == "time" and "date" in self.columns:
            stamps = [
                f"{day} {stamp}"
                for day, stamp in zip(cells[self.columns["date"][0]], stamps, strict=True)
            ]
        days, clocks = [], []
        day_text, number = "\0", -1
        for stamp in stamps:
            # Most rows have the date of the one before, which saves the search.
            if not day_text or not stamp.startswith(day_text):
                day_text = times.split_stamp(stamp)[0]
                number = (
                    self._dates.setdefault(day_text, len(self._dates)) if day_text.strip() else -1
                )
            days.append(number)
            clocks.append(self._clock_s(stamp[len(day_text) :] or ("0:00" if day_text else "")))
        return np.array(days, float), np.array(clocks)

    def _times(self, day: Array, clock_s: Array, date_order: str | None) -> Array:
        known = clock_s[np.isfinite(clock_s)]
        try:
            midnights_s = np.array([*times.days_s(self._dates, date_order), math.nan])
        except ValueError as error:
            raise InputError(self.layout.place, str(error)) from None
        if np.isfinite(midnights_s).any():
            self.has_dates = True
            return np.asarray(midnights_s[day.astype(int)] + clock_s)
        if (
            len(known) > 1
            and times.is_spreadsheet_day(known.min())
            and np.median(np.abs(np.diff(known))) < 1e-3
        ):
            clock_s = np.round((clock_s - times.SPREADSHEET_EPOCH_DAYS) * 86_400, 2)
        elif len(known) and known.min() > 1e12:
            clock_s = clock_s / 1000
        elif len(known) and known.max() < 86_400:  # Times of day alone, past midnight.
            clock_s[np.isfinite(clock_s)] += 86_400 * np.cumsum(np.diff(known, prepend=0) < -43_200)
        self.has_dates = bool(len(known) and 9e8 < np.nanmin(clock_s) <= np.nanmax(clock_s) < 5e9)
        return np.where(day < 0, clock_s, math.nan)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Millions of short-lived lists would set it off again and again, for nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
