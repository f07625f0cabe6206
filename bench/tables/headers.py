"""Recognises a column from its heading. A unit that is written is converted, or is a problem."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from instruments.units import conversion, datum_of, is_unit, require_datum, stem_of, unit_of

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
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
# A logger may keep its input's unit beside a reading that it has scaled.
_SIGNAL_UNITS = ("v", "mv", "ma")


@dataclass(frozen=True)
class Heading:
    """A recognised column heading, with the gain and offset to noxbench's unit.

    `name` is None where it leaves dry or wet, or absolute or gauge, open, or has a `problem`.
    """

    name: str | None
    gain: float = 1.0
    offset: float = 0.0
    choices: tuple[str, ...] = ()
    # Why its unit cannot be used.
    problem: str = ""
    # What is written beside it that may be a unit, and was not taken for one.
    doubt: str = ""
    # The user has named this very column: by noxbench's name, or under `[columns]`.
    is_meant: bool = False
    is_mapped: bool = False


class _Claim(NamedTuple):
    """What a heading says: its columns by qualifier, and every qualifier and unit in it."""

    family: Mapping[str, str]
    qualifiers: frozenset[str] = frozenset()
    units: tuple[str, ...] = ()
    is_exact: bool = False


def tidy(cell: object) -> str:
    """A cell's text with full-width characters, invisible marks and stray spaces put right."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = unicodedata.normalize("NFKC", str(cell))
    return re.sub("[\u200b-\u200f\u2060\ufeff]", "", text).strip()


def unmarked(text: str) -> str:
    """A text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?='*\s*[-=+@])", "", text)


def _words(text: str) -> list[str]:
    text = _PAIRS.sub(" ", re.sub(r"\bo(?=[CF]\b)", "°", tidy(text)).lower())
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
    """The columns that a kind of table may have, and the labels that people give them.

    `alternates` are the columns that a label means when its unit is of another kind.
    """

    def __init__(
        self,
        names: Iterable[str],
        labels: Mapping[str, Sequence[str]] | None = None,
        renames: Mapping[str, str] | None = None,
        alternates: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.names, self._alternates = list(names), alternates or {}
        self._exact = {_squash(_words(name)): name for name in self.names}
        self._renames = {_squash(_words(theirs)): ours for ours, theirs in (renames or {}).items()}
        self._families: dict[str, dict[str, str]] = {}
        second = {name for names in self._alternates.values() for name in names}
        for name in sorted(self.names, key=lambda name: name not in second):
            qualifier = _qualifier_of(name)
            base = [word for word in stem_of(name).split("_") if word != qualifier]
            known = [_squash(_words(label)) for label in (labels or {}).get("_".join(base), ())]
            # A form that is in two languages runs both labels together.
            both = [a + b for a in known for b in known if a.isascii() != b.isascii()]
            for key in (_squash(base), *known, *both):
                self._families.setdefault(key, {})[qualifier] = name
        self._recognised = lru_cache(maxsize=20_000)(self._recognise)

    def unmet_renames(self, labels: Iterable[str]) -> list[str]:
        """A warning for each heading that the user has mapped, and the table does not have."""
        seen = {key for label in labels for key in _keys(label)}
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
        is_name = len(text) <= _LONGEST_HEADING and (self._renames or not is_number(text))
        return self._recognised(text, unit[:_LONGEST_HEADING]) if text and is_name else None

    def _recognise(self, text: str, unit: str) -> Heading | None:
        if ours := next((self._renames[k] for k in _keys(text) if k in self._renames), None):
            return self._mapped(text, ours, unit)
        found = [self._resolve(_with_unit(claim, unit)) for claim in self._claims(text)]
        return min(filter(None, found), key=lambda one: bool(one.problem), default=None)

    def _mapped(self, text: str, ours: str, unit: str) -> Heading | None:
        """The left of `[columns]` says what it is. A unit on the right still counts."""
        if (left := next(self._claims(ours), None)) is None:
            return None
        is_stated = bool(left.units) and tidy(ours) not in self.names
        claim, doubts = _with_unit(left._replace(units=left.units * is_stated), unit), []
        for part in _bracketed(text):
            if is_unit_like(part) or _words(part) == _qualifier_words(part):
                claim = _with_unit(claim, part)
            elif re.fullmatch(r"[^\W\d_]{1,6}\d?", part):
                doubts.append(part)
        words = _words(_BRACKETS.sub(" ", text))
        qualifiers = {_QUALIFIERS[word] for word in words if word in _QUALIFIERS} - {""}
        if "bulb" not in ours and any(map(_qualifier_of, left.family.values())):
            claim = claim._replace(qualifiers=claim.qualifiers | qualifiers)
        if stated := self._unit_among(words, left):
            # The f of T_f may be fuel, and P_bar may be the barometer.
            is_word = len(stated) == 1 and stated.isalpha()
            if not (is_word or (stated in ("bar", "atm") and "baro_kpa" in left.family.values())):
                claim = _with_unit(claim, stated)
            elif self._resolve(left._replace(units=(stated,))) != self._resolve(left):
                doubts.append(stated)
        if is_stated:
            doubts, kept = [], [one for one in claim.units if one not in _SIGNAL_UNITS]
            claim = claim._replace(units=(*left.units, *kept))
        found = self._resolve(claim._replace(units=claim.units or left.units))
        doubt = ", ".join(doubts * (not claim.units and bool(left.units)))
        return found and replace(found, doubt=doubt, is_meant=True, is_mapped=True)

    def _unit_among(self, words: list[str], left: _Claim) -> str:
        """The unit in a logger's own name, such as P_amb_hPa: one that fits, or is plainly one."""
        names = [
            n for name in left.family.values() for n in (name, *self._alternates.get(name, ()))
        ]
        for _, unit in _ways_to_take_the_unit(words):
            if unit and any(_conversion(unit, name) for name in names):
                return unit
        ends = (word for word in words[1:][-1:] if "/" in word or (is_unit(word) and word[2:]))
        return next(ends, "")

    def _claims(self, text: str) -> Iterator[_Claim]:
        """Each way to read a heading, the likeliest first."""
        words = _words(text)
        if name := self._exact.get(_squash(words)):
            yield _exact_claim(name)
            return
        ways = list(_ways_to_take_the_unit(words))
        # A unit that noxbench does not know must not make the column unknown.
        if strange := [part for part in _bracketed(text) if is_unit_like(part)]:
            ways.append((_words(text.replace(strange[-1], " ")), strange[-1]))
        elif words[1:] and "/" in words[-1]:
            ways.append((words[:-1], words[-1]))
        for rest, unit in ways:
            plain = [word for word in rest if word not in _QUALIFIERS]
            if name := self._exact.get(_squash(rest)):
                yield _with_unit(_exact_claim(name), unit)
            elif family := self._families.get(_squash(rest)):
                yield _with_unit(_Claim(family), unit)
            elif family := self._families.get(_squash(plain)):
                qualifiers = frozenset(_QUALIFIERS[word] for word in rest if word in _QUALIFIERS)
                if len(qualifiers) == 1:
                    yield _with_unit(_Claim(family, qualifiers), unit)

    def _resolve(self, claim: _Claim) -> Heading | None:
        family, units = claim.family, claim.units
        first = next(iter(family.values()))
        fitting = (n for n in self._alternates.get(first, ()) if units and _conversion(units[0], n))
        if other := next(fitting, None):
            family, first = {"": other}, other
        choices = tuple(family.values())
        if not unit_of(first):
            is_sure = len(family) == 1 or claim.qualifiers
            return Heading(first if is_sure else None, choices=choices, is_meant=claim.is_exact)
        qualifiers = claim.qualifiers | {datum_of(unit) for unit in units} - {""}
        chosen = next((family[one] for one in (*qualifiers, "") if one in family), None)
        try:
            if not units:
                raise ValueError(
                    f"it has no unit; write one in its heading, such as {unit_of(first)}"
                )
            gains = {conversion(unit, unit_of(first)) for unit in units[:1]}
            if any(_conversion(unit, first) not in gains for unit in units[1:]):
                other = next(unit for unit in units if _conversion(unit, first) not in gains)
                raise ValueError(f"the heading and the unit {other} disagree; correct one of them")
            for qualifier in qualifiers:
                require_datum(qualifier, chosen or first)
            if qualifiers and (len(qualifiers) > 1 or not chosen):
                raise ValueError(f"it is {' and '.join(sorted(qualifiers))}, which {first} is not")
        except ValueError as error:
            return Heading(None, choices=choices, problem=str(error), is_meant=claim.is_exact)
        return Heading(chosen, *gains.pop(), choices)


