"""Between a device's numbers and the units in the channels' names."""

import math
from collections.abc import Callable, Mapping, Sequence

from bench.config.cell import RAW_SUFFIX
from instruments.quality import GOOD, MISSING, OVER_RANGE, STALE
from instruments.roles import Sample
from instruments.settings import ChannelSettings, Scaled


def _polynomial(coefficients: Sequence[float], x: float) -> float:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


class ChannelScaling:
    """Turns one instrument's numbers into its channels' units.

    `curved` are the channels with a curve of their own, or one on any of their ranges.
    """

    def __init__(self, channels: Mapping[str, ChannelSettings], curved: Sequence[str]) -> None:
        self._channels = channels
        self.curves: dict[str, Sequence[float]] = {n: channels[n].curve or () for n in curved}
        self._steps = [
            (at, name, *entry.linear_map(name), _valid_band(entry))
            for at, (name, entry) in enumerate(channels.items())
            if entry.linear_map(name) != (1, 0) or name in curved or _valid_band(entry)
        ]
        self.is_needed = bool(self._steps)
        self.raw_channels = [name + RAW_SUFFIX for name in channels if name in curved]
        self._curved_at = [at for at, name in enumerate(channels) if name in curved]

    def use_curve(self, channel: str, curve: Sequence[float]) -> None:
        if channel in self.curves:
            self.curves[channel] = curve or self._channels[channel].curve or ()

    def apply(self, read: Sequence[float], read_qualities: Sequence[int]) -> Sample:
        values, qualities = list(read), list(read_qualities)
        for at, name, gain, offset, band in self._steps:
            value = values[at] * gain + offset
            if (curve := self.curves.get(name)) is not None:
                values.append(value)
                qualities.append(qualities[at])
                value = _polynomial(curve, value) if curve else value
            if qualities[at] == GOOD:
                if not math.isfinite(value):
                    qualities[at] = MISSING
                elif band and not band[0] <= value <= band[1]:
                    qualities[at] = OVER_RANGE
            values[at] = value
        return values, qualities

    def with_raw_alike(self, qualities: Sequence[int]) -> Sequence[int]:
        """The qualities, with each `_raw` channel frozen or missing where its own channel is."""
        pairs = zip(self._curved_at, qualities[len(self._channels) :], strict=True)
        raw = [qualities[at] if qualities[at] in (STALE, MISSING) else own for at, own in pairs]
        return [*qualities[: len(self._channels)], *raw]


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
