"""From the rows of a mode table to the weighted result and its limits."""

from collections.abc import Sequence

import numpy as np

from bench.config.test_file import TestFile
from bench.emissions import limits
from bench.emissions.calculator import Figures, calculate, needs_k_wr2
from bench.emissions.formulas import weighted_ratio
from bench.emissions.inputs import GASES, used_columns
from bench.evaluation.mode_table import Row
from bench.evaluation.result import Findings, Result
from bench.problems import InputError
from sequences.atmosphere import VAPOUR_FORMULA_RANGE_C
from sequences.checks import Check, at_most, not_assessed
from sequences.mode_criteria import f_a_check

_MODE_FIGURES = ("power_kw", "f_a", "h_a_g_kg", "h_sc_g_kg", "k_wr", "k_hd", "exhaust_kg_h")
# A figure outside its band shows readings that cannot belong together.
_SANE = {
    "h_a_g_kg": (0, 80, "humidity, temperature and barometer"),
    "k_hd": (0.5, 3, "humidity and the air temperatures"),
    "air_dry_kg_h": (0, np.inf, "the exhaust and fuel flows"),
    "k_wr": (0.6, 1.02, "the air, exhaust and fuel flows, and CO2"),
}


def columns_of(rows: Sequence[Row], test: TestFile) -> Figures:
    """The columns that the calculation reads, as arrays. A blank auxiliary power is none."""
    everywhere = set.intersection(*[set(row.readings) for row in rows]) | {"aux_power_kw"}
    return {
        name: np.array([row.readings.get(name, 0.0) for row in rows])
        for name in used_columns(test.method, everywhere)
    }


def figures_of(rows: Sequence[Row], test: TestFile) -> Figures:
    """Each figure as an array over the rows. Raises `InputError` rather than give a NaN."""
    columns = columns_of(rows, test)
    with np.errstate(all="ignore"):
        figures = calculate(columns, test.method, needs_k_wr2(columns, test.method))
    figures = {name: np.broadcast_to(values, len(rows)) for name, values in figures.items()}
    for at, row in enumerate(rows):
        for name, (low, high, culprits) in _SANE.items():
            if not low <= figures[name][at] <= high:
                cause = f"these readings give {name} = {figures[name][at]:.4g}; check {culprits}"
                raise InputError(row.place, cause)
        if figures["power_kw"][at] < -0.01 * test.rating.power_kw:
            raise InputError(row.place, f"a power of {figures['power_kw'][at]:g} kW is impossible")
    return figures


def gases_in(figures: Figures) -> list[str]:
    return [gas for gas in GASES if f"{gas}_g_h" in figures]


def mode_entry(row: Row, figures: Figures, at: int, test: TestFile) -> Result:
    mass_g_h = {gas: float(figures[f"{gas}_g_h"][at]) for gas in gases_in(figures)}
    power_kw = float(figures["power_kw"][at])
    is_loaded = power_kw > 0.01 * test.rating.power_kw
    return {
        "mode": row.mode,
        "readings": row.readings,
        **row.extras,
        **{name: float(figures[name][at]) for name in _MODE_FIGURES if name in figures},
        "mass_g_h": mass_g_h,
        "specific_g_kwh": {gas: g / power_kw if is_loaded else None for gas, g in mass_g_h.items()},
    }


