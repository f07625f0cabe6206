"""A stretch of time over the samples of a run, live or recorded."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from instruments.quality import GOOD

Array = NDArray[np.float64]


class Series(NamedTuple):
    """A channel's samples, as arrays of equal length."""

    time_s: Array
    value: Array
    quality: NDArray[np.uint8]


NO_SAMPLES = Series(np.empty(0), np.empty(0), np.empty(0, np.uint8))


class Readings(Protocol):
    """A source of samples: a live cell, or a record."""

    def has(self, channel: str) -> bool:
        """Whether there is such a channel."""

    def series(self, channel: str, start_s: float, end_s: float) -> Series:
        """The samples with start_s <= time < end_s."""


@dataclass(frozen=True)
class Window:
    """A stretch of a run's time, through which its channels are read.

    Only good samples count. Where there are none, a mean is NaN.
    """

    readings: Readings
    start_s: float
    end_s: float
    # The operator asked for a repeat, or a wait ran out.
    cut_short: bool = False

    @property
    def duration_s(self) -> float:
        """Its length."""
        return self.end_s - self.start_s

    def has(self, channel: str) -> bool:
        """Whether there is such a channel."""
        return self.readings.has(channel)

    def last(self, seconds: float) -> Self:
        """The time up to this window's end, which may reach back before its start."""
        return replace(self, start_s=self.end_s - seconds)

    def before(self, seconds: float) -> Self:
        """The time that leads up to this window's start."""
        return replace(self, start_s=self.start_s - seconds, end_s=self.start_s)

    def series(self, channel: str) -> Series:
        """All of a channel's samples in it, good or not."""
        return self.readings.series(channel, self.start_s, self.end_s)

    def good(self, channel: str) -> tuple[Array, Array]:
        """The times and the values of a channel's good samples."""
        time_s, value, quality = self.series(channel)
        keep = quality == GOOD
        return time_s[keep], value[keep]

    def mean(self, channel: str) -> float:
        """The mean of a channel's good samples."""
        values = self.good(channel)[1]
        return float(values.mean()) if len(values) else math.nan

    def blocks(self, channel: str, block_s: float) -> tuple[Array, NDArray[np.intp]]:
        """Mean and sample count of each whole block, newest first."""
        count = max(1, int(self.duration_s / block_s + 1e-6))
        time_s, values = self.good(channel)
        index = ((self.end_s - time_s) / block_s - 1e-9).astype(np.intp)
        sizes = np.bincount(index, minlength=count)[:count]
        sums = np.bincount(index, values, minlength=count)[:count]
        return np.where(sizes > 0, sums / np.maximum(sizes, 1), np.nan), sizes
