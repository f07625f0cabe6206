"""A field for a number. A browser's own drops a comma, and reads what it cannot parse as blank."""

import math
import re
import unicodedata

from nicegui import ui

from bench.console.visitor import Visitor
from bench.console.widgets import field
from bench.problems import InputError

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def number_in(text: str) -> float | None:
    """None unless all of the text is one number."""
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    return float(plain) if _NUMBER.fullmatch(plain) and math.isfinite(float(plain)) else None


class NumberField:
    """It keeps what was typed, and gives a number only if that is one."""

    def __init__(
        self, say: Visitor, label: str, value: float | None = None, width: str = "w-44"
    ) -> None:
        self._say, self._label = say, label
        self.input: ui.input = ui.input(label, value="" if value is None else f"{value:.10g}")
        field(self.input, width).props("inputmode=decimal autocomplete=off maxlength=30")

    def optional(self) -> float | None:
        return self.required() if self.input.value.strip() else None

    def required(self) -> float:
        if (number := number_in(self.input.value)) is None:
            cause = self._say.phrase("type a number, with a decimal point and no commas")
            raise InputError(self._label, cause)
        return number
