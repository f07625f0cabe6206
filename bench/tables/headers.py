"""Recognises a column from its heading, in any case or spacing and with any known unit."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from instruments.units import conversion, is_unit, stem_of, unit_of

_QUALIFIERS = {
    "dry": "dry",
    "wet": "wet",
    "干": "dry",
    "湿": "wet",
    "干基": "dry",
    "湿基": "wet",
    "abs": "abs",
    "absolute": "abs",
    "绝对": "abs",
    "绝压": "abs",
    "gauge": "gauge",
    "表压": "gauge",
}
_PAIRS = re.compile(r"(dry|wet|干|湿) ?/ ?(dry|wet|干|湿)")
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Heading:
    """A recognised column heading, with the gain and offset to noxbench's unit.

    `name` is None where the heading leaves dry or wet, or absolute or gauge, open.
    """

    name: str | None
    gain: float = 1.0
    offset: float = 0.0
    choices: tuple[str, ...] = ()


def tidy(cell: object) -> str:
    """A cell's text with full-width characters, invisible marks and stray spaces put right."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = unicodedata.normalize("NFKC", str(cell))
    return re.sub("[\u200b-\u200f\u2060\ufeff]", "", text).strip()


def _words(text: str) -> list[str]:
    text = _PAIRS.sub(" ", tidy(text).lower())
    text = re.sub(r"(?<=[\u4e00-\u9fff])(?=[a-z%°/])|(?<=[a-z])(?=[%°])", " ", text)
    text = re.sub(r"\$[^$]*\$|(?<=\bno) (?=x\b)|(?<=\bco) (?=2\b)|(?<=\bo) (?=2\b)", "", text)
    text = re.sub(r"(?<=浓度)(?=[干湿])|(?<=压力)(?=[表绝])", " ", text)
    words = re.split(r"[\s_()\[\]{},:*#]+|(?<=[a-z0-9])-(?=[a-z])", text)
    return [word.strip("/") for word in words if word.strip("/") not in ("", "in")]


def _squash(words: Iterable[str]) -> str:
    return re.sub(r"[\W_]", "", "".join(words))


def _qualifier_of(name: str) -> str:
    """The dry, wet, abs or gauge in a column's name, unless it belongs to "wet bulb"."""
    found = [word for word in name.split("_") if word in _QUALIFIERS and "bulb" not in name]
    return found[0] if found else ""


class Vocabulary:
    """The columns that a kind of table may have, and the labels that people give them."""

    def __init__(
        self,
        names: Iterable[str],
        labels: Mapping[str, Sequence[str]] | None = None,
        renames: Mapping[str, str] | None = None,
    ) -> None:
        self.names = list(names)
        self._exact = {_squash(_words(name)): name for name in self.names}
        self._renames = {_squash(_words(theirs)): ours for ours, theirs in (renames or {}).items()}
        self._families: dict[str, dict[str, str]] = {}
        for name in self.names:
            qualifier = _qualifier_of(name)
            base = [word for word in stem_of(name).split("_") if word != qualifier]
            known = [_squash(_words(label)) for label in (labels or {}).get("_".join(base), ())]
            # A form that is in two languages runs both labels together.
            both = [a + b for a in known for b in known if a.isascii() != b.isascii()]
            for key in (_squash(base), *known, *both):
                self._families.setdefault(key, {})[qualifier] = name

    def unmet_renames(self, labels: Iterable[str]) -> list[str]:
        """A warning for each heading that the user has mapped, and the table does not have."""
        seen = {_squash(_words(label)) for label in labels}
        return [
            f"the table has no heading that [columns] maps to {ours}"
            for theirs, ours in self._renames.items()
            if theirs not in seen
        ]

    def recognise(self, heading: object, unit: str = "") -> Heading | None:
        """The column that a heading names, if any.

        `unit` comes from a row or column of units, where the table has one.
        """
        text = tidy(heading)
        if not text or len(text) > _LONGEST_HEADING:
            return None
        if ours := self._renames.get(_squash(_words(text))):
            text = ours
        if name := self._exact.get(_squash(_words(text))):
            return Heading(name)
        words = _words(f"{text} {unit}")
        for rest, stated in _ways_to_take_the_unit(words):
            if found := self._match(rest, stated):
                return found
        return None

    def _match(self, words: list[str], unit: str) -> Heading | None:
        name = self._exact.get(_squash(words))
        family = {"": name} if name else self._families.get(_squash(words))
        qualifiers = set()
        if family is None:
            qualifiers = {_QUALIFIERS[word] for word in words if word in _QUALIFIERS}
            family = self._families.get(_squash(w for w in words if w not in _QUALIFIERS))
        if family is None or len(qualifiers) > 1:
            return None
        wanted = unit_of(next(iter(family.values())))
        try:
            gain, offset = conversion(unit, wanted) if unit or wanted else (1.0, 0.0)
        except ValueError:
            return None
        if name and (gain, offset) != (1, 0):
            return None  # Two units that disagree, as in "baro_kpa (hPa)".
        chosen = family.get(next(iter(qualifiers), ""))
        if chosen is None and qualifiers and not (chosen := family.get("")):
            return None
        return Heading(chosen, gain, offset, tuple(family.values()))


def _ways_to_take_the_unit(words: list[str]) -> Iterator[tuple[list[str], str]]:
    for length in (3, 2, 1):
        for at in range(len(words) - length, 0, -1):
            for joiner in ("", "/"):
                if is_unit(unit := joiner.join(words[at : at + length])):
                    yield words[:at] + words[at + length :], unit
    yield words, ""


def unit_in(cell: object) -> str:
    """The cell's text if it is just a unit, such as "[kPa]"."""
    text = tidy(cell).strip("[]() ")
    return text if is_unit(text) else ""
