"""Gas engines and MEPC.402(83): the fuel ratio, methane and N2O, and an abatement device."""

import math

from bench.config.testfile.model import for_mode
from bench.emissions.inputs import UPSTREAM
from bench.evaluation.worksheet import Worksheet
from bench.results.findings import Findings, Result
from sequences.checks import at_most, not_assessed
from sequences.readings import Array
from sequences.validation.kind_criteria import cutter_check

# The test is run at the maximum itself, so the ratio may pass it by a fuel meter's tolerance.
_RATIO_SLACK = 1.02
_RATIO_SHORTFALL = 0.9
# Figure, flow and basis, and what their ratio is divided by. The print's slip of one mode lacks it.
GHG_RATIOS = {
    "ch4_slip_pct": ("slipped_ch4_g_h", "methane_fuel_kg_h", 10),
    "ch4_g_kg": ("ch4_g_h", "total_fuel_kg_h", 1),
    "n2o_g_kg": ("n2o_g_h", "total_fuel_kg_h", 1),
}


def add_fuel_ratio(findings: Findings, sheet: Worksheet) -> None:
    gas_fuel, clause = sheet.test.tables.gas_fuel, "GD13-2015 5.4.6"
    if gas_fuel is None or sheet.test.tables.fuel is None:
        return
    if gas_fuel.max_liquid_ratio is None:
        findings.checks.append(
            not_assessed("fuel-ratio", "test", clause, "no max_liquid_ratio is declared")
        )
    for at, row in enumerate(sheet.rows):
        gas_kg_h = sheet.value("gas_fuel_kg_h", at)
        ratio = sheet.value("fuel_kg_h", at) / gas_kg_h if gas_kg_h > 1e-9 else math.inf
        findings.sections["modes"][at]["liquid_ratio"] = ratio if gas_kg_h > 1e-9 else None
        if (
            most := for_mode(gas_fuel.max_liquid_ratio, row.mode)
        ) is not None and row.mode.isdigit():
            note = f"the declared {most:g}, and 2 % for the meters"
            findings.checks.append(
                at_most("fuel-ratio", row.label, ratio, _RATIO_SLACK * most, "", clause, note)
            )
            if ratio < _RATIO_SHORTFALL * most:
                findings.warnings.append(
                    f"{row.label}: the liquid to gas ratio was {ratio:.3g}, so the test does not "
                    f"cover the declared maximum of {most:g}"
                )


def add_greenhouse_gases(findings: Findings, sheet: Worksheet, weights: Array) -> None:
    test = sheet.test
    ratios = {
        name: parts
        for name, parts in GHG_RATIOS.items()
        if parts[0] in sheet.figures and (test.burns_methane or name != "ch4_slip_pct")
    }
    if not ratios:
        return
    ghg: Result = {
        n: sheet.weighted(flow, weights, basis) / by for n, (flow, basis, by) in ratios.items()
    }
    if "ch4_g_kg" in ghg:
        # For a fuel that holds methane, the slip stands in for this factor.
        ghg["c_f_ch4_g_kg"] = 0.0 if test.burns_methane else ghg["ch4_g_kg"]
        ghg["includes_crankcase"] = "crankcase_ch4_g_h" in sheet.columns
    findings.sections["ghg"] = ghg
    for at, entry in enumerate(findings.sections["modes"]):
        entry["ghg"] = {
            name: sheet.value(flow, at) / sheet.value(basis, at) / by
            if sheet.value(basis, at) > 1e-9
            else None
            for name, (flow, basis, by) in ratios.items()
        } | ({"ch4_wet_ppm": sheet.value("ch4_ppm", at)} if "ch4_g_kg" in ghg else {})
    if cutter := test.tables.cutter:
        ghg["cutter"] = cutter.model_dump(mode="json")
        for gas, pair in (
            ("methane", cutter.methane_efficiency),
            ("ethane", cutter.ethane_efficiency),
        ):
            findings.checks += [
                cutter_check(gas, when, e)
                for when, e in zip(("before", "after"), pair, strict=True)
            ]
    if test.cycle in ("E2", "E3") and not any(row.mode == "low" for row in sheet.rows):
        findings.warnings.append("MEPC.402(83) also asks for a point at 10 % power, the mode `low`")
    if test.method.on_board and test.options.approval == "family":
        findings.warnings.append("methane and N2O measured on board do not stand for a family")


def add_upstream(findings: Findings, sheet: Worksheet, weights: Array) -> None:
    """Before the device the exhaust is taken to have the same flow and the same water."""
    gases = [gas for gas in sheet.gases(UPSTREAM) if gas in sheet.gases()]
    if not gases:
        return
    before = {gas: sheet.weighted(f"{UPSTREAM}{gas}_g_h", weights) for gas in gases}
    after = findings.sections["weighted_g_kwh"]
    findings.sections["upstream"] = {
        "weighted_g_kwh": before,
        "reduction_pct": {
            gas: 100 * (1 - after[gas] / g) if g > 1e-9 else None for gas, g in before.items()
        },
    }
    for at, entry in enumerate(findings.sections["modes"]):
        entry["upstream_mass_g_h"] = {gas: sheet.value(f"{UPSTREAM}{gas}_g_h", at) for gas in gases}
