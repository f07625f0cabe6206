"""Whether a mode was held and sampled properly. The live run and the verdict both use these."""

import math
from collections.abc import Mapping

import numpy as np

from instruments.quality import DEVICE_FAULT, OVER_RANGE, RESTRICTED
from instruments.roles import STATE_CHECK_S
from sequences.atmosphere import F_A_RANGE
from sequences.checks import Check, at_least, at_most
from sequences.cycles import TORQUE_TOLERANCE_PCT, Mode, Rating
from sequences.plan import Plan
from sequences.readings import Array, Window

TOLERANCE_CLAUSE = "GD13-2015 5.8.3(4)"
# Speed and torque are judged on means this long, so that firing pulses and noise do not count.
BLOCK_S = 10.0
# The mode is held this long after its sampling, for any fault in its last seconds to show.
AFTERMATH_S = STATE_CHECK_S + 2
_BLIND_BLOCKS = 6
_SEAWAY_BLOCK_S = 60.0
_LEAST_SAMPLES_PER_MIN = 3
_LONGEST_LOOK_BACK_S = 900.0
# With the engine running, only a dead sensor gives zero for these. A pilot fuel may be too little.
_NEVER_ZERO = ("fuel_kg_h", "air_wet_kg_h", "exhaust_kg_h", "baro_kpa", "intake_rh_pct")


def speed_check(mode: Mode, speed_rpm: float) -> Check:
    error_rpm = speed_rpm - mode.speed_rpm
    subject = mode.label
    return at_most("speed", subject, error_rpm, mode.speed_tolerance_rpm, "rpm", TOLERANCE_CLAUSE)


def torque_check(mode: Mode, brake_torque_nm: float) -> Check:
    error_pct = 100 * (brake_torque_nm - mode.brake_torque_nm) / mode.rated_torque_nm
    subject = mode.label
    return at_most("torque", subject, error_pct, TORQUE_TOLERANCE_PCT, "%", TOLERANCE_CLAUSE)


def load_check(mode: Mode, power_kw: float, rating: Rating) -> Check:
    assert mode.power_band_kw is not None
    low, high = (100 * edge / rating.power_kw for edge in mode.power_band_kw)
    power_pct = 100 * power_kw / rating.power_kw
    judge, limit = (at_least, low) if power_pct < (low + high) / 2 and low > 0 else (at_most, high)
    return judge("load", mode.label, power_pct, limit, "%", "GD13-2015 6.4.6.7")


def variation_check(mode: Mode, power_kw: Array) -> Check:
    """The coefficient of variation of power."""
    values = power_kw[np.isfinite(power_kw)]
    variation_pct = 100 * values.std(ddof=1) / values.mean() if len(values) > 1 else math.nan
    return at_most("load-variation", mode.label, variation_pct, 5, "%", "GD13-2015 6.4.6.8")


def f_a_check(subject: str, f_a: float, decides: bool) -> Check:
    """The test condition parameter against its range.

    Only a test for family approval is invalidated by f_a.
    """
    clause = "GD13-2015 5.3.1"
    if not decides and math.isfinite(f_a):
        return Check("f-a", subject, f_a, None, "", True, clause, note="limits a family test only")
    if f_a < 1:
        return at_least("f-a", subject, f_a, F_A_RANGE[0], "", clause)
    return at_most("f-a", subject, f_a, F_A_RANGE[1], "", clause)


def steady_s(window: Window, mode: Mode, plan: Plan) -> tuple[float, str]:
    """How long speed and torque had been in tolerance at the window's end, and which was not."""
    if edges := mode.power_band_kw:
        power_kw = plan.power_kw(window, _SEAWAY_BLOCK_S) + mode.aux_power_kw
        off = np.flatnonzero(~((power_kw >= edges[0]) & (power_kw <= edges[1])))
        return (float(off[0] * _SEAWAY_BLOCK_S), "power") if len(off) else (window.duration_s, "")
    torque_band_nm = mode.rated_torque_nm * TORQUE_TOLERANCE_PCT / 100
    seconds, culprit = window.duration_s, ""
    for name, channel, target, band in (
        ("speed", "speed_rpm", mode.speed_rpm, mode.speed_tolerance_rpm),
        ("torque", "torque_nm", mode.brake_torque_nm, torque_band_nm),
    ):
        means, sizes = window.blocks(channel, BLOCK_S)
        # A minute with no good sample shows nothing to have been steady.
        is_blind = np.convolve(sizes == 0, np.ones(_BLIND_BLOCKS))[: len(sizes)] >= min(
            _BLIND_BLOCKS, len(sizes)
        )
        outside = np.flatnonzero((np.abs(means - target) > band) | is_blind)
        if len(outside) and outside[0] * BLOCK_S < seconds:
            seconds, culprit = float(outside[0] * BLOCK_S), name
    return seconds, culprit


