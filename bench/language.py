"""Text for people: words in English and Chinese, and the way numbers and times are written."""

import re
from typing import Literal, NamedTuple

from bench.terms import TERMS

Language = Literal["en", "zh", "both"]


class Words(NamedTuple):
    """One text in English and in Chinese."""

    en: str
    zh: str

    def said(self, language: Language, joiner: str = " ") -> str:
        """Both languages stand as in the society's forms, Chinese first."""
        if language == "both" and self.zh != self.en:
            return f"{self.zh}{joiner}{self.en}"
        return self.zh if language == "zh" else self.en

    def filled(self, *values: object) -> "Words":
        english = [one.en if isinstance(one, Words) else one for one in values]
        chinese = [one.zh if isinstance(one, Words) else one for one in values]
        return Words(self.en.format(*english), self.zh.format(*chinese))


VERDICTS = {
    "pass": Words("PASS", "合格"),
    "fail": Words("FAIL", "不合格"),
    "invalid": Words("INVALID", "试验无效"),
    "aborted": Words("ABORTED", "试验中止"),
}
SIMULATED = Words("SIMULATED", "模拟数据")

_TERM = re.compile(
    rf"(?<![\w-])({'|'.join(map(re.escape, sorted(TERMS, key=len, reverse=True)))})(?![\w-])"
)


def phrase(text: str) -> Words:
    """One of noxbench's own short labels, such as "mode 2 average". Not for users' text."""
    return Words(text, _TERM.sub(lambda found: TERMS[found[0]], text))


def term(text: str) -> Words:
    """Translated only if all of it is known."""
    return Words(text, TERMS.get(text, text))


def clock_time(seconds: float) -> str:
    whole = max(0, round(seconds))
    return f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"


def figure(value: float | None, digits: int = 4) -> str:
    """Significant digits, with no exponent in the range that readings have."""
    if value is None or value != value:
        return "-"
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:.0f}"
    return f"{round(value, 4):z#.{digits}g}".rstrip(".")
