"""Every 10 min window of a long log, with its means, as arrays."""

import numpy as np
from numpy.typing import NDArray

from sequences.readings import Array

WINDOW_S = 600
# At 1 Hz a logger's clock may jitter, but no sample may be missing.
_LONGEST_GAP_S = 1.5
_MOST_VARIATION_PCT = 5.0
# A logger's 9.9e37 for an overload would swamp every later sum.
_LARGEST = 1e11
Flags = NDArray[np.bool_]


class LogWindows:
    """The window that starts at each sample of a log, and how the engine ran in it."""

    def __init__(self, time_s: Array, speed_rpm: Array, power_kw: Array) -> None:
        self.time_s = time_s
        self.ends = time_s.searchsorted(time_s + (WINDOW_S - 0.25))
        self.sizes = (self.ends - np.arange(len(time_s))).astype(np.int32)
        self.is_whole = self.sizes >= WINDOW_S
        # A window may end at a gap, and may have none before its last row.
        gaps = np.flatnonzero(np.diff(time_s) > _LONGEST_GAP_S)
        self.is_whole &= self._are_without(gaps, gaps + 1)
        self.is_whole &= time_s[self.ends - 1] - time_s >= WINDOW_S - 2
        self.has_load = self.are_free_of(~(np.isfinite(power_kw) & np.isfinite(speed_rpm)))
        self.mean_kw, self.mean_rpm = self._mean(power_kw), self._mean(speed_rpm)
        with np.errstate(all="ignore"):
            # In place, since each such array of a month's log takes 20 MB.
            variation = self._mean(power_kw**2)
            variation /= self.mean_kw**2
            variation -= 1
            variation *= self.sizes
            variation /= self.sizes - 1
            self.variation_pct = np.sqrt(variation.clip(0, out=variation), out=variation)
            self.variation_pct *= 100
            self.is_steady = self.variation_pct <= _MOST_VARIATION_PCT

    def are_free_of(self, rows: Flags) -> Flags:
        """Whether each window has none of these rows."""
        edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
        return self._are_without(edges[1::2] - 1, edges[::2])

    def _are_without(self, lasts: NDArray[np.intp], firsts: NDArray[np.intp]) -> Flags:
        """False for a window that starts at or before one of `lasts`, and reaches its `firsts`."""
        changes = np.zeros(len(self.ends) + 1, np.int32)
        starts = self.ends.searchsorted(firsts, "right")
        np.add.at(changes, np.minimum(starts, lasts + 1), 1)
        np.add.at(changes, lasts + 1, -1)
        return np.asarray((changes.cumsum(out=changes) if len(lasts) else changes)[:-1] == 0)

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

    def _mean(self, values: Array) -> Array:
        running = np.zeros(len(values) + 1)
        np.copyto(running[1:], values, where=np.abs(values) < _LARGEST)
        means = running.cumsum(out=running).take(self.ends)
        means -= running[:-1]
        means /= self.sizes
        return means


class Tally:
    """The windows that are left as each rule is applied, and how many it removed.

    The log is cut into 10 min. A rule removes one of these when it leaves no window starting in it.
    """

    def __init__(self, windows: LogWindows) -> None:
        time_s = windows.time_s
        self.is_kept = np.ones(len(time_s), bool)
        self.removed: dict[str, int] = {}
        firsts = np.flatnonzero(np.diff(np.floor((time_s - time_s[0]) / WINDOW_S), prepend=-1))
        self._counted = firsts[time_s[firsts] + WINDOW_S <= time_s[-1] + 2]

    def keep(self, rule: str, is_met: Flags) -> int:
        self.is_kept = self.is_kept & is_met
        left = int(np.logical_or.reduceat(self.is_kept, self._counted).sum())
        count = len(self._counted) - sum(self.removed.values()) - left
        self.removed |= {rule: count} if count else {}
        return count

    def __str__(self) -> str:
        causes = "; ".join(f"{rule}: {count}" for rule, count in self.removed.items())
        return f"of the log's {len(self._counted)} windows of 10 min, these are removed. {causes}"
