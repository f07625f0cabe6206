"""Tells a stuck sensor from a reading that has a reason to stand still."""

import math

import numpy as np

from sequences.readings import Array

SHORTEST_FREEZE_S = 20.0
# A device may update more slowly than it is polled. A freeze is far longer than any such hold.
HOLDS = 10
# A reading drops out from a level that it has kept for so many readings.
STEADY_READINGS = 10
# How many changes of a reading are looked back on, and the fewest that show its noise.
_RECENT, _FEWEST = 60, 40
# Noise can be known to have gone only if it spanned several counts of the resolution.
_LIVELY_COUNTS = 4.0
_FINE_COUNTS, _FINE_SHARE = 200.0, 1e-4
# The median size of the second differences of noise whose standard deviation is 1.
_SECOND_DIFFERENCE = 0.6745 * math.sqrt(6)
_AT_REST_SHARE = 0.01
# These go into a result or guard against overspeed, so even a clamp makes them wrong.
_NEVER_CLAMPED_UNITS = ("rpm", "N·m", "kW", "kg/h")


class Movement:
    """How a channel's good readings have moved so far, in the channel's own unit."""

    def __init__(self, unit: str, *, has_curve: bool, may_clamp: bool = True) -> None:
        self._unit, self._has_curve = unit, has_curve
        self._is_never_clamped = unit in _NEVER_CLAMPED_UNITS or not may_clamp
        # Each reading that differed from the one before. `digest` keeps the list short.
        self.changes: list[float] = []
        # The smallest step so far, which is at least the instrument's resolution.
        self.count = math.inf
        self._lowest, self._highest = math.inf, -math.inf
        self._has_had_noise = False

    def digest(self) -> None:
        """Take in what the changes show, and forget all but the recent ones."""
        if self.changes:
            readings = np.array(self.changes, float)
            steps = np.abs(np.diff(readings))
            self._lowest = float(readings.min(initial=self._lowest))
            self._highest = float(readings.max(initial=self._highest))
            self.count = float(steps.min(initial=self.count, where=steps > 0))
            del self.changes[:-_RECENT]
            if not self._has_had_noise:
                self._look_for_noise(readings[-_RECENT:])

    def is_at_rest(self, value: float) -> bool:
        """Whether the value is zero, as nearly as the channel can say so."""
        self.digest()
        share = _AT_REST_SHARE * self._highest if self._unit in _NEVER_CLAMPED_UNITS else 0.0
        count = self.count if self._highest > 20 * self.count else 0.0
        return abs(value) <= max(1e-6, share, 1.5 * count)

    def is_at_a_clamp(self, value: float) -> bool:
        """Whether the value may be the end of a transmitter's range."""
        self.digest()
        return self._may_clamp(value) and value in (self._lowest, self._highest)

    def has_stuck_at(self, value: float) -> bool:
        """Whether noise ended abruptly at this value, which is the last of the changes."""
        self.digest()
        recent = np.array(self.changes, float)
        if not self._has_had_noise:
            return False
        noise, steps = _noise(recent), np.abs(np.diff(recent))
        last_step = steps[-8:].mean()
        if last_step < max(0.25 * noise, _LIVELY_COUNTS * self.count):
            return False  # It quietened down first, as a process does.
        is_fine = noise >= _FINE_COUNTS * self.count or self.count <= _FINE_SHARE * abs(value)
        if is_fine and not self._may_clamp(value):
            return True
        # A coarse reading that was lively at one level, or was calming down, may well be still.
        earlier, later = (np.median(half) for half in np.array_split(recent, 2))
        is_same_level = abs(later - earlier) <= 2.5 * noise and abs(value - later) <= 4 * noise
        is_as_lively = steps[-20:].mean() >= 0.5 * steps[:20].mean()
        return bool(is_same_level and (is_fine or is_as_lively) and self._is_noisy(recent))

    def _look_for_noise(self, readings: Array) -> None:
        """On a ramp no step is small, so there a fine signal shows by having no two steps alike."""
        if len(readings) >= _FEWEST and not self._has_curve:  # A curve makes any steps unlike.
            sizes = np.round(np.abs(np.diff(readings)) / (1e-6 * np.abs(readings).max()))
            if len(set(sizes.tolist())) >= 0.9 * len(sizes) and (noise := _noise(readings)):
                self.count = min(self.count, noise / (2 * _FINE_COUNTS))
                self._has_had_noise = True
        self._has_had_noise = self._has_had_noise or self._is_noisy(readings)

    def _may_clamp(self, value: float) -> bool:
        if self._unit == "°C":  # It often sticks while it rises, so at its highest.
            return abs(value - round(value, 1)) < 1e-5
        return not self._is_never_clamped

    def _is_noisy(self, readings: Array) -> bool:
        """Noise turns back at two steps in three. A ramp or a slow swing seldom does."""
        if len(readings) < _FEWEST:
            return False
        turns = np.diff(np.diff(readings) > 0).mean()
        return bool(turns > 1 / 3 and _noise(readings) >= _LIVELY_COUNTS * self.count)


def _noise(readings: Array) -> float:
    """The standard deviation about the trend."""
    return float(np.median(np.abs(np.diff(readings, 2)))) / _SECOND_DIFFERENCE
