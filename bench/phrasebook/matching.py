"""Finds the pattern that an English text was made from, and fills in its Chinese.

The patterns are in the TOML files beside this one. In an English pattern, `{}` stands for more of
noxbench's words, which are translated in turn, and `{place}` for a file or a cell in one. The other
holes stay as they are: `{n}` is a number, `{word}` has no space, `{name}` is a name or an amount,
and `{text}` is anything that a user or a device wrote. The Chinese takes the holes as `{}` in
order, or as `{0}`, `{1}`. A channel is written in plain words, as `phrase` hands it over.
"""

import re
import tomllib
from functools import cache, cached_property, lru_cache
from pathlib import Path
from string import Formatter
from typing import NamedTuple

from bench.phrasebook.terms import TERMS

_HOLES = {
    "{}": "(.*?)",
    "{n}": r"([-+]?(?:\d(?:[\d,.]*\d)?(?:e[-+]?\d+)?|nan|inf))",
    "{word}": r"(\S*[^\s,;:.])",
    "{name}": "((?:(?![,;:.] ).)*?)",
    "{place}": "((?:(?![;:] ).)*?)",
    "{text}": "(.*?)",
}
_WITHIN_A_CLAUSE = "((?:(?![;:.] ).)*?)"
_HOLE = re.compile("|".join(map(re.escape, _HOLES)))
# Keys, tables, options, paths, units and the analysers' usual names are the same in both languages.
_BEFORE, _AFTER = r"(?<![\w/\\\[`])(?<!\w\.)(?<!--)", r"(?![\w/\\\]`]|\.\w)"
_WORD = re.compile(
    rf"{_BEFORE}(?!(?:rpm|ppm|min|nox|kgf|bar|MEPC)\b)(?:[A-Za-z][a-z]{{2,}}|[A-Z]{{4,}}){_AFTER}"
)
_GRAMMAR = re.compile(r"\b(?:[Tt]he|[Ii]ts?|is|are|was|were|has|have|not|that)(?= )")
_NAME = re.compile(r"[a-z][\w-]*")
_HAN = re.compile("[\u4e00-\u9fff]")
_CLAUSE_JOINT = re.compile("([;:.] )")
_LIST_JOINT = re.compile("(, and |, | and | or )")
_JOINTS = {
    "; ": "；",
    ". ": "。",
    ": ": "：",
    ", and ": "，",
    ", ": "，",
    " and ": "，",
    " or ": "或",
}
_JOINTS_OF_ITEMS = _JOINTS | {", ": "、", " and ": "和"}
# The most joints that one pattern reaches across, unless it runs on to the text's end.
_MOST_JOINTS = 3
# These two keep any text quick.
_LONGEST, _MOST_TRIES = 700, 1000


class Translation(NamedTuple):
    """A text in Chinese as far as that is known, and how many English words are left in it."""

    chinese: str
    left: int


class Pattern:
    """One sentence with holes in it."""

    def __init__(self, english: str, chinese: str) -> None:
        self.english, self.chinese = english, chinese
        self.holes: list[str] = _HOLE.findall(english)
        self.pieces = _HOLE.split(english)
        self.longest_piece = max(self.pieces, key=len)

    @cached_property
    def words(self) -> int:
        return len(_WORD.findall(" ".join(self.pieces)))

    @cached_property
    def order(self) -> list[int]:
        """The holes, as the Chinese takes them."""
        fields = [name for _, name, _, _ in Formatter().parse(self.chinese) if name is not None]
        return [int(name or at) for at, name in enumerate(fields)]

    @cached_property
    def expressions(self) -> list[re.Pattern[str]]:
        """A hole may hold the very words that follow it, so both its ends are tried."""
        holes = [_HOLES[hole] for hole in self.holes]
        # A hole at an end takes in the clauses beside it, which is wrong if the Chinese moves it.
        for end, at in ((0, 0), (-1, len(holes) - 1)):
            stays = self.order[end] == at and self.chinese[end] in "{}"
            if self.holes[end] == "{}" and not self.pieces[end] and not stays:
                holes[end] = _WITHIN_A_CLAUSE
        lazy = "".join(re.escape(a) + b for a, b in zip(self.pieces, [*holes, ""], strict=True))
        return [re.compile(one) for one in dict.fromkeys((lazy, lazy.replace(".*?", ".*")))]

    def may_match(self, text: str) -> bool:
        """Whether its pieces are there in order, which spares the expressions a long search."""
        if not (text.startswith(self.pieces[0]) and text.endswith(self.pieces[-1])):
            return False
        at = 0
        for piece in self.pieces:
            if (at := text.find(piece, at)) < 0:
                return False
            at += len(piece)
        return True

    def takes_as_name(self, text: str) -> bool:
        """Part of some other sentence is no name."""
        return len(_WORD.findall(text)) <= max(self.words, 1) and not _GRAMMAR.search(text)

    def bears(self, left: int) -> bool:
        """A word or two that also stand in a user's sentence do not make it ours."""
        return not left or left < self.words or self.words > 2


@cache
def _pairs_in(name: str) -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))


@cache
def patterns() -> list[Pattern]:
    """Those that say most come first."""
    found = [
        Pattern(*pair)
        for path in sorted(Path(__file__).parent.glob("*.toml"))
        for pair in _pairs_in(path.name).items()
    ]
    return sorted(found, key=lambda one: -len("".join(one.pieces)))


