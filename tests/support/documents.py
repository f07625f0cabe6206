"""Reads reports back, with parsers that share nothing with the writers."""

import re
from html.parser import HTMLParser

from pypdf import PdfReader
from python_calamine import CalamineWorkbook


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.rows, self.tags, self._in_cell = [], [], False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
        self._in_cell = tag in ("td", "th")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        if self._in_cell:
            self.rows[-1][-1] += data


def pdf_pages(path):
    return [page.extract_text() for page in PdfReader(path).pages]


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {
        name: book.get_sheet_by_name(name, load_merged_cells=False).to_python()
        for name in book.sheet_names
    }


def sheet_rows(path):
    return [row for rows in sheets_of(path).values() for row in rows]


def lines_of(path):
    if path.suffix == ".pdf":
        return "\n".join(pdf_pages(path)).split("\n")
    rows = Page(path).rows if path.suffix == ".html" else sheet_rows(path)
    return [" ".join(str(cell) for cell in row if cell != "") for row in rows]


def figures(path, label):
    """The numbers after the label, in the first row that begins with it."""
    line = next(line for line in lines_of(path) if line.startswith(label))
    words = line.removeprefix(label).split()
    return [float(word) for word in words if re.fullmatch(r"-?\d+(\.\d+)?(e-\d+)?", word)]
