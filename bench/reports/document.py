"""One model of a document, which HTML, PDF and xlsx all render."""

import datetime
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from bench.language import Language, Words

YES, NO = Words("yes", "是"), Words("no", "否")
NOT_APPLICABLE = "–"


@dataclass(frozen=True)
class Number:
    """A figure, shown to so many decimals. A workbook keeps the whole value."""

    value: float
    decimals: int


@dataclass(frozen=True)
class Missing:
    """A field that nobody supplied.

    It stays blank, and is listed with the key or column that would supply it.
    """

    key: str


@dataclass(frozen=True)
class Alert:
    """A cell that is printed so that it cannot be overlooked."""

    text: Words


# A plain string is a user's text, or reads the same in both languages.
Cell = str | Words | Number | Missing | Alert


@dataclass(frozen=True)
class Table:
    """A table of cells. A row of one cell is a subheading. Widths are shares of the page."""

    widths: Sequence[float]
    rows: Sequence[Sequence[Cell]]
    head: Sequence[Cell] = ()
    # On one page, if a page can hold it.
    is_whole: bool = False


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: Words


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of text."""

    text: Words | str


@dataclass(frozen=True)
class Banner:
    """The verdict, across the page."""

    text: Words
    is_good: bool


@dataclass(frozen=True)
class Plot:
    """A figure, drawn as SVG once the language is known."""

    title: Words
    svg: Callable[[Language], str]


@dataclass(frozen=True)
class Signatures:
    """Lines to sign on."""

    labels: Sequence[Words]


Block = Table | Heading | Paragraph | Banner | Plot | Signatures


@dataclass(frozen=True)
class Section:
    """A part of a document, which begins a new page or a new sheet with its short name."""

    name: Words
    title: Words
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """A whole report, in both languages and in no format yet."""

    title: Words
    sections: Sequence[Section]
    # These stand on every page.
    digest: Words
    marks: Sequence[Words] = field(default_factory=list)
    reference: str = ""


def figure(value: float | None, decimals: int | None = None) -> Cell:
    """A number as a cell. With no decimals given, it gets as many as five digits need."""
    if value is None or not math.isfinite(value):
        return NOT_APPLICABLE
    if decimals is None:
        most = min(6, max(0, 4 - math.floor(math.log10(abs(value) or 1))))
        decimals = len(f"{value:.{most}f}".partition(".")[2].rstrip("0"))
    return Number(float(value), decimals)


def given(value: object, key: str, decimals: int | None = None) -> Cell:
    """What a user or an instrument was to supply."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return Missing(key)
    if isinstance(value, bool):
        return YES if value else NO
    if isinstance(value, int | float):
        return figure(value, decimals)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "minutes")
    return value if isinstance(value, Words) else str(value)


def fields(rows: Iterable[Sequence[Cell]]) -> Table:
    """Rows of label, value and perhaps unit."""
    return Table((9, 9, 2), [[*row, ""] if len(row) == 2 else row for row in rows])


def missing_fields(sections: Sequence[Section]) -> list[tuple[Words, dict[str, Words]]]:
    """By section: each key that was not supplied, with the label of its first row."""
    found, seen = [], set()
    for section in sections:
        keys = {}
        rows = (row for block in section.blocks if isinstance(block, Table) for row in block.rows)
        for row in rows:
            for cell in row:
                if isinstance(cell, Missing) and cell.key not in seen:
                    seen.add(cell.key)
                    labels = (one for one in row[:2] if isinstance(one, Words))
                    keys[cell.key] = next(labels, Words(str(row[0]), str(row[0])))
        if keys:
            found.append((section.name, keys))
    return found


def with_missing_listed(sections: Sequence[Section]) -> list[Section]:
    if not (missing := missing_fields(sections)):
        return list(sections)
    rows: list[list[Cell]] = []
    for name, keys in missing:
        rows.append([name])
        rows.extend([label, key] for key, label in keys.items())
    head = [Words("Field", "项目"), Words("Supplied by", "填写位置")]
    note = Words(
        "These fields were left blank. Each is supplied by a key of the test file, or by a channel "
        "or column.",
        "以下项目未填写。各项由试验文件中的键，或由通道、数据列提供。",
    )
    title = Words("Missing fields", "缺失项目")
    return [*sections, Section(title, title, [Paragraph(note), Table((1, 1), rows, head)])]
