"""A file as rows of cells, before anything is known of what they mean."""

import csv
import io
import re
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from bench.config.text_files import decode, read_bytes
from bench.problems import InputError

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = (",", ";", "\t", "|", "，", "；")
_UNPACKED_PER_BYTE = 40
MOST_COLUMNS = 2000


class Grid(NamedTuple):
    """A sheet or a text file as rows of cells."""

    place: str
    rows: list[list[Any]]
    delimiter: str = ","


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK_MARKS)


def read_grids(path: Path, limit_bytes: int, most_rows: int) -> list[Grid]:
    """Each sheet of a workbook, or a text file split by each delimiter that it might have."""
    data = read_bytes(path, limit_bytes)
    if is_workbook(data):
        return _sheets(path, data, limit_bytes, most_rows)
    text = decode(data, path)
    if text.count("\n") > most_rows:
        raise InputError(path, f"has more than the limit of {most_rows:,} rows")
    return [Grid(str(path), split(text, mark, path), mark) for mark in delimiters_in(text)]


def delimiters_in(text: str) -> list[str]:
    if stated := re.match(r'"?sep=(.)', text, re.IGNORECASE):
        return [stated[1]]
    return [mark for mark in _DELIMITERS if mark in text] or [","]


def split(text: str, delimiter: str, place: object) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError(f"{place}, row {reader.line_num}", f"not a table: {error}") from None
    if any(len(row) > MOST_COLUMNS for row in rows):
        raise InputError(place, f"has more than the limit of {MOST_COLUMNS:,} columns")
    return rows


def _sheets(path: Path, data: bytes, limit_bytes: int, most_rows: int) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _refuse_oversized(path, zipfile.ZipFile(io.BytesIO(data)), limit_bytes, most_rows)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        return [
            Grid(f"{path}, sheet {name}", sheet.to_python(skip_empty_area=False))
            for name, sheet in sheets.items()
            if sheet.start is not None
        ]
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(path, f"is not a workbook that can be read: {error}") from None


def _refuse_oversized(path: Path, book: zipfile.ZipFile, limit_bytes: int, most_rows: int) -> None:
    """A sheet is read as one rectangle, so a lone cell far out would fill the memory."""
    if sum(member.file_size for member in book.infolist()) > _UNPACKED_PER_BYTE * limit_bytes:
        raise InputError(path, "unpacks to more than the limit for a table")
    for name in book.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with book.open(name) as sheet:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(2000))
            if extent and (len(extent[1]) > 2 or int(extent[2]) > most_rows):
                cause = f"has a sheet that reaches to cell {(extent[1] + extent[2]).decode()}"
                raise InputError(path, f"{cause}, beyond the limit of ZZ{most_rows}")
