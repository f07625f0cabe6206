"""Between a device's numbers and the units in the channels' names."""

import math
from collections.abc import Callable, Mapping, Sequence

from instruments.quality import GOOD, MISSING, OVER_RANGE
from instruments.roles import Sample
from instruments.settings import ChannelSettings, Scaled

# A channel with a calibration curve is recorded twice: corrected, and under this suffix before it.
RAW_SUFFIX = "_raw"


def _polynomial(coefficients: Sequence[float], x: float) -> float:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


class ChannelScaling:
    def __init__(self, channels: Mapping[str, ChannelSettings]) -> None:
        self._steps = [
            (at, *entry.linear_map(name), entry.curve, _valid_band(entry))
            for at, (name, entry) in enumerate(channels.items())
            if entry.linear_map(name) != (1, 0) or entry.curve or _valid_band(entry)
        ]
        self.is_needed = bool(self._steps)
        self.raw_channels = [name + RAW_SUFFIX for name, entry in channels.items() if entry.curve]

    def apply(self, read: Sequence[float], read_qualities: Sequence[int]) -> Sample:
        values, qualities = list(read), list(read_qualities)
        for at, gain, offset, curve, band in self._steps:
            value = values[at] * gain + offset
            if curve:
                values.append(value)
                qualities.append(qualities[at])
                value = _polynomial(curve, value)
            if qualities[at] == GOOD:
                if not math.isfinite(value):
                    qualities[at] = MISSING
                elif band and not band[0] <= value <= band[1]:
                    qualities[at] = OVER_RANGE
            values[at] = value
        return values, qualities


def _valid_band(entry: ChannelSettings) -> tuple[float, float] | None:
    low, high = entry.valid_min, entry.valid_max
    if low is None and high is None:
        return None
    return -math.inf if low is None else low, math.inf if high is None else high


def to_device(name: str, entry: Scaled) -> Callable[[float], float]:
    """From a value in the name's unit to the device's number, leaving out any curve."""
    gain, offset = entry.linear_map(name)
    return lambda value: (value - offset) / gain


def from_device(name: str, entry: Scaled) -> Callable[[float], float]:
    gain, offset = entry.linear_map(name)
    return lambda number: number * gain + offset


def before_curve(curve: Sequence[float], value: float) -> float:
    """The reading that the curve corrects to this value, by Newton's method."""
    slope = [power * coefficient for power, coefficient in enumerate(curve)][1:]
    reading = value
    for _ in range(8):
        reading -= (_polynomial(curve, reading) - value) / (_polynomial(slope, reading) or 1.0)
    return reading
