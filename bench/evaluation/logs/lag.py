"""Whether each file's steps follow the load's, as they do if the files' clocks agree."""

from collections.abc import Iterator

import numpy as np

from bench.evaluation.logs.course import MOST_DAYS, column_of, load_columns
from bench.evaluation.logs.readings import LogReadings
from bench.problems import InputError
from sequences.readings import Array

_FOLLOWERS = ("fuel_kg_h", "charge_kpa_gauge", "charge_kpa_abs", "air_wet_kg_h", "exhaust_kg_h")
# The gases come this much after the load, through the sample line and the analyser.
_USUAL_LAG_S, _SAMPLE_LINE_S = (-8, 25), 7
_STEP_S, _LONGEST_S = 10, MOST_DAYS * 86_400
_LEAST_LIKENESS = 0.4
_NEAR_S, _NEAR_SHARE = 450.0, 0.8


def clock_warnings(readings: LogReadings) -> Iterator[str]:
    """Refuses files that have no time in common, since nothing can then be worked out."""
    leader = next((n for n in (*load_columns(readings), "speed_rpm") if _is_fast(readings, n)), "")
    if not leader:
        return
    load_s, _, load_file = readings.channels[leader]
    gases = [column_of(gas, readings) for gas in ("co2", "nox")]
    for source in readings.logs.sources:
        name = source["name"]
        own = [n for n, one in readings.channels.items() if one.source == name]
        follower = next(
            (n for n in (*gases, *_FOLLOWERS) if n in own and _is_fast(readings, n)), ""
        )
        is_same_file = name == load_file
        if not own or (
            is_same_file and (readings.test.method.is_monitoring or follower not in gases)
        ):
            continue
        lag_s = _lag_s(readings, leader, follower) if follower else None
        ahead_s = (lag_s or 0) - _SAMPLE_LINE_S * (follower in gases)
        advice = f"--offset {name}={source['offset_s'] - ahead_s:.0f}"
        time_s = readings.channels[follower or own[0]].time_s
        if follower and (time_s[0] > load_s[-1] or time_s[-1] < load_s[0]):
            first, other = (
                readings.logs.date_text(t[0]) or f"{t[0]:.0f} s" for t in (time_s, load_s)
            )
            cause = (
                f"has no time in common with {load_file}: it begins at {first}, and that at {other}"
            )
            raise InputError(name, cause + f". Its steps would fit with {advice}" * bool(lag_s))
        if lag_s is not None:
            side = "after" if lag_s > 0 else "before"
            text = f"{follower} steps {abs(lag_s):.0f} s {side} the load"
            if not is_same_file:
                yield f"{text}, so the clocks may differ. The likely offset is {advice}"
            elif abs(lag_s) < _NEAR_S:
                yield f"{text}; was this file joined from two clocks, or is the sample so slow?"


def _is_fast(readings: LogReadings, name: str) -> bool:
    if not readings.has(name) or readings.is_slow(name):
        return False
    return bool(np.ptp(readings.channels[name].time_s[[0, -1]]) < _LONGEST_S)


def _steps(readings: LogReadings, name: str) -> tuple[float, Array]:
    """When they begin, and each second's change. There is none to or from a test gas."""
    own_s = readings.channels[name].time_s
    means = readings.means(name, np.arange(own_s[0], own_s[-1] + 2 * _STEP_S, 1.0), _STEP_S)
    steps = np.zeros(len(means))
    steps[:-_STEP_S] = means[_STEP_S:] - means[:-_STEP_S]
    is_near_a_gap = np.convolve(np.isnan(steps), np.ones(61))[30:-30] > 0
    steps[is_near_a_gap] = 0
    noise = np.median(np.abs(steps[steps != 0])) if steps.any() else 0.0
    # The root keeps one large step from outweighing several small ones.
    return float(own_s[0]), np.sign(steps) * np.sqrt((np.abs(steps) - 4 * noise).clip(0))


def _lag_s(readings: LogReadings, leader: str, follower: str) -> float | None:
    """None if the lag is a usual one, or the steps are not alike enough to tell."""
    (lead_s, lead), (follow_s, follow) = _steps(readings, leader), _steps(readings, follower)
    if not (lead.any() and follow.any()):
        return None
    size = 1 << (len(lead) + len(follow)).bit_length()
    # Rises are matched with rises and falls with falls, so that a stray step takes nothing off.
    spectrum = sum(
        np.fft.rfft((sign * follow).clip(0), size) * np.fft.rfft((sign * lead).clip(0), size).conj()
        for sign in (1, -1)
    )
    likeness = np.fft.irfft(spectrum, size) / (np.linalg.norm(lead) * np.linalg.norm(follow))
    shifts = np.arange(size)
    lags_s = np.where(shifts < len(follow), shifts, shifts - size) + follow_s - lead_s
    best = int(likeness.argmax())
    if likeness[best] < _LEAST_LIKENESS:
        return None
    # Modes of one length fit nearly as well a whole mode apart, so a near fit goes first.
    near = np.flatnonzero(np.abs(lags_s) < _NEAR_S)
    if len(near) and likeness[near].max() > _NEAR_SHARE * likeness[best]:
        best = int(near[likeness[near].argmax()])
    is_usual = (lags_s >= _USUAL_LAG_S[0]) & (lags_s <= _USUAL_LAG_S[1])
    return (
        float(lags_s[best]) if likeness[best] > 1.02 * likeness[is_usual].max(initial=0) else None
    )
