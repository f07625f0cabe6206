"""A4 in PDF/A, which is made for archives and refuses a character that no font has."""

import functools
import json
import re
from pathlib import Path

import typst

from bench.problems import InputError
from bench.reports.formats.flat import Flat
from bench.reports.plotting import FONTS

INSTALL_A_FONT = (
    "no Chinese font was found. Install Noto Sans CJK SC (on Debian or Ubuntu: apt install "
    "fonts-noto-cjk; on Windows: the Chinese Simplified supplemental fonts)"
)
_PICTURE = b"""#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(sys.inputs.svg), format: "svg")"""


@functools.cache
def _fonts() -> typst.Fonts:
    return typst.Fonts()


def _compile(source: bytes, **inputs: str) -> bytes:
    return typst.compile(source, font_paths=_fonts(), sys_inputs=inputs, pdf_standards=["a-2b"])


def has_chinese_font() -> bool:
    try:
        _compile("试验报告".encode())
    except typst.TypstError:
        return False
    return True


def to_pdf(flat: Flat, place: object) -> bytes:
    template = Path(__file__).with_name("report.typ").read_bytes()
    try:
        return _compile(template, report=json.dumps(flat | {"fonts": FONTS}))
    except typst.TypstError as error:
        if "could not be displayed" not in str(error):
            raise
        if re.search("[\u3000-\u9fff\uff00-\uffef]", str(error)) and not has_chinese_font():
            raise InputError(place, INSTALL_A_FONT) from None
        text = re.search('"(.*)"', str(error))
        cause = f"no installed font has {text[0] if text else 'a character of the text'}"
        raise InputError(place, f"{cause}; install one that has, or write .html") from None


def to_png(svg: str) -> bytes:
    picture = typst.compile(
        _PICTURE, font_paths=_fonts(), sys_inputs={"svg": svg}, format="png", ppi=150
    )
    assert isinstance(picture, bytes)
    return picture
