"""A document in one language, as plain data. A template sees users' text only as values."""

import re
from typing import Any

from bench import __version__
from bench.language import Language, Words
from bench.reports import document as model

Flat = dict[str, Any]
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")
_PAGE = Words("Page", "页码")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def _say(text: Words | str, language: Language, joiner: str = " ") -> str:
    return printable(text.said(language, joiner) if isinstance(text, Words) else text)


def _cell(cell: model.Cell, language: Language, joiner: str) -> Flat:
    match cell:
        case model.Number(value, decimals):
            text = f"{value:z.{decimals}f}"
            return {"kind": "number", "text": text, "value": value, "decimals": decimals}
        case model.Missing():
            return {"kind": "missing", "text": ""}
        case model.Alert(words):
            return {"kind": "alert", "text": _say(words, language)}
    is_long = isinstance(cell, Words) and len(cell.en) > 70
    return {"kind": "text", "text": _say(cell, language, "\n" if is_long else joiner)}


def _table(table: model.Table, language: Language) -> Flat:
    rows = [[_cell(cell, language, " ") for cell in row] for row in table.rows]
    # A column of nothing but figures is set to the right, heading and dashes too.
    columns = zip(*[row for row in rows if len(row) > 1], strict=True)
    kinds = [
        {c["kind"] for c in column if len(c["text"]) > 8 or c["kind"] == "number"}
        for column in columns
    ]
    return {
        "kind": "table",
        "widths": [100 * width / sum(table.widths) for width in table.widths],
        "right": [kind == {"number"} and bool(table.head) for kind in kinds]
        or [False] * len(table.widths),
        "head": [_cell(cell, language, "\n") for cell in table.head],
        "rows": rows,
        "is_whole": table.is_whole,
    }


def _block(block: model.Block, language: Language, plot_language: Language) -> Flat:
    match block:
        case model.Table():
            return _table(block, language)
        case model.Plot(title, svg):
            return {
                "kind": "plot",
                "text": _say(title, language),
                "svg": printable(svg(plot_language)),
            }
        case model.Banner(text, is_good):
            return {"kind": "banner", "text": _say(text, language, "\n"), "is_good": is_good}
        case model.Signatures(labels):
            return {"kind": "signatures", "labels": [_say(label, language) for label in labels]}
        case model.Heading(text):
            return {"kind": "heading", "text": _say(text, language)}
    return {"kind": "paragraph", "text": _say(block.text, language, "\n")}


def flatten(document: model.Document, language: Language, plot_language: Language) -> Flat:
    return {
        "language": "en" if language == "en" else "zh",
        "title": _say(document.title, language),
        "reference": printable(document.reference[:60]),
        "marks": " · ".join(_say(mark, language) for mark in document.marks),
        "digest": _say(document.digest, "en" if language == "both" else language),
        "software": f"noxbench {__version__}",
        "page": _say(_PAGE, language),
        "sections": [
            {
                "name": _say(section.name, language),
                "title": _say(section.title, language, "\n"),
                "blocks": [_block(block, language, plot_language) for block in section.blocks],
            }
            for section in document.sections
        ],
    }
