"""Every 10 min window of a long log, with its means, as arrays."""

import numpy as np
from numpy.typing import NDArray

from sequences.readings import Array

WINDOW_S = 600
# At 1 Hz a logger's clock may jitter, but no sample may be missing.
_LONGEST_GAP_S = 1.5
_MOST_VARIATION_PCT = 5.0
Flags = NDArray[np.bool_]


class LogWindows:
    """The window that starts at each sample of a log, and how the engine ran in it."""

    def __init__(self, time_s: Array, speed_rpm: Array, power_kw: Array) -> None:
        self.time_s = time_s
        self.ends = time_s.searchsorted(time_s + WINDOW_S - 0.25)
        self.sizes = self.ends - np.arange(len(time_s))
        gaps = np.diff(time_s, append=np.inf) > _LONGEST_GAP_S
        self.is_whole = (
            (self._sum(gaps) == gaps[self.ends - 1])
            & (self.sizes >= WINDOW_S)
            & (time_s[self.ends - 1] - time_s >= WINDOW_S - 2)
        )
        self.has_load = self.are_free_of(~np.isfinite(power_kw + speed_rpm))
        self.mean_kw, self.mean_rpm = self._mean(power_kw), self._mean(speed_rpm)
        with np.errstate(all="ignore"):
            variance = (self._mean(power_kw**2) - self.mean_kw**2) * self.sizes / (self.sizes - 1)
            self.variation_pct = 100 * np.sqrt(np.maximum(variance, 0)) / np.abs(self.mean_kw)
            self.is_steady = self.variation_pct <= _MOST_VARIATION_PCT

    def are_free_of(self, rows: Flags) -> Flags:
        """Whether each window has none of these rows."""
        return np.asarray(self._sum(rows) == 0)

    def rows_of(self, start: int) -> slice:
        return slice(start, int(self.ends[start]))

    def steadiest(self, starts: NDArray[np.intp]) -> int:
        """Of equals it is the latest."""
        variation_pct = np.nan_to_num(self.variation_pct[starts][::-1]).round(1)
        return int(starts[::-1][np.argmin(variation_pct)])

    def count_apart(self, starts: NDArray[np.intp]) -> int:
        """How many of these windows do not overlap."""
        count = at = 0
        while at < len(starts):
            count, at = count + 1, int(starts.searchsorted(self.ends[starts[at]]))
        return count

    def _sum(self, values: NDArray[np.generic]) -> Array:
        running = np.concatenate(([0.0], np.cumsum(values, dtype=float)))
        return np.asarray(running[self.ends] - running[:-1])

    def _mean(self, values: Array) -> Array:
        return np.asarray(self._sum(np.nan_to_num(values, posinf=0, neginf=0)) / self.sizes)
