"""Finds each analyser's zero and span periods, before the first mode and after the last."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bench.evaluation.logs.course import column_of
from bench.evaluation.logs.declared import Named
from bench.evaluation.logs.readings import LogReadings, runs_of, trailing_means
from bench.results.logs import ChosenBy, GasStretch
from sequences.gas_criteria import RESPONSE_S
from sequences.readings import Array, Window
from sequences.tags import GasPoint

# How far from the modes they are looked for.
REACH_S = 86_400.0
_BLOCK_S, _LEAST_S, _SETTLE_S = 5.0, 30.0, 30.0
# An adjustment moves a reading by up to 4 % of its range, and is no change of gas.
_SAME_GAS_SHARE = 0.06
# A zero reads less than this share of its span gas, and flows within so long of it.
_ZERO_SHARE, _BESIDE_S, _NEXT_S = 0.1, 900.0, 90.0
# Span gas after the test is the same as one before it if it reads within this factor.
_MOST_FACTOR = 1.3
_ADJUSTED_SHARE = 0.005
_AIR_O2_PCT = 20.9


class _Level(NamedTuple):
    """A time in which an analyser read the same."""

    by: ChosenBy
    start_s: float
    end_s: float
    value: float
    flowed_s: float = math.nan


class GasPeriods:
    """The periods of one gas. `exhaust` holds what it read at the modes, which lie in `test_s`."""

    def __init__(
        self,
        gas: str,
        readings: LogReadings,
        exhaust: dict[str, list[float]],
        test_s: tuple[float, float],
    ) -> None:
        self._gas, self._readings = gas, readings
        self._exhaust, self._test_s = exhaust, test_s
        name = column_of(gas, readings)
        self._time_s, values, _ = readings.series(name, test_s[0] - REACH_S, test_s[1] + REACH_S)
        self._values = np.where(np.abs(values) < 1e5, values, math.nan)
        self._block_s = max(_BLOCK_S, readings.interval_s(name))
        self._least_span = max(min(exhaust[gas]) / 4, 2.0 if "_ppm" in name else 0.5)

    def stretches(self, named: Sequence[Named]) -> Iterator[GasStretch]:
        own = [one for one in named if one.point and one.gas in ("", self._gas)]
        sides = [self._side(own, is_after=is_after) for is_after in (False, True)]
        pairs = list(self._paired(sides[0][1], sides[1][1]))
        for number, spans in enumerate(sorted(pairs, key=lambda pair: pair[0].value), 1):
            zeros = [
                self._zero_of(span, sides[at][0], is_after=bool(at))
                for at, span in enumerate(spans)
            ]
            if zeros[0] and zeros[1]:
                yield from self._entries(number, "zero", zeros[0], zeros[1], spans[0].value)
                yield from self._entries(number, "span", *spans, spans[0].value)

    def _mean(self, start_s: float, end_s: float) -> float:
        values = self._values[slice(*self._time_s.searchsorted((start_s, end_s)))]
        return float(np.nanmean(values)) if np.isfinite(values).any() else math.nan

    def _level(self, by: ChosenBy, start_s: float, end_s: float, flowed_s: float) -> _Level:
        return _Level(by, start_s, end_s, self._mean(*_response_s(start_s, end_s)), flowed_s)

    def _side(self, named: Sequence[Named], *, is_after: bool) -> tuple[list[_Level], list[_Level]]:
        """The levels that may be zeros, and those that are span gases."""
        first_s, last_s = self._test_s
        from_s, to_s = (last_s, self._time_s[-1] + 1) if is_after else (self._time_s[0], first_s)
        found = list(self._levels(from_s, to_s))
        given: dict[str, list[_Level]] = {"zero": [], "span": []}
        for one in (one for one in named if from_s <= (one.start_s + one.end_s) / 2 <= to_s):
            inside = [
                level._replace(by=one.by)
                for level in found
                if min(level.end_s, one.end_s + 30) - max(level.start_s, one.start_s) >= _LEAST_S
            ]
            whole = self._level(one.by, one.start_s, one.end_s, math.nan)
            # Under one name for all, the analysers may take their span gases in turn.
            is_whole = one.by == "window" and whole.value > self._least_span
            given[one.point or ""] += (
                [whole]
                if is_whole or not inside or (one.by, one.point) == ("window", "zero")
                else inside
            )
        zeros = [one for one in given["zero"] or found if math.isfinite(one.value)]
        spans = given["span"] or [one for one in found if not self._is_exhaust(one)]
        spans = [one for one in spans if one.value > self._least_span]
        return zeros, [one for one in spans if self._zero_of(one, zeros, is_after=is_after)]

    def _levels(self, from_s: float, to_s: float) -> Iterator[_Level]:
        block_s = self._block_s
        ends_s = np.arange(from_s + block_s, to_s, block_s)
        means = trailing_means(self._time_s, self._values, ends_s, block_s)
        steps = np.abs(np.diff(means))
        noise = float(np.nanmedian(steps)) if np.isfinite(steps).any() else 0.0
        most = _SAME_GAS_SHARE * np.maximum(np.abs(means[1:]), self._least_span) + 6 * noise
        last_end = -math.inf
        for first, last in runs_of(steps <= most):
            # The next gas may have begun to show in the last block.
            start_s, end_s = ends_s[first], ends_s[last] - block_s * (last + 1 < len(means))
            if end_s - start_s >= _LEAST_S:
                is_seen = np.isfinite(means[max(first - 3, 0) : last + 3]).all()
                is_seen &= first >= 3 and last + 3 <= len(means)
                began_s = max(last_end, start_s - _SETTLE_S)
                flowed_s = ends_s[last] + 2 * block_s - began_s if is_seen else math.nan
                yield self._level("readings", float(start_s), float(end_s), float(flowed_s))
                last_end = ends_s[last]

    def _is_exhaust(self, level: _Level) -> bool:
        """An engine that warms up or idles gives steady readings too, with all gases in step."""
        is_above_all = level.value > 1.25 * max(self._exhaust[self._gas])
        if is_above_all and self._gas == "nox" and not self._readings.test.device:
            return False
        window = Window(self._readings, *_response_s(level.start_s, level.end_s))
        nox, co2, o2 = (
            window.mean(name) if name else None
            for name in (column_of(gas, self._readings) for gas in ("nox", "co2", "o2"))
        )
        speed_rpm = self._readings.series("speed_rpm", level.start_s, level.end_s).value
        if (speed_rpm < self._readings.test.rating.speed_rpm / 10).any() or math.isnan(nox or 0):
            return False
        if co2 is not None and not co2 <= 1.08 * max(self._exhaust.get("co2", [math.inf])):
            return False
        # Each per cent of CO2 has taken from 1.3 (oil) to 1.8 (methane) of oxygen.
        return co2 is None or o2 is None or not abs(_AIR_O2_PCT - o2 - 1.55 * co2) > 0.35 * co2 + 1

    def _zero_of(self, span: _Level, zeros: Sequence[_Level], *, is_after: bool) -> _Level | None:
        """Before the test, the zero that follows any adjustment. After it, the one before."""

        def distance_s(zero: _Level) -> float:
            apart_s = max(zero.start_s - span.end_s, span.start_s - zero.end_s)
            is_next = apart_s <= _NEXT_S and (zero.start_s < span.start_s) == is_after
            return 0.0 if is_next else apart_s + _NEXT_S

        low = [z for z in zeros if z.by != "readings" or abs(z.value) < _ZERO_SHARE * span.value]
        zero = min(low, key=distance_s, default=None)
        if zero is None or zero.by != "readings":
            return zero
        if distance_s(zero) > _BESIDE_S:
            return None
        if zero.start_s > span.start_s:  # It may go on into air, which reads nearly the same.
            return self._level(
                zero.by, zero.start_s, min(zero.end_s, zero.start_s + 165), zero.flowed_s
            )
        return self._level(zero.by, max(zero.start_s, zero.end_s - 165), zero.end_s, zero.flowed_s)

    def _paired(
        self, before: Sequence[_Level], after: Sequence[_Level]
    ) -> Iterator[tuple[_Level, _Level]]:
        """For each span gas, its last reading before the test and its first after."""

        def apart(a: _Level, b: _Level) -> float:
            return abs(math.log(a.value / b.value))

        def distinct(levels: Sequence[_Level]) -> list[_Level]:
            kept: list[_Level] = []
            for one in levels:
                kept += [one] * all(apart(one, other) > _SAME_GAS_SHARE for other in kept)
            return kept

        lasts, firsts = distinct(before[::-1]), distinct(after)
        for last in lasts if firsts else ():
            first = min(firsts, key=lambda one: apart(one, last))
            is_mutual = min(lasts, key=lambda one: apart(one, first)) is last
            is_only = len(lasts) == len(firsts) == 1
            if is_mutual and (is_only or apart(first, last) < math.log(_MOST_FACTOR)):
                yield last, first

    def _entries(
        self, number: int, point: GasPoint, before: _Level, after: _Level, span: float
    ) -> Iterator[GasStretch]:
        for level in (before, after):
            average_s, reading = _response_s(level.start_s, level.end_s), level.value
            why = "the first after the modes" if level is after else "the last before the modes"
            starts_s = np.arange(level.start_s + _SETTLE_S, average_s[0], _SETTLE_S)
            if level is after and len(starts_s):
                # An adjustment while the gas flows must not hide the drift.
                earlier: Array = np.array([self._mean(s, s + _SETTLE_S) for s in starts_s])
                drifts = np.nan_to_num(np.abs(earlier - before.value))
                is_flat = np.abs(np.diff(earlier, append=reading)) < _ADJUSTED_SHARE * span
                at = int((drifts * is_flat).argmax())
                if (
                    is_flat[at]
                    and drifts[at] > abs(reading - before.value) + _ADJUSTED_SHARE * span
                ):
                    average_s = float(starts_s[at]), float(starts_s[at]) + _SETTLE_S
                    reading, why = float(earlier[at]), f"{why}, before its reading was moved"
            entry: GasStretch = {
                "gas": self._gas,
                "range": number,
                "point": point,
                "is_after": level is after,
                "by": level.by,
                "span_s": [level.start_s, level.end_s],
                "average_s": list(average_s),
                "reading": reading,
                "is_used": True,
                "why": why,
            }
            if math.isfinite(level.flowed_s):
                entry["flowed_s"] = level.flowed_s
            yield entry


def _response_s(start_s: float, end_s: float) -> tuple[float, float]:
    return end_s - min(RESPONSE_S, (end_s - start_s) / 2), end_s
