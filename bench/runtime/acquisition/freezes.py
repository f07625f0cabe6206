"""Notices a reading that has stopped moving, as that of a stuck sensor or a hung converter does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from instruments.quality import GOOD, STALE
from instruments.settings import DriverSettings

_SHORTEST_FREEZE_S = 20.0
# Only a channel whose noise spans many counts can be known to have lost it. A turn by a large step
# scores one, and a step of a count or two loses two, so a signal that quietens soon scores too low.
_MOST_SCORE, _LIVELY_SCORE, _SMALL_STEP_COUNTS = 50, 40, 2.5
# A device may update more slowly than it is polled. A freeze is far longer than any such hold.
_HOLDS = 10


@dataclass(slots=True)
class _Watch:
    """What has been seen of one channel.

    Counts are of polls, so that a time with no replies is no hold.
    """

    at: int
    most_repeats: float
    is_learnt: bool
    score: int = 0
    smallest_step: float = math.inf
    value: float = math.nan
    repeats: int = 0
    is_rising: bool = False


class FreezeWatch:
    """Watches one instrument's channels for a reading that has frozen.

    It sees them as the device sends them. Zero is never frozen, only at rest.
    """

    def __init__(self, settings: DriverSettings) -> None:
        self._watches = [
            _Watch(at, entry.frozen_s * settings.rate_hz, False)
            if entry.frozen_s
            else _Watch(at, max(_SHORTEST_FREEZE_S * settings.rate_hz, _HOLDS), True)
            for at, entry in enumerate(settings.channels.values())
            if entry.frozen_s != 0
        ]

    def judge(self, values: Sequence[float], qualities: Sequence[int]) -> Sequence[int]:
        """The qualities, with `STALE` for each frozen channel."""
        for watch in self._watches:
            value = values[watch.at]
            if value != watch.value:
                step = value - watch.value
                if abs(step) <= _SMALL_STEP_COUNTS * watch.smallest_step:
                    watch.smallest_step = min(watch.smallest_step, abs(step))
                    watch.score = max(0, watch.score - 2)
                elif watch.score < _MOST_SCORE and (step > 0) != watch.is_rising:
                    watch.is_rising = not watch.is_rising
                    watch.score += 1
                if watch.repeats and watch.is_learnt:
                    watch.most_repeats = max(watch.most_repeats, _HOLDS * watch.repeats)
                watch.value, watch.repeats = value, 0
            elif value and qualities[watch.at] == GOOD:
                watch.repeats += 1
                is_lively = watch.score >= _LIVELY_SCORE or not watch.is_learnt
                if watch.repeats > watch.most_repeats and is_lively:
                    qualities = [STALE if at == watch.at else q for at, q in enumerate(qualities)]
        return qualities
