"""Finds the pattern that an English text was made from, and fills in its Chinese.

The patterns are in the TOML files beside this one. In an English pattern, `{}` stands for more of
noxbench's words, which are translated in turn. The other holes stay as they are: `{n}` is a number,
`{name}` a name or an amount within one clause, and `{text}` anything that a user or a device wrote.
The Chinese takes the holes as `{}` in order, or as `{0}`, `{1}`.
"""

import re
import tomllib
from functools import cache, cached_property, lru_cache
from pathlib import Path

from bench.phrasebook.terms import TERMS

_HOLES = {
    "{}": "(.*?)",
    "{n}": r"([-+]?(?:\d(?:[\d,.]*\d)?(?:e[-+]?\d+)?|nan|inf))",
    "{name}": "((?:(?![,;:.] ).)*?)",
    "{text}": "(.*?)",
}
_HOLE = re.compile("|".join(map(re.escape, _HOLES)))
# Units, and the names that analysers have by default, are the same in both languages.
_WORD = re.compile(r"(?<![A-Za-z])(?!(?:rpm|ppm|min|nox|kgf|bar)\b)(?:[A-Za-z][a-z]{2,}|[A-Z]{4,})")
_JOINTS = {
    "; ": "；",
    ". ": "。",
    ": ": "：",
    ", and ": "，",
    ", ": "，",
    " and ": "、",
    " or ": "或",
}
_LONGEST = 700


class Pattern:
    """One sentence with holes in it."""

    def __init__(self, english: str, chinese: str) -> None:
        self.english, self.chinese = english, chinese
        self.holes: list[str] = _HOLE.findall(english)
        self.pieces = _HOLE.split(english)
        self.longest_piece = max(self.pieces, key=len)

    @cached_property
    def expressions(self) -> list[re.Pattern[str]]:
        """A hole may hold the very words that follow it, so both its ends are tried."""
        holes = [*(_HOLES[hole] for hole in self.holes), ""]
        lazy = "".join(re.escape(a) + b for a, b in zip(self.pieces, holes, strict=True))
        return [re.compile(one) for one in dict.fromkeys((lazy, lazy.replace(".*?", ".*")))]


@cache
def patterns() -> list[Pattern]:
    """Those that say most come first."""
    found = [
        Pattern(*pair)
        for path in sorted(Path(__file__).parent.glob("*.toml"))
        for pair in tomllib.loads(path.read_text(encoding="utf-8")).items()
    ]
    return sorted(found, key=lambda one: -len("".join(one.pieces)))


@cache
def _whole_texts() -> dict[str, str]:
    return TERMS | {one.english: one.chinese for one in patterns() if not one.holes}


@cache
def _terms() -> re.Pattern[str]:
    names = "|".join(map(re.escape, sorted(TERMS, key=len, reverse=True)))
    return re.compile(rf"(?<![\w-])({names})(?![\w-])")


@lru_cache(maxsize=8192)
def translation(text: str) -> tuple[str, int]:
    """The text in Chinese, as far as that is known, and how many English words are left in it."""
    if text in _whole_texts():
        return _whole_texts()[text], 0
    best = text, len(_WORD.findall(text))
    if len(text) > _LONGEST or not (best[1] or " " in text):
        return best
    for pattern in (one for one in patterns() if one.holes and one.longest_piece in text):
        for match in filter(None, (one.fullmatch(text) for one in pattern.expressions)):
            parts = [
                translation(part) if hole == "{}" else (part, 0)
                for hole, part in zip(pattern.holes, match.groups(), strict=True)
            ]
            left = sum(count for _, count in parts)
            if left < best[1] or not left:
                best = pattern.chinese.format(*(part for part, _ in parts)), left
            if not left:
                return best
    for joint, chinese in _JOINTS.items():
        for head, _, tail in dict.fromkeys((text.partition(joint), text.rpartition(joint))):
            if head and tail:
                (first, first_left), (rest, rest_left) = translation(head), translation(tail)
                left = first_left + rest_left
                mark = "、" if joint == ", " and first.isascii() and " " not in first else chinese
                if not left:
                    return first + mark + rest, 0
                # Half a sentence is worse than none, but clauses can stand in either language.
                if left < best[1] and joint[0] in ";.:" and (first, rest) != (head, tail):
                    best = first + mark + rest, left
    # A label such as "mode 2 average" reads the same way round in both.
    by_term = _terms().sub(lambda found: TERMS[found[0]], text)
    left = len(_WORD.findall(by_term))
    return (by_term, left) if left < best[1] and left <= 1 and text.count(" ") < 7 else best