def add_emissions(findings: Findings, rows: Sequence[Row], test: TestFile) -> None:
    """The modes that there are, and the weighted result if they make up the cycle."""
    modes = {mode.name: mode for mode in test.modes}
    rows = sorted(rows, key=lambda row: (row.mode not in modes, len(row.mode), row.mode))
    limit = limits.nox_limit_g_kwh(test.test.tier, test.rating.speed_rpm)
    findings.sections |= {
        "cycle": test.test.cycle,
        "tier": test.test.tier,
        "engine": test.engine.model_dump(include={"manufacturer", "model", "serial"}),
        "nox_g_kwh": None,
        "nox_limit_g_kwh": limits.round_half_up(limit),
        "weighted_g_kwh": {},
        "modes": [],
    }
    if not rows:
        return
    figures = figures_of(rows, test)
    weights = np.array([modes[row.mode].weight if row.mode in modes else 0.0 for row in rows])
    entries = [mode_entry(row, figures, at, test) for at, row in enumerate(rows)]
    findings.sections["modes"] = [
        e | {"weight": float(w)} for e, w in zip(entries, weights, strict=True)
    ]
    findings.checks += [f_a_check(f"mode {e['mode']}", e["f_a"], test.f_a_decides) for e in entries]
    findings.warnings += _warnings(rows, figures, test)
    if not modes.keys() <= {row.mode for row in rows}:
        return
    if not weights @ figures["power_kw"] > 1e-4 * test.rating.power_kw:
        raise InputError(rows[0].place, "the modes have no power, so there is nothing to weight")
    weighted = {
        gas: float(weighted_ratio(figures[f"{gas}_g_h"], figures["power_kw"], weights))
        for gas in gases_in(figures)
    }
    findings.sections |= {
        "nox_g_kwh": limits.round_half_up(weighted["nox"]),
        "weighted_g_kwh": weighted,
    }
    findings.checks.append(_limit_check(weighted["nox"], limit, findings))
    if test.test.tier == 3:
        capped = [e for e in entries if e["mode"] in modes and not modes[e["mode"]].cap_exempt]
        findings.checks += [_cap_check(entry, limit) for entry in capped]


def _limit_check(nox_g_kwh: float, limit_g_kwh: float, findings: Findings) -> Check:
    """Both as the certificate states them, to one decimal (GD13-2015 2.2.1 and 2.2.3)."""
    stated, stated_limit = limits.round_half_up(nox_g_kwh), limits.round_half_up(limit_g_kwh)
    note = ""
    if limit_g_kwh < stated <= stated_limit:
        note = f"passes only because the limit, {limit_g_kwh:.3f} g/kWh, is rounded up"
        findings.warnings.append(f"NOx {note}")
    return at_most("nox-limit", "nox", stated, stated_limit, "g/kWh", "GD13-2015 2.2.1", note)


def _cap_check(entry: Result, limit_g_kwh: float) -> Check:
    subject, clause = f"mode {entry['mode']}", "GD13-2015 2.2.4"
    nox_g_kwh = entry["specific_g_kwh"]["nox"]
    if nox_g_kwh is None:
        return not_assessed("mode-cap", subject, clause, "the mode has no power")
    return at_most(
        "mode-cap", subject, nox_g_kwh, limits.MODE_CAP_FACTOR * limit_g_kwh, "g/kWh", clause
    )


def _warnings(rows: Sequence[Row], figures: Figures, test: TestFile) -> list[str]:
    warnings = []
    most_kw = float(figures["brake_power_kw"].max())
    low_c, high_c = VAPOUR_FORMULA_RANGE_C
    for at, row in enumerate(rows):
        found = []
        if abs(aux_kw := row.readings.get("aux_power_kw", 0.0)) > 0.05 * most_kw:
            found.append(
                f"auxiliary power of {aux_kw:g} kW is over 5 % of the highest measured power, "
                "which needs the society's consent (GD13-2015 5.1.1)"
            )
        for name in (
            ("intake_temp_c", "charge_temp_c")
            if test.method.charge_air_cooled
            else ("intake_temp_c",)
        ):
            if not low_c <= row.readings[name] <= high_c:
                found.append(
                    f"{name} is outside {low_c:g} to {high_c:g} °C, where formula (11) holds"
                )
        if not test.f_a_decides and f_a_check("", f_a := figures["f_a"][at], True).ok is False:
            found.append(f"f_a is {f_a:.3f}, outside 0.93 to 1.07")
        warnings += [f"mode {row.mode}: {text}" for text in found]
    return warnings
