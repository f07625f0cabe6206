"""Judges the checks that belong to one kind of analyser."""

import numpy as np

from sequences.atmosphere import saturation_kpa
from sequences.checks import Check, at_least, at_most, strictly
from sequences.gas_criteria import range_subject
from sequences.plan import Range
from sequences.validation.observations import (
    Judgement,
    Observations,
    UnusableError,
    nominal_of,
    ratio,
    unless_unfit,
)
from sequences.validation.plan import ValidationPlan
from sequences.wording import beside

RESPONSE_FACTORS = {"methane": (1.0, 1.15), "propylene": (0.9, 1.1), "toluene": (0.9, 1.1)}
# GD13-2015 app. 8 table 6, in % of the response to oxygen.
OXYGEN_EQUIVALENTS = {"co2": -0.623, "co": -0.354, "no": 44.4, "no2": 28.7, "h2o": -0.381}
# The standard asks only for a flow on the plateau of the curve. The figure is noxbench's.
_PLATEAU_PCT = 95.0
_LEAST_WATER_PCT = 2.5
_LEAST_CO2_PCT = 4.0


def converter(plan: ValidationPlan, taken: Observations) -> Judgement:
    """Formula 1 of appendix 8, and the closing check of its 7.8."""
    a, b, c, d = (taken[item] for item in "abcd")
    left_pct = 100 * ratio(d, taken["start"], "the reading at the start")
    if c - d < 0.2 * taken["start"]:
        raise UnusableError("the ozonator took away too little NO to show anything")
    efficiency_pct = 100 * (1 + (a - b) / (c - d))
    closing_pct = 100 * (taken["end"] / taken["start"] - 1)
    warnings = []
    if 90 <= efficiency_pct < 95:
        shown = beside(efficiency_pct, 1, 95)
        warnings.append(f"the converter's {shown} % is under the recommended 95 %")
    if not 10 <= left_pct <= 30:
        shown = beside(left_pct, 0, 10, 30)
        warnings.append(f"the ozonator left {shown} % of the NO; aim for 20 %, at least 10 %")
    checks = [
        at_least("converter", "efficiency", efficiency_pct, 90, "%", "GD13-2015 app. 8 7.10"),
        at_most("converter", "closing check", closing_pct, 5, "%", "GD13-2015 app. 8 7.8"),
    ]
    full_scale, problem = plan.analyser.range(taken.one("start").range).full_scale, ""
    if taken["start"] < 0.5 * full_scale:
        problem = f"its gas is {taken['start']:g}, and should be about 80 % of {full_scale:g}"
    elif abs(b / c - 1) > 0.15 or efficiency_pct > 105:
        problem = "b must be close to c, and a cannot be much above b"
    return Judgement(unless_unfit(checks, problem), warnings)


def _weak_co2(taken: Observations) -> str:
    if taken["A"] >= _LEAST_CO2_PCT:
        return ""
    return f"A is {taken['A']:g} % of CO2, which is less than exhaust has"


def co2_quench(plan: ValidationPlan, taken: Observations) -> Judgement:
    """Formula 4."""
    expected = taken["D"] * (1 - ratio(taken["B"], taken["A"], "A"))
    quench_pct = 100 * (1 - ratio(taken["C"], expected, "the diluted NO"))
    check = at_most(
        "co2-quench", plan.analyser.name, quench_pct, 2, "%", "GD13-2015 app. 8 9.2.1.2"
    )
    is_halved = 0.3 <= taken["B"] / taken["A"] <= 0.7
    problem = _weak_co2(taken) if is_halved else "the CO2 must be diluted to about half"
    return Judgement(unless_unfit([check], problem))


def _bubbler_water_pct(taken: Observations) -> float:
    """Formula 5."""
    if not 0 < taken["bubbler_temp_c"] < 70:
        raise UnusableError(f"the bubbler cannot be at {taken['bubbler_temp_c']:g} °C")
    return 100 * ratio(
        float(saturation_kpa(taken["bubbler_temp_c"])), taken["baro_kpa"], "baro_kpa"
    )


