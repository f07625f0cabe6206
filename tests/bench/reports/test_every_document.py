"""What holds for every kind of document, in both languages."""

import html
import re
from collections import defaultdict

import pytest

from bench.language import Words
from bench.reports.document import Number, Plot, Table
from bench.reports.formats.flat import flatten
from sequences.rulebook.catalogue import RULES
from tests.support.every_document import MAKERS

# A standard's symbol, such as k_wr, has one letter before its subscript.
PROGRAM_NAME = re.compile(r"(?<![A-Za-z\d_])[a-z][a-z\d]+_[a-z\d_]+|\[[a-z_.]+\]|--[a-z]|`")
IDS = {id for id in RULES if "-" in id} - {"warm-up", "pre-certification"}
every_kind = pytest.mark.parametrize("kind", MAKERS)


def tables(document):
    return [b for section in document.sections for b in section.blocks if isinstance(b, Table)]


def texts(flat):
    for section in flat["sections"]:
        yield section["title"]
        for block in section["blocks"]:
            yield from (block.get("text", ""), block.get("title", ""), *block.get("labels", []))
            rows = (block.get("head", []), *block.get("rows", []))
            yield from (cell["text"] for row in rows for cell in row)
            yield from map(html.unescape, re.findall(">([^<]+)</text>", block.get("svg", "")))


@every_kind
def test_every_table_and_plot_has_a_title(made, kind):
    blocks = [block for section in made(kind)[1].sections for block in section.blocks]
    titles = [block.title for block in blocks if isinstance(block, Table | Plot)]
    assert titles
    assert all(title and title.en and title.zh for title in titles)


@every_kind
def test_it_has_no_program_name_and_one_word_for_a_mode(made, kind):
    # An instrument's identity is its own text.
    found = [t for t in texts(flatten(made(kind)[1], "both", "both")) if "NOXSIM" not in t]
    assert [text for text in found if PROGRAM_NAME.search(text)] == []
    assert [text for text in found if IDS & set(re.findall(r"[a-z\d-]+", text))] == []
    assert [text for text in found if "模式" in text] == []


@every_kind
def test_no_figure_that_stands_alone_is_padded_with_zeros(made, kind):
    """One decimal is how NOx is stated, and a row or a column shares its decimals."""

    def is_padded(cell):
        return cell.decimals > 1 and round(cell.value, cell.decimals - 1) == cell.value

    for table in tables(made(kind)[1]):
        rows = [row for row in table.rows if row[1:]]
        for row in rows:
            for at, cell in enumerate(row):
                if isinstance(cell, Number) and is_padded(cell):
                    beside = [*row, *(other[at] for other in rows)] if table.head else []
                    alike = (c for c in beside if getattr(c, "decimals", 0) == cell.decimals)
                    assert not all(map(is_padded, alike)), row


def test_a_label_has_one_chinese_term_throughout(made):
    chinese = defaultdict(set)
    for kind in MAKERS.keys() - {"ship"}:
        for table in tables(made(kind)[1]):
            for label in (table.title, *table.head, *(row[0] for row in table.rows)):
                if isinstance(label, Words):
                    chinese[label.en].add(label.zh)
    assert {en: terms for en, terms in chinese.items() if len(terms) > 1} == {}