def unsettled_gases(
    window: Window, plan: Plan, ranges: Mapping[str, int], margin: float = 1.0
) -> list[str]:
    """Analysers whose last two one-minute means differ by over 2 % and over 0.5 % of the range."""
    half_s = min(60.0, max(plan.timing.stabilise_s / 2, 5.0))
    recent = window.last(half_s)
    earlier = recent.before(half_s)
    unsettled = []
    for analyser in plan.analysers:
        value = recent.mean(analyser.channel)
        band = max(0.02 * abs(value), 0.005 * analyser.range(ranges[analyser.name]).full_scale)
        if not abs(value - earlier.mean(analyser.channel)) <= margin * band:
            unsettled.append(analyser.name)
    return unsettled


def stabilisation_check(
    sampling: Window, mode: Mode, plan: Plan, ranges: Mapping[str, int]
) -> Check:
    """Time spent steady before sampling. It counts only if the mode then stayed steady."""
    lead_in = sampling.before(max(_LONGEST_LOOK_BACK_S, plan.rules.stabilise_s))
    seconds, culprit = steady_s(lead_in, mode, plan)
    note = f"{culprit} was not steady for long enough" if seconds < plan.rules.stabilise_s else ""
    if gases := unsettled_gases(lead_in, plan, ranges):
        seconds, note = 0.0, f"not settled, or no good reading: {', '.join(gases)}"
    if sampling.duration_s > 0 and (culprit := steady_s(sampling, mode, plan)[1]):
        seconds, note = 0.0, f"{culprit} left its tolerance during sampling"
    limit_s, clause = plan.rules.stabilise_s, plan.rules.timing_clause
    return at_least("stabilisation", mode.label, seconds, limit_s, "s", clause, note)


def readings_check(sampling: Window, average: Window, mode: Mode, plan: Plan) -> Check:
    """The fewest good samples that any needed channel gave in any minute."""
    fewest, note = math.inf, ""
    for channel in plan.required_channels:
        count = int(sampling.blocks(channel, 60.0)[1].min())
        why = f"{channel} had too few good samples"
        # Leaving out the peaks would lower the mean, so one is enough to spoil it.
        if np.isin(average.series(channel).quality, (OVER_RANGE, RESTRICTED)).any():
            count, why = 0, f"{channel} was over range in the average"
        if channel in _NEVER_ZERO and (average.good(channel)[1] <= 0).any():
            is_pilot = channel == "fuel_kg_h" and "gas_fuel_kg_h" in plan.required_channels
            count, why = (count, why) if is_pilot else (0, f"{channel} read zero in the average")
        # A fault is found late, and what it spoilt takes time to flush out.
        around = Window(average.readings, average.start_s - 60, average.end_s + AFTERMATH_S)
        if (around.series(channel).quality == DEVICE_FAULT).any():
            count, why = 0, f"{channel} had a fault in or near the average"
        if count < fewest:
            fewest, note = count, why if count < _LEAST_SAMPLES_PER_MIN else ""
    subject, clause = mode.label, "GD13-2015 5.8.3(5)"
    return at_least("readings", subject, fewest, _LEAST_SAMPLES_PER_MIN, "/min", clause, note)


def _furthest(values: list[float], target: float) -> float:
    finite = [value for value in values if math.isfinite(value)]
    return max(finite, key=lambda value: abs(value - target), default=math.nan)


def holding_checks(
    sampling: Window, average: Window, mode: Mode, plan: Plan, ranges: Mapping[str, int]
) -> list[Check]:
    """The checks that another attempt at the mode could put right."""
    if mode.power_band_kw:
        mean_kw = float(plan.power_kw(sampling, sampling.duration_s)[0]) + mode.aux_power_kw
        each_second_kw = plan.power_kw(sampling, 1.0) + mode.aux_power_kw
        return [
            stabilisation_check(sampling, mode, plan, ranges),
            load_check(mode, mean_kw, plan.rating),
            *([variation_check(mode, each_second_kw)] if mode.power_kw else []),
            readings_check(sampling, average, mode, plan),
        ]
    speeds = sampling.blocks("speed_rpm", BLOCK_S)[0].tolist()
    torques = [sampling.mean("torque_nm"), average.mean("torque_nm")]
    return [
        stabilisation_check(sampling, mode, plan, ranges),
        speed_check(mode, _furthest(speeds, mode.speed_rpm)),
        torque_check(mode, _furthest(torques, mode.brake_torque_nm)),
        readings_check(sampling, average, mode, plan),
    ]


def sampling_time_checks(sampling: Window, average: Window, mode: Mode, plan: Plan) -> list[Check]:
    rules, subject = plan.rules, mode.label
    return [
        at_least(
            "sampling-time", subject, sampling.duration_s, rules.sample_s, "s", rules.timing_clause
        ),
        at_least(
            "sampling-time",
            f"{subject} average",
            average.duration_s,
            rules.average_s,
            "s",
            "GD13-2015 5.9.1",
        ),
    ]
