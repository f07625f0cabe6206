"""Numbers as people type them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from bench.tables.heading_words import tidy

BLANKS = frozenset({"", "-", "--", "–", "—", "/", "n/a", "na", "#n/a", "null", "none", "nan"})
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?")
# 1,234 or 1.234: a thousand and more, or little more than one.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def _text(cell: object) -> str:
    text = tidy(cell).lower().replace("−", "-").replace("。", ".").removeprefix("'")
    if formula := re.fullmatch(r'="(.*)"', text):
        text = formula[1]
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)


def _read(text: str, decimal: str) -> float | None:
    other = "," if decimal == "." else "."
    if _GROUPED[decimal].fullmatch(text):
        text = text.replace(other, "")
    elif other in text:
        return None
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def decimal_mark(cells: Iterable[object]) -> str | None:
    """What the table's other numbers show its decimal mark to be: ".", "," or both, or None."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            text = _text(cell)
            readable = [mark for mark in ".," if _read(text, mark) is not None]
            if len(readable) == 1:
                marks.add(readable[0])
    return "".join(sorted(marks)) or None


def read_number(cell: object, mark: str | None) -> float:
    """A cell's number, or NaN for a blank. Raises ValueError with the cause."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    text = _text(cell)
    if text in BLANKS:
        return math.nan
    if _EITHER.fullmatch(text):
        if mark not in (".", ",") and ("," in text or mark):
            plain = re.sub("[.,]", "", text)
            raise ValueError(f"{text} could mean {plain} or {text.replace(',', '.')}; write which")
        value = _read(text, mark or ".")
    else:
        value = next((v for one in ".," if (v := _read(text, one)) is not None), None)
    if value is None or not math.isfinite(value):
        raise ValueError(f"{tidy(cell)[:40]!r} is not a number")
    return value
