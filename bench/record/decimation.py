"""Long series made short enough to draw, with their peaks kept."""

from itertools import pairwise

import numpy as np

from bench.record.reader import Record
from sequences.readings import Array

_SAMPLES_AT_A_TIME = 50_000


class Peaks:
    """The lowest and highest value in each of a fixed number of buckets."""

    def __init__(self, start_s: float, end_s: float, buckets: int) -> None:
        self._start_s, self._width_s = start_s, max(end_s - start_s, 1e-6) / buckets
        self._low, self._high = np.full((2, buckets), np.nan)
        self._is_seen = np.zeros(buckets, bool)

    def add(self, time_s: Array, values: Array) -> None:
        index = ((time_s - self._start_s) / self._width_s).astype(int).clip(0, len(self._low) - 1)
        np.fmin.at(self._low, index, values)
        np.fmax.at(self._high, index, values)
        self._is_seen[index] = True

    def line(self) -> tuple[Array, Array]:
        """Two points for each bucket. NaN, which draws a gap, where no sample in it was good."""
        at = np.flatnonzero(self._is_seen)
        time_s = self._start_s + (at[:, np.newaxis] + (0.25, 0.75)) * self._width_s
        pairs = np.column_stack((self._low[at], self._high[at]))
        is_falling = np.diff(pairs.sum(axis=1), prepend=np.nan) < 0
        pairs[is_falling] = pairs[is_falling, ::-1]
        return time_s.ravel(), pairs.ravel()


def trace_of(
    record: Record, channel: str, start_s: float, end_s: float, buckets: int = 700
) -> tuple[Array, Array]:
    """A channel between two times: its own samples if they are few, or else its peaks."""
    peaks = Peaks(start_s, end_s, buckets)
    parts = 1 + len(record.file[f"channels/{channel}/time"]) // _SAMPLES_AT_A_TIME
    edges, few = np.linspace(start_s, end_s + 1e-6, parts + 1), []
    count = 0
    for low, high in pairwise(edges):
        time_s, values, _ = record.series(channel, low, high)
        peaks.add(time_s, values)
        if (count := count + len(time_s)) <= 2 * buckets:
            few.append((time_s, values))
    if count > 2 * buckets:
        return peaks.line()
    return np.concatenate([t for t, _ in few]), np.concatenate([v for _, v in few])