@cache
def _whole_texts() -> dict[str, str]:
    whole = {one.english: one.chinese for one in patterns() if not one.holes}
    # A sentence loses its full stop to the joint when another follows it.
    unstopped = {en.removesuffix("."): zh.removesuffix("。") for en, zh in whole.items()}
    # A gauge with no prompt of its own is called after its channel.
    channels = _pairs_in("channels.toml") | {"torque": TERMS["torque"]}
    gauges = {en.capitalize(): zh for en, zh in channels.items() if en in whole or en in TERMS}
    return TERMS | gauges | unstopped | whole


@cache
def _terms() -> re.Pattern[str]:
    names = "|".join(map(re.escape, sorted(TERMS, key=len, reverse=True)))
    return re.compile(rf"{_BEFORE}(?<!-)({names})(?!-){_AFTER}")


def _untranslated(text: str) -> Translation:
    return Translation(text, len(_WORD.findall(text)))


def _is_unknown(found: Translation) -> bool:
    return bool(found.left) and not _HAN.search(found.chinese)


def _by_terms(text: str) -> Translation:
    """A label such as "zero as found" reads the same way round in both. It may hold one name."""
    is_sentence = (_WORD.match(text) and text[0].isupper()) or _GRAMMAR.search(text)
    if is_sentence or text.count(" ") > 6:
        return _untranslated(text)
    found = _untranslated(_terms().sub(lambda term: TERMS[term[0]], text))
    return found if found.left <= 1 else _untranslated(text)


class _Search:
    """The search for one text's Chinese, among the patterns that could be anywhere in it."""

    def __init__(self, text: str) -> None:
        self._patterns = [one for one in patterns() if one.holes and one.longest_piece in text]
        self._found: dict[str, Translation] = {}
        self._matched: dict[str, Translation | None] = {}
        self._tries = 0

    def best(self, text: str) -> Translation:
        if text not in self._found:
            best = self._by_pattern(text)
            for way in (self._by_clauses, self._as_list, _by_terms):
                if best and not best.left:
                    break
                if (other := way(text)) and (not best or other.left < best.left):
                    best = other
            self._found[text] = best or _untranslated(text)
        return self._found[text]

    def _by_pattern(self, text: str) -> Translation | None:
        if text in _whole_texts():
            return Translation(_whole_texts()[text], 0)
        if text not in self._matched:
            best = None
            self._tries += 1
            for pattern in self._patterns:
                if self._tries > _MOST_TRIES or (best and not best.left):
                    break
                for expression in pattern.expressions if pattern.may_match(text) else ():
                    self._tries += 1 + len(text) // 50
                    found = (match := expression.fullmatch(text)) and self._filled(pattern, match)
                    if found and (not best or found.left < best.left):
                        best = found
                    if not match or (best and not best.left):
                        break
            self._matched[text] = best
        return self._matched[text]

    def _filled(self, pattern: Pattern, match: re.Match[str]) -> Translation | None:
        holes = list(zip(pattern.holes, match.groups(), strict=True))
        if not all(pattern.takes_as_name(part) for hole, part in holes if hole == "{name}"):
            return None
        parts = [self._part(hole, part) for hole, part in holes]
        left = sum(part.left for part in parts)
        chinese = pattern.chinese.format(*(part.chinese for part in parts))
        return Translation(chinese, left) if pattern.bears(left) else None

    def _part(self, hole: str, text: str) -> Translation:
        if hole == "{}":
            return self.best(text)
        within = self._by_pattern(text) if hole == "{place}" and ", " in text else None
        return within or Translation(text, 0)

    def _by_clauses(self, text: str) -> Translation | None:
        """Clauses can stand side by side in either language."""
        return self._joined(_CLAUSE_JOINT.split(text), _JOINTS, is_list=False)

    def _as_list(self, text: str) -> Translation | None:
        if _CLAUSE_JOINT.search(text):
            return None
        split = _LIST_JOINT.split(text)
        are_items = not _GRAMMAR.search(text.replace("the ", ""))
        return self._joined(split, _JOINTS_OF_ITEMS if are_items else _JOINTS, is_list=True)

    def _joined(
        self, split: list[str], joints: dict[str, str], *, is_list: bool
    ) -> Translation | None:
        """`split` has parts and joints in turn. A pattern may reach across several of the parts."""
        if len(split) == 1 or self._tries > _MOST_TRIES:
            return None
        last = len(split) - 1
        from_here: dict[int, Translation] = {}
        for start in range(last, -1, -2):
            ways = []
            for end in (last, *range(min(start + 2 * _MOST_JOINTS, last - 2), start - 1, -2)):
                rest = Translation("", 0) if end == last else from_here.get(end + 2)
                if rest is None or (start, end) == (0, last):
                    continue
                text = "".join(split[start : end + 1])
                head = self.best(text) if start == end else self._by_pattern(text)
                # Half a sentence is worse than none, but a list may hold names.
                if not head or (is_list and _is_unknown(head) and not _NAME.fullmatch(text)):
                    continue
                joint = "" if end == last else split[end + 1]
                if joint and not (_is_unknown(head) and _is_unknown(rest)):
                    joint = joints[joint]
                ways.append(Translation(head.chinese + joint + rest.chinese, head.left + rest.left))
            if ways:
                from_here[start] = min(ways, key=lambda one: one.left)
        return from_here.get(0)


@lru_cache(maxsize=8192)
def translation(text: str) -> Translation:
    """A text with none of noxbench's words in it comes back as it is, punctuation and all."""
    if text in _whole_texts():
        return Translation(_whole_texts()[text], 0)
    if len(text) <= _LONGEST:
        found = _Search(text).best(text)
        if len(_HAN.findall(found.chinese)) > len(_HAN.findall(text)):
            return found
    return _untranslated(text)
