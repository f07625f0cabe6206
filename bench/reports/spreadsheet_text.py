"""Keeps users' text from being taken for a formula."""

from pathlib import Path
from typing import Any, BinaryIO


def as_text(text: str) -> str:
    """A text marked so that no spreadsheet takes it for a formula when it opens a CSV file."""
    return f"'{text}" if text.lstrip("'").lstrip().startswith(("=", "+", "-", "@")) else text


def new_workbook(target: Path | BinaryIO, *, row_by_row: bool = False) -> Any:
    import xlsxwriter

    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "constant_memory": row_by_row,
    }
    return xlsxwriter.Workbook(target, options)


def write_cells(sheet: Any, row: int, cells: list[Any], style: Any = None) -> None:
    """Write a row of texts and numbers.

    XlsxWriter's own write() makes a formula of "{=...}" whatever the options say.
    """
    for column, cell in enumerate(cells):
        if isinstance(cell, str):
            sheet.write_string(row, column, cell[:32_767], style)
        elif cell is not None and cell == cell:
            sheet.write_number(row, column, cell, style)