def water_quench(plan: ValidationPlan, taken: Observations) -> Judgement:
    """Formulas 6 to 8."""
    water_pct = _bubbler_water_pct(taken)
    expected = taken["D"] * (1 - water_pct / 100)
    quench_pct = 100 * ratio(expected - taken["C"], expected, "D") * 0.9 * taken["A"] / water_pct
    check = at_most(
        "water-quench", plan.analyser.name, quench_pct, 3, "%", "GD13-2015 app. 8 9.2.2.3"
    )
    is_mild = 20 <= taken["bubbler_temp_c"] <= 30
    warnings = [] if is_mild else ["the bubbler was not at 20 to 30 °C"]
    return Judgement(unless_unfit([check], _weak_co2(taken)), warnings)


def co_interference(plan: ValidationPlan, taken: Observations) -> Judgement:
    checks = []
    for gas_range, one in taken.by_range(plan.analyser.ranges):
        limit_ppm = 0.01 * gas_range.full_scale if gas_range.full_scale >= 300 else 3
        subject, response_ppm = range_subject(plan.analyser, gas_range), one["wet co2"] - one.zero
        checks.append(
            at_most(
                "co-interference", subject, response_ppm, limit_ppm, "ppm", "GD13-2015 app. 8 9.1"
            )
        )
    return Judgement(checks)


def o2_interference(plan: ValidationPlan, taken: Observations) -> Judgement:
    """After formulas 9 and 10, an oxygen-free gas must read zero within the analyser's accuracy."""
    equivalents = OXYGEN_EQUIVALENTS | dict(plan.analyser.oxygen_equivalents)
    judgement = Judgement()
    for gas_range, one in taken.by_range(plan.analyser.ranges):
        for row in (row for gas in equivalents for row in one.every(gas)):
            response_pct, gas = row.reading - one.zero, row.item.lower()
            # The print of formula 10 lacks this division by 100.
            corrected_pct = response_pct - equivalents[gas] * nominal_of(row) / 100
            left = 100 * corrected_pct / gas_range.full_scale
            judgement.checks.append(
                at_most("o2-interference", gas, left, 0.3, "% FS", "GD13-2015 app. 8 9.3.2")
            )
            judgement.details.append(
                {"gas": gas, "oxygen_equivalent_pct": 100 * response_pct / row.nominal}
            )
    if not judgement.checks:
        raise UnusableError(f"it needs a reading for one of {', '.join(equivalents)}")
    return judgement


def fid_optimisation(plan: ValidationPlan, taken: Observations) -> Judgement:
    """Nominal values are the fuel flow, in % of the one in use."""
    zeros = {row.nominal: row.reading for row in taken.every("zero")}
    curve = {nominal_of(r): r.reading - zeros.get(r.nominal, 0.0) for r in taken.every("span")}
    if 100 not in curve or not min(curve) < 100 < max(curve):
        raise UnusableError(
            "it needs span responses at 100 % of the fuel flow, and above and below"
        )
    best_pct = max(curve, key=lambda flow: curve[flow])
    share_pct = 100 * ratio(curve[100], curve[best_pct], "the highest response")
    note = f"of the highest response, which is at {best_pct:g} % fuel flow"
    check = at_least(
        "fid-optimisation",
        plan.analyser.name,
        share_pct,
        _PLATEAU_PCT,
        "%",
        "GD13-2015 app. 8 8.1.2",
        note,
    )
    return Judgement(
        [check], details=[{"fuel_flow_pct": list(curve), "response": list(curve.values())}]
    )


def response_factor(plan: ValidationPlan, taken: Observations) -> Judgement:
    checks, clause = [], "GD13-2015 app. 8 8.2.4"
    for gas, (low, high) in RESPONSE_FACTORS.items():
        row = taken.one(gas)
        propane = [
            one.reading / nominal_of(one)
            for one in taken.every("propane")
            if one.range == row.range
        ]
        factor = ratio(
            row.reading / nominal_of(row), float(np.mean(propane or [1])), "propane's response"
        )
        judge, limit = (at_least, low) if factor < (low + high) / 2 else (at_most, high)
        checks.append(judge("response-factor", gas, factor, limit, "", clause))
    return Judgement(checks)


