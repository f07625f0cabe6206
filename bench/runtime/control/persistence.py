"""Conditions over time: one that has lasted, and one that is told of only once."""

import math

_CALM_S = 30.0
_FORGOTTEN_S = 600.0


class Spell:
    """How long a condition has held without a break, by the times of the samples that show it."""

    def __init__(self) -> None:
        self._since_s: float | None = None

    def lasted_s(self, time_s: float, holds: bool) -> float:
        """Take one more sample. It gives -inf while the condition does not hold."""
        if not holds:
            self._since_s = None
            return -math.inf
        if self._since_s is None:
            self._since_s = time_s
        return time_s - self._since_s


class AlarmLatch:
    """Lets a condition raise one alarm, and another only after it has properly gone away."""

    def __init__(self) -> None:
        self._bad_s = self._near_s = -math.inf
        self._is_raised = False

    def is_news(self, time_s: float, is_bad: bool, is_near: bool) -> bool:
        """Take one more sample, and say whether it calls for an alarm."""
        if is_bad:
            self._bad_s = self._near_s = time_s
            was_raised, self._is_raised = self._is_raised, True
            return not was_raised
        if is_near:
            self._near_s = time_s
        if time_s - self._near_s >= _CALM_S or time_s - self._bad_s >= _FORGOTTEN_S:
            self._is_raised = False
        return False
