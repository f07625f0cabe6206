"""What every format of log is read into."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from bench.tables.headers import unmarked
from bench.tables.heading_words import tidy
from bench.tables.layout import Layout
from sequences.readings import Array

TIME_COLUMNS = ("time_s", "time", "date")
WORD_COLUMNS = ("mode", "profile")
# Seconds since 1970, since midnight, or since the logger was started.
Clock = Literal["dated", "time of day", "elapsed"]


@dataclass(frozen=True)
class Samples:
    """Columns that share their times. A blank or unreadable value is NaN."""

    place: str
    clock: Clock
    time_s: Array
    columns: dict[str, Array]

    def rows(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> "Samples":
        columns = {name: values[which] for name, values in self.columns.items()}
        return replace(self, time_s=self.time_s[which], columns=columns)

    def later_by(self, seconds: float) -> "Samples":
        return replace(self, time_s=self.time_s + seconds) if seconds else self


@dataclass
class Reading:
    """What the readers of one test's logs share."""

    date_order: str | None
    # By column of words: its texts. The column's array holds their numbers.
    words: dict[str, dict[str, int]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def numbered(self, column: str, cells: Sequence[object]) -> Array:
        known = self.words.setdefault(column, {})
        numbers = {c: known.setdefault(unmarked(tidy(c)), len(known)) for c in dict.fromkeys(cells)}
        return np.array([numbers[cell] for cell in cells], float)


class LogPart(Protocol):
    """A file's table, sheet or group of channels, whose headings are known and values are not."""

    layout: Layout

    @property
    def has_times(self) -> bool: ...

    def read(self, reading: Reading) -> list[Samples]: ...


class LogFile(NamedTuple):
    """An open log."""

    path: Path
    parts: Sequence[LogPart]
    warnings: Sequence[str] = ()