def zero_recheck(item: str, first: float, again: float, gas_range: Range) -> Check:
    limit_pct, step = (0.5, 3) if item == "zero after span" else (1.0, 5)
    moved_pct = 100 * (again - first) / gas_range.full_scale
    clause = f"GD13-2015 app. 8 8.3.2({step})"
    return at_most("oxygen-interference", item, moved_pct, limit_pct, "% FS", clause)


def oxygen_interference(plan: ValidationPlan, taken: Observations) -> Judgement:
    """Formulas 2 and 3. Items are the gases' oxygen content."""
    span, zero, judgement = taken.one("21"), taken["zero"], Judgement()
    gas_range = plan.analyser.range(span.range)
    gain = ratio(nominal_of(span), span.reading - zero, "the response to the span gas")
    for row in (taken.one("10"), taken.one("5")):
        loss_pct = 100 * (1 - gain * (row.reading - zero) / nominal_of(row))
        subject = f"{row.item} % oxygen"
        judgement.checks.append(
            at_most("oxygen-interference", subject, loss_pct, 3, "%", "GD13-2015 app. 8 8.3.2(7)")
        )
    for item in ("zero after span", "zero at end"):
        judgement.checks.append(zero_recheck(item, zero, taken[item], gas_range))
    if span.nominal < gas_range.full_scale / 2:
        judgement.warnings.append(
            "the oxygen interference gases are in the lower half of their range"
        )
    return judgement


def cutter_efficiency(taken: Observations) -> float:
    return 1 - ratio(
        taken["through"] - taken.zero, taken["bypassed"] - taken.zero, "the bypassed reading"
    )


def cutter(plan: ValidationPlan, taken: Observations) -> Judgement:
    gas = taken.rows[0].check.removeprefix("cutter-")
    return Judgement([cutter_check(gas, plan.analyser.name, cutter_efficiency(taken))])


def cutter_check(gas: str, subject: str, efficiency: float) -> Check:
    """The limits are strict: under 15 % for methane, and over 98 % for ethane."""
    judge, limit_pct = (at_most, 15) if gas == "methane" else (at_least, 98)
    check = judge(
        f"cutter-{gas}", subject, 100 * efficiency, limit_pct, "%", "MEPC.402(83) app. 1 8.5"
    )
    return strictly(check)


def n2o_interference(plan: ValidationPlan, taken: Observations) -> Judgement:
    """One mixed gas, or the sum of single gases, each scaled to the most that exhaust will hold."""
    expected, water_pct = plan.analyser.interferents, _bubbler_water_pct(taken)
    most_water_pct = expected.get("h2o_pct", 0.0)
    if taken.every("mixture"):
        if water_pct < most_water_pct:
            shown = beside(water_pct, 1, most_water_pct)
            raise UnusableError(f"the mixed gas had {shown} % water, not {most_water_pct:g} %")
        parts = {"mixture": taken["mixture"] - taken.zero}
    else:
        if water_pct < min(_LEAST_WATER_PCT, most_water_pct):
            shown = beside(water_pct, 1, _LEAST_WATER_PCT)
            raise UnusableError(f"the bubbler gave {shown} % water, under 2.5 %")
        parts = {"h2o": (taken["h2o"] - taken.zero) * most_water_pct / water_pct}
        for name, most in expected.items():
            if (gas := name.rpartition("_")[0]) != "h2o":
                if nominal_of(row := taken.one(gas)) < most:
                    raise UnusableError(f"its {gas} was weaker than the {most:g} that is expected")
                parts[gas] = (row.reading - taken.zero) * most / row.nominal
    clause = "MEPC.402(83) app. 1 8.4.5"
    check = at_most("n2o-interference", plan.analyser.name, sum(parts.values()), 1, "ppm", clause)
    return Judgement(
        [check], details=[{"gas": gas, "interference_ppm": v} for gas, v in parts.items()]
    )
