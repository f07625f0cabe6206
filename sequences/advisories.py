"""Warnings that give the operator time to act. None of them decides the verdict."""

import math
from collections.abc import Mapping

import numpy as np

from instruments.quality import OVER_RANGE, RESTRICTED
from sequences import atmosphere
from sequences.cycles import Mode
from sequences.plan import Plan
from sequences.readings import Window
from sequences.steps import within

# GD13-2015 5.3.4
_PRESSURE_TOLERANCE_KPA = {"intake_depression_kpa": 0.3, "back_pressure_kpa": 0.65}
# Below this range no reading is too small (GD13-2015 app. 7 1.4).
_LOW_RANGE_PPM = 155


def is_over_range(window: Window, channel: str) -> bool:
    return bool(np.isin(window.series(channel).quality, (OVER_RANGE, RESTRICTED)).any())


def sample_system_ranges_c(plan: Plan) -> dict[str, tuple[float, float]]:
    """The temperatures that the sample system must hold (GD13-2015 app. 7 1.2.2, .3 and .13)."""
    has_hc = any(analyser.gas == "hc" for analyser in plan.analysers)
    ranges = {"sample_line_temp_c": (180.0 if has_hc else 55.0, 200.0)}
    if any("_dry_" in analyser.channel for analyser in plan.analysers):
        ranges["cooler_temp_c"] = (0.0, 4.0)
    return ranges


def air_warnings(window: Window, plan: Plan) -> list[str]:
    channel = next((name for name in atmosphere.HUMIDITY_CHANNELS if window.has(name)), None)
    if channel is None:
        return []
    temp_c, baro_kpa = window.mean("intake_temp_c"), window.mean("baro_kpa")
    dry_kpa = baro_kpa - atmosphere.intake_vapour_kpa(
        channel, window.mean(channel), temp_c, baro_kpa
    )
    f_a = atmosphere.f_a(dry_kpa, temp_c, plan.f_a_exponents) if dry_kpa > 0 else math.nan
    low, high = atmosphere.F_A_RANGE
    if math.isnan(f_a) or low <= f_a <= high:
        return []
    outcome = "; the test will be invalid" if plan.f_a_decides else ""
    return [f"f_a is {f_a:.3f}, outside {low} to {high}{outcome}"]


def mode_warnings(window: Window, mode: Mode, plan: Plan, ranges: Mapping[str, int]) -> list[str]:
    warnings = _range_warnings(window, plan, ranges)
    least_c = 190 if any(analyser.gas == "hc" for analyser in plan.analysers) else 70
    if (probe_c := window.mean("probe_temp_c")) < least_c:
        needs = "for HC" if probe_c >= 70 else "(70 °C without HC)" if least_c > 70 else ""
        warnings.append(f"exhaust at the probe is {probe_c:.0f} °C, under {least_c} °C {needs}")
    for channel, (low, high) in sample_system_ranges_c(plan).items():
        if window.has(channel):
            warnings += [f"out of range: {what}" for what in within(channel, low, high)(window)]
    if math.isclose(mode.power_kw, plan.rating.power_kw, rel_tol=1e-6):
        for channel, makers_kpa in plan.rated_pressures_kpa.items():
            off_kpa = window.mean(channel) - makers_kpa
            if abs(off_kpa) > (limit_kpa := _PRESSURE_TOLERANCE_KPA[channel]):
                warnings.append(
                    f"{channel} is {1000 * off_kpa:+.0f} Pa from the maker's figure, "
                    f"more than {1000 * limit_kpa:.0f} Pa"
                )
    return [f"{mode.label}: {warning.strip()}" for warning in warnings]


def _range_warnings(window: Window, plan: Plan, ranges: Mapping[str, int]) -> list[str]:
    warnings = []
    for analyser in plan.analysers:
        full_scale = analyser.range(ranges[analyser.name]).full_scale
        share_pct = 100 * window.mean(analyser.channel) / full_scale
        is_low_range = "_ppm" in analyser.channel and full_scale <= _LOW_RANGE_PPM
        if share_pct > 100 or is_over_range(window, analyser.channel):
            warnings.append(f"{analyser.name} is over its range of {full_scale:g}")
        elif share_pct < 15 and not is_low_range:
            warnings.append(
                f"{analyser.name} reads {share_pct:.0f} % of its range of {full_scale:g}, "
                "under 15 %"
            )
    return warnings
