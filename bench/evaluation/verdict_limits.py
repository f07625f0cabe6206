"""NOx against its limits: weighted, as a certificate states it, and mode by mode."""

from bench.config.testfile.model import TestFile
from bench.emissions.limits import MODE_CAP_FACTOR, round_half_up
from bench.evaluation.corrections import corrected_g_kwh, correction_factors
from bench.evaluation.worksheet import Worksheet
from bench.results.findings import Findings
from sequences.checks import at_most, not_assessed
from sequences.readings import Array


def stated_limit_g_kwh(test: TestFile) -> float | None:
    """The limit with any allowance, to one decimal."""
    limit_g_kwh = test.limit_with_allowance_g_kwh
    return None if limit_g_kwh is None else round_half_up(limit_g_kwh)


def _limit_check(test: TestFile, subject: str, nox_g_kwh: float) -> Findings:
    """Both to one decimal (GD13-2015 2.2.1 and 2.2.3). Empty where no limit applies."""
    if (limit_g_kwh := test.limit_with_allowance_g_kwh) is None:
        return Findings()
    stated, stated_limit = round_half_up(nox_g_kwh), round_half_up(limit_g_kwh)
    note = f"with the {test.allowance_pct:g} % allowance of 6.3.11" if test.allowance_pct else ""
    warnings = []
    if limit_g_kwh < stated <= stated_limit:
        note = f"passes only because the limit, {limit_g_kwh:.3f} g/kWh, is rounded up"
        warnings.append(f"NOx {note}")
    check = at_most("nox-limit", subject, stated, stated_limit, "g/kWh", "GD13-2015 2.2.1", note)
    return Findings([check], warnings)


def limit_checks(sheet: Worksheet, weights: Array, subject: str, factor: float = 1.0) -> Findings:
    """The weighted NOx against its limit, and again at the tolerances of any correction."""
    cases, findings = {subject: False}, Findings()
    if any(correction.tolerance for correction in sheet.test.tables.correction):
        cases[f"{subject} at the tolerances"] = True
    for name, at_tolerance in cases.items():
        nox_g_kwh = factor * corrected_g_kwh(sheet, weights, at_tolerance=at_tolerance)
        findings += _limit_check(sheet.test, name, nox_g_kwh)
    return findings


def mode_caps(sheet: Worksheet, subjects: dict[int, str]) -> Findings:
    """Tier III's cap on single modes, for these rows. A periodic survey on board has none."""
    test, clause = sheet.test, "GD13-2015 2.2.4"
    is_periodic = test.method.on_board and test.tables.on_board.survey == "periodic"
    if test.tier != 3 or test.limit_g_kwh is None or is_periodic:
        return Findings()
    factors, cap = correction_factors(sheet, at_tolerance=True), MODE_CAP_FACTOR * test.limit_g_kwh
    return Findings(
        [
            not_assessed("mode-cap", subject, clause, "the mode has no power")
            if (nox_g_kwh := sheet.specific_g_kwh("nox", at)) is None
            else at_most("mode-cap", subject, nox_g_kwh * factors[at], cap, "g/kWh", clause)
            for at, subject in subjects.items()
        ]
    )
