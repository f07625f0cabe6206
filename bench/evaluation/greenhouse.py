"""Gas engines and MEPC.402(83): the fuel ratio, methane and N2O, and an abatement device."""

import math
from collections.abc import Iterable

from bench.config.testfile.model import for_mode
from bench.emissions.inputs import UPSTREAM
from bench.evaluation.cycle_part import CyclePart
from bench.evaluation.worksheet import Worksheet
from bench.results.cycle import GhgRatio, Greenhouse
from bench.results.findings import Findings
from bench.results.points import InCycle, ModeGreenhouse
from sequences.checks import at_most, not_assessed
from sequences.readings import Array
from sequences.validation.kind_criteria import cutter_check

# The test is run at the maximum itself, so the ratio may pass it by a fuel meter's tolerance.
_RATIO_SLACK = 1.02
_RATIO_SHORTFALL = 0.9
# Figure, flow and basis, and what their ratio is divided by. The print's slip of one mode lacks it.
GHG_RATIOS: dict[GhgRatio, tuple[str, str, int]] = {
    "ch4_slip_pct": ("slipped_ch4_g_h", "methane_fuel_kg_h", 10),
    "ch4_g_kg": ("ch4_g_h", "total_fuel_kg_h", 1),
    "n2o_g_kg": ("n2o_g_h", "total_fuel_kg_h", 1),
}


def fuel_ratio(sheet: Worksheet) -> CyclePart:
    """A dual-fuel engine's ratio of liquid to gas, against the declared maximum."""
    gas_fuel, clause = sheet.test.tables.gas_fuel, "GD13-2015 5.4.6"
    if gas_fuel is None or sheet.test.tables.fuel is None:
        return CyclePart()
    checks, warnings, by_row = [], [], dict[int, InCycle]()
    if gas_fuel.max_liquid_ratio is None:
        checks.append(not_assessed("fuel-ratio", "test", clause, "no max_liquid_ratio is declared"))
    for at, row in enumerate(sheet.rows):
        gas_kg_h = sheet.value("gas_fuel_kg_h", at)
        ratio = sheet.value("fuel_kg_h", at) / gas_kg_h if gas_kg_h > 1e-9 else math.inf
        by_row[at] = {"liquid_ratio": ratio if gas_kg_h > 1e-9 else None}
        most = for_mode(gas_fuel.max_liquid_ratio, row.mode)
        if most is not None and row.mode.isdigit():
            note = f"the declared {most:g}, and 2 % for the meters"
            checks.append(
                at_most("fuel-ratio", row.label, ratio, _RATIO_SLACK * most, "", clause, note)
            )
            if ratio < _RATIO_SHORTFALL * most:
                warnings.append(
                    f"{row.label}: the liquid to gas ratio was {ratio:.3g}, so the test does not "
                    f"cover the declared maximum of {most:g}"
                )
    return CyclePart(Findings(checks, warnings), by_row=by_row)


def greenhouse_gases(sheet: Worksheet, weights: Array) -> CyclePart:
    """Methane and N2O for the fuel that was burnt, weighted and at each mode."""
    test = sheet.test
    ratios = {
        name: parts
        for name, parts in GHG_RATIOS.items()
        if parts[0] in sheet.figures and (test.burns_methane or name != "ch4_slip_pct")
    }
    if not ratios:
        return CyclePart()
    ghg: Greenhouse = {}
    for name, (flow, basis, by) in ratios.items():
        ghg[name] = sheet.weighted(flow, weights, basis) / by
    if "ch4_g_kg" in ghg:
        # For a fuel that holds methane, the slip stands in for this factor.
        ghg["c_f_ch4_g_kg"] = 0.0 if test.burns_methane else ghg["ch4_g_kg"]
        ghg["includes_crankcase"] = "crankcase_ch4_g_h" in sheet.columns

    checks, warnings = [], []
    if cutter := test.tables.cutter:
        methane, ethane = list(cutter.methane_efficiency), list(cutter.ethane_efficiency)
        ghg["cutter"] = {"methane_efficiency": methane, "ethane_efficiency": ethane}
        checks = [
            cutter_check(gas, when, efficiency)
            for gas, pair in (("methane", methane), ("ethane", ethane))
            for when, efficiency in zip(("before", "after"), pair, strict=True)
        ]
    if test.cycle in ("E2", "E3") and not any(row.mode == "low" for row in sheet.rows):
        warnings.append("MEPC.402(83) also asks for a point at 10 % power, the mode `low`")
    if test.method.on_board and test.options.approval == "family":
        warnings.append("methane and N2O measured on board do not stand for a family")
    by_row = {at: InCycle(ghg=_at_mode(sheet, at, ratios)) for at in range(len(sheet.rows))}
    return CyclePart(Findings(checks, warnings), {"ghg": ghg}, by_row)


def _at_mode(sheet: Worksheet, at: int, names: Iterable[GhgRatio]) -> ModeGreenhouse:
    figures: ModeGreenhouse = {}
    for name in names:
        flow, basis, by = GHG_RATIOS[name]
        fuel_kg_h = sheet.value(basis, at)
        figures[name] = sheet.value(flow, at) / fuel_kg_h / by if fuel_kg_h > 1e-9 else None
    if "ch4_g_kg" in figures:
        figures["ch4_wet_ppm"] = sheet.value("ch4_ppm", at)
    return figures


def before_device(sheet: Worksheet, weights: Array) -> CyclePart:
    """The gases before an abatement device, whose exhaust is given the same flow and water."""
    gases = [gas for gas in sheet.gases(UPSTREAM) if gas in sheet.gases()]
    if not gases:
        return CyclePart()
    before = {gas: sheet.weighted(f"{UPSTREAM}{gas}_g_h", weights) for gas in gases}
    after = sheet.weighted_gases(weights)
    reductions = {
        gas: 100 * (1 - after[gas] / g) if g > 1e-9 else None for gas, g in before.items()
    }
    return CyclePart(
        sections={"upstream": {"weighted_g_kwh": before, "reduction_pct": reductions}},
        by_row={
            at: {
                "upstream_mass_g_h": {gas: sheet.value(f"{UPSTREAM}{gas}_g_h", at) for gas in gases}
            }
            for at in range(len(sheet.rows))
        },
    )