def _exact_claim(name: str) -> _Claim:
    qualifier = _qualifier_of(name)
    units = tuple(filter(None, [unit_of(name)]))
    return _Claim({qualifier: name}, frozenset({qualifier} - {""}), units, is_exact=True)


def _with_unit(claim: _Claim, text: str) -> _Claim:
    """The claim with what a unit's cell or bracket says, such as "ppm dry"."""
    words = _words(text)
    qualifiers = {_QUALIFIERS[word] for word in _qualifier_words(text)}
    rest = [word for word in words if word not in _QUALIFIERS and word.strip("-–—")]
    spellings = [tidy(text).strip("[]"), "".join(rest), "/".join(rest)]
    unit = next(filter(is_unit, spellings), spellings[0]) if rest else ""
    units = (*claim.units, unit.lower() if unit.lower() in _SIGNAL_UNITS else unit)
    return claim._replace(qualifiers=claim.qualifiers | qualifiers, units=(*filter(None, units),))


def _qualifier_words(text: str) -> list[str]:
    return [word for word in _words(text) if word in _QUALIFIERS]


def _conversion(unit: str, name: str) -> tuple[float, float] | None:
    try:
        return conversion(unit, unit_of(name))
    except ValueError:
        return None


def _bracketed(text: str) -> list[str]:
    return ["".join(groups).strip() for groups in _BRACKETS.findall(text)]


def _keys(heading: str) -> list[str]:
    """What `[columns]` may call a heading: all of it, or all but its unit."""
    text = tidy(heading)[:_LONGEST_HEADING]
    bare = _BRACKETS.sub(lambda found: " " if is_unit_like(found[0][1:-1]) else found[0], text)
    return [_squash(_words(text)), _squash(_words(bare))]


def _ways_to_take_the_unit(words: list[str]) -> Iterator[tuple[list[str], str]]:
    for length in (3, 2, 1):
        for at in range(len(words) - length, 0, -1):
            for joiner in ("", "/"):
                if is_unit(unit := joiner.join(words[at : at + length])):
                    yield words[:at] + words[at + length :], unit
    yield words, ""


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?( ?%)?", text))


def is_unit_like(text: str) -> bool:
    """Whether it is a unit, or looks like one that noxbench does not know."""
    words = [word for word in _words(text) if word not in _QUALIFIERS]
    has_sign = re.search(r"[^\W\d]\d?/[^\W\d]|[%°]", " ".join(words)) and words != ["n/a"]
    return bool(is_unit(text) or has_sign or any(is_unit(word) for word in words if word[1:]))


def unit_in(cell: object) -> str:
    """The cell's text if it is just a unit, such as "[kPa]"."""
    text = tidy(cell).strip("[]() ")
    return text if is_unit(text) else ""
