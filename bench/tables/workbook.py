"""The sheets of an xlsx, xls or ods file.

A sheet is read as one rectangle, so a lone cell far out would fill the memory and end the process.
Each is measured first.
"""

import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from bench.config.text_files import read_bytes
from bench.problems import InputError
from bench.progress import PROGRESS
from bench.tables.grid import MOST_COLUMNS, Grid
from bench.tables.heading_words import is_unit_like

LIMIT_BYTES = 100_000_000
_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_UNPACKED_BYTES = 2_000_000_000
# A rectangle of more cells than the first has to be well filled, and may not pass the second.
_FREE_CELLS, _MOST_CELLS, _CELLS_PER_VALUE = 5_000_000, 40_000_000, 40
_XLSX_CELL = re.compile(rb"<(?:\w+:)?c [^>]*?\br=[\"']([A-Z]+)(\d+)[^>]*(?<!/)>(?!</)")


@dataclass
class _Extent:
    """How far a sheet's values reach, and how many are written out."""

    rows: int = 0
    columns: int = 0
    values: int = 0

    @property
    def objection(self) -> str:
        most = min(max(_FREE_CELLS, _CELLS_PER_VALUE * self.values), _MOST_CELLS)
        if self.rows * self.columns <= most and self.columns <= MOST_COLUMNS:
            return ""
        return (
            f"reaches to row {self.rows:,} and column {self.columns:,}, beyond the limit of "
            f"{most:,} cells and {MOST_COLUMNS:,} columns; delete any stray cell far out"
        )


def is_workbook(data: bytes) -> bool:
    return data.startswith(_MARKS)


def read_sheets(path: Path) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    is_zip = read_bytes(path, LIMIT_BYTES, 2) == b"PK"
    try:
        objections = dict(_objections(path)) if is_zip else {}
        grids, warnings = [], list(_units_in_formats(path)) if is_zip else []
        with path.open("rb") as file:  # By its content, whatever its suffix.
            book = CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            place = f"{path}, sheet {name}"
            PROGRESS.tell(f"reading {path.name}, sheet {name}")
            if objection := objections.get(name):
                grids.append(Grid(place, [], left_out=f"Sheet {name} {objection}"))
            elif (sheet := book.get_sheet_by_name(name, load_merged_cells=False)).start is not None:
                grids.append(Grid(place, sheet.to_python(skip_empty_area=False), warnings=warnings))
        return grids
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError) as error:
        raise InputError(path, f"is not a workbook that can be read: {error}") from None
    except (ElementTree.ParseError, expat.ExpatError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(path, f"is not a workbook that can be read: {error}") from None


def _objections(path: Path) -> Iterator[tuple[str, str]]:
    """Why each sheet cannot be read, or nothing, by its name."""
    with zipfile.ZipFile(path) as book:
        if sum(member.file_size for member in book.infolist()) > _MOST_UNPACKED_BYTES:
            raise InputError(path, "unpacks to more than the limit of 2 GB")
        if "content.xml" in book.namelist():
            with book.open("content.xml") as content:
                for name, extent in _ods_extents(content).items():
                    if extent.objection:  # Its sheets are all read at once.
                        raise InputError(f"{path}, sheet {name}", extent.objection)
        elif "xl/workbook.xml" in book.namelist():
            for name, member in _xlsx_sheets(book):
                with book.open(member) as sheet:
                    yield name, _xlsx_extent(sheet).objection


def _units_in_formats(path: Path) -> Iterator[str]:
    """A cell may show "176.3 l/h" and hold only the number. The reader does not say which do."""
    with zipfile.ZipFile(path) as book:
        name = "xl/styles.xml"
        styles = ElementTree.fromstring(book.read(name) if name in book.namelist() else "<none/>")
    codes = (one.get("formatCode", "") for one in styles.iterfind(".//{*}numFmt"))
    texts = dict.fromkeys(
        t.strip() for code in codes for t in re.findall(r'0[\\ ]*"([^"]+)"', code)
    )
    if units := [text for text in texts if is_unit_like(text)]:
        yield f"{path} shows {', '.join(units)} by a cell's format; only the heading's unit counts"


def _xlsx_sheets(book: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {name.lower(): name for name in book.namelist()}
    for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets.get(v, "") for key, v in sheet.items() if key.endswith("}id"))
        if member := members.get("xl/" + target.lstrip("/").removeprefix("xl/").lower()):
            yield sheet.get("name", ""), member


def _xlsx_extent(sheet: IO[bytes]) -> _Extent:
    """The size that a sheet states is no guide: a cell that is only coloured counts in it."""
    extent, rest = _Extent(), b""
    while chunk := sheet.read(1 << 22):
        text = rest + chunk
        rest = text[-200:]
        if cells := _XLSX_CELL.findall(text):
            letters, rows = zip(*cells, strict=True)
            last = max({*letters}, key=lambda one: (len(one), one))
            column = sum((byte - 64) * 26**at for at, byte in enumerate(last[::-1]))
            extent.rows = max(extent.rows, *map(int, {*rows}))
            extent.columns, extent.values = max(extent.columns, column), extent.values + len(cells)
    return extent


def _ods_extents(content: IO[bytes]) -> dict[str, _Extent]:
    extents: dict[str, _Extent] = {}
    extent, row, column = _Extent(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal extent, row, column
        if tag == "table:table":
            extent, row = extents.setdefault(attributes.get("table:name", ""), _Extent()), 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                extent.rows, extent.columns = row, max(extent.columns, column)
                extent.values += 1

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(content)
    return extents
