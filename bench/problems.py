"""Bad input: where it is, and why."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """A user's file or argument cannot be used. The message names the place and the cause."""

    def __init__(self, place: object, cause: str) -> None:
        super().__init__(f"{place}: {cause}")
        self.place = str(place)
        self.cause = cause

    def __reduce__(self) -> tuple[type["InputError"], tuple[str, str]]:
        """Lets it pass between processes, as from the worker of a pool."""
        return type(self), (self.place, self.cause)


def nearest(word: str, names: Iterable[str], cutoff: float = 0.55) -> str | None:
    by_lower = {name.lower(): name for name in names}
    found = difflib.get_close_matches(word.lower()[:100], by_lower, 1, cutoff)
    return by_lower[found[0]] if found else None


def suggest(word: str, names: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = list(names)
    if found := nearest(word, names):
        return f"; did you mean {found}?"
    return f"; choose from {', '.join(names)}" if 0 < len(names) <= 24 else ""
