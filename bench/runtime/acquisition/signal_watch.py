"""Marks readings that an instrument calls good, and that cannot be: frozen ones and glitches."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from instruments.quality import GOOD, MISSING, STALE
from instruments.settings import DriverSettings
from instruments.units import unit_of
from sequences.freezes import HOLDS, SHORTEST_FREEZE_S, STEADY_READINGS, Movement

_DIGEST_EVERY = 400
# A reading that drops out goes to zero exactly, or like a broken current loop to well below. A flow
# that truly stops keeps its noise.
_ZERO, _BELOW_ZERO_SHARE = 1e-9, -0.05
# Like temperatures, these cannot truly fall to zero between two polls.
_SLOW_CHANNELS = ("baro_kpa", "intake_rh_pct", "intake_humidity_g_kg")


@dataclass(slots=True)
class _Channel:
    """What has been seen of one channel. Holds are in polls, so a time with no replies is none."""

    name: str
    at: int
    most_repeats: float
    is_learnt: bool
    movement: Movement
    value: float = math.nan
    repeats: int = 0
    is_frozen: bool = False
    # The level that it has just dropped from.
    dropped_from: float = 0.0


class SignalWatch:
    """Watches one instrument's channels, in their own units, for readings not to be believed.

    `warn` is told once for each channel and each kind of trouble.
    """

    def __init__(self, settings: DriverSettings, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._told: set[str] = set()
        self._channels = []
        for at, (name, entry) in enumerate(settings.channels.items()):
            is_learnt = entry.frozen_s is None
            hold_s = SHORTEST_FREEZE_S if is_learnt else entry.frozen_s or math.inf
            most_repeats = max(hold_s * settings.rate_hz, HOLDS if is_learnt else 0)
            movement = Movement(unit_of(name), has_curve=bool(entry.curve))
            self._channels.append(_Channel(name, at, most_repeats, is_learnt, movement))

    def judge(self, values: Sequence[float], qualities: Sequence[int]) -> Sequence[int]:
        """The qualities, with `STALE` for a frozen channel and `MISSING` for a sudden zero."""
        for channel in self._channels:
            at = channel.at
            if qualities[at]:
                continue
            value, before = values[at], channel.value
            if value == before:
                quality = self._on_repeat(channel)
            elif channel.repeats or channel.dropped_from or value <= _ZERO < before:
                quality = self._on_change(channel, value)
            else:  # The usual case, kept short because it runs for every value.
                channel.value, changes = value, channel.movement.changes
                changes.append(value)
                if len(changes) > _DIGEST_EVERY:
                    channel.movement.digest()
                continue
            if quality:
                qualities = [*qualities[:at], quality, *qualities[at + 1 :]]
        return qualities

    def _on_change(self, channel: _Channel, value: float) -> int:
        movement, before = channel.movement, channel.value
        if channel.dropped_from and value > channel.dropped_from / 2:
            self._tell(f"{channel.name} read zero for one poll; such readings are not used")
        is_zero = abs(value) <= _ZERO or value < _BELOW_ZERO_SHARE * before
        has_dropped = is_zero and before > 0 and _was_steady(channel)
        if channel.is_learnt and HOLDS * channel.repeats > channel.most_repeats:
            is_idle = movement.is_at_rest(before) or movement.is_at_a_clamp(before)
            channel.most_repeats = channel.most_repeats if is_idle else HOLDS * channel.repeats
        channel.value, channel.repeats, channel.is_frozen = value, 0, False
        channel.dropped_from = before if has_dropped else 0.0
        if has_dropped:
            return MISSING
        movement.changes.append(value)
        if len(movement.changes) > _DIGEST_EVERY:
            movement.digest()
        return GOOD

    def _on_repeat(self, channel: _Channel) -> int:
        movement, value, name = channel.movement, channel.value, channel.name
        channel.repeats += 1
        if channel.dropped_from:
            channel.dropped_from = 0.0
            is_slow = unit_of(name) == "°C" or name in _SLOW_CHANNELS
            if is_slow and channel.most_repeats < math.inf:
                channel.is_frozen = True
                self._tell(f"{name} has dropped to {value:g} and stays there; check its sensor")
        is_due = channel.repeats - 1 <= channel.most_repeats < channel.repeats
        if is_due and not (channel.is_frozen or movement.is_at_rest(value)):
            channel.is_frozen = not channel.is_learnt or (
                not movement.is_at_a_clamp(value) and movement.has_stuck_at(value)
            )
            if channel.is_frozen:
                self._tell(f"{name} has frozen; if it can be this steady, set its frozen_s")
        return STALE if channel.is_frozen else GOOD

    def _tell(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._warn(text)


def _was_steady(channel: _Channel) -> bool:
    """Whether it had kept a level well clear of zero. A switch, which has no unit, never has."""
    level, movement = channel.value, channel.movement
    last = movement.changes[-STEADY_READINGS:]
    is_level = len(last) == STEADY_READINGS and max(last) - min(last) < 0.2 * level
    if not (is_level or channel.repeats >= STEADY_READINGS) or not unit_of(channel.name):
        return False
    movement.digest()
    return level > (20 * movement.count if movement.count < math.inf else 5)
