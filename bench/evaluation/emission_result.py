"""From the rows of a mode table to the weighted result and its limits."""

from collections.abc import Sequence

import numpy as np

from bench.config.testfile.model import TestFile
from bench.emissions import limits, on_board
from bench.evaluation.certification import add_certification
from bench.evaluation.corrections import corrected_g_kwh, correction_factors
from bench.evaluation.greenhouse import add_fuel_ratio, add_greenhouse_gases, add_upstream
from bench.evaluation.mode_table import Row
from bench.evaluation.other_points import add_nte, add_other_cycles
from bench.evaluation.plausibility import plausibility_warnings
from bench.evaluation.uncertainty import uncertainty_of
from bench.evaluation.verdict_limits import add_limit_checks, add_mode_caps
from bench.evaluation.worksheet import Worksheet, work_out
from bench.results.findings import Findings, Result
from sequences.mode_criteria import f_a_check
from sequences.readings import Array


class IncompleteCycleError(Exception):
    """The rows do not make up a cycle that can be weighted."""


def add_emissions(findings: Findings, rows: Sequence[Row], test: TestFile) -> None:
    """The modes that there are, then the weighted result, or else `IncompleteCycleError`."""
    add_certification(findings, test)
    findings.sections |= {"weighted_g_kwh": {}, "modes": []}
    if not rows:
        raise IncompleteCycleError("there are no modes")
    rows = sorted(rows, key=lambda r: (r.profile, not r.mode.isdigit(), r.mode.zfill(3)))
    sheet = work_out(rows, test)
    entries = findings.sections["modes"] = [sheet.entry(at) for at in range(len(rows))]
    if test.f_a_decides or not (test.method.on_board or test.method.is_gbt):
        findings.checks += [
            f_a_check(r.label, sheet.value("f_a", at), test.f_a_decides)
            for at, r in enumerate(rows)
        ]
    findings.warnings += plausibility_warnings(sheet)
    add_fuel_ratio(findings, sheet)
    profiles = {name: _rows_by_mode(rows, name) for name in _profile_names(rows, test)}
    by_profile = {name: _weights(test, by_mode, name) for name, by_mode in profiles.items()}
    for at, entry in enumerate(entries):
        entry["weight"] = max(weights.get(at, 0.0) for weights in by_profile.values())
    weights = sheet.weights(_highest_of(sheet, list(by_profile.values())))
    findings.sections["weighted_g_kwh"] = {
        gas: sheet.weighted(f"{gas}_g_h", weights) for gas in sheet.gases()
    }
    factors = _add_nox_result(findings, sheet, weights, by_profile)
    for name, by_mode in profiles.items():
        add_nte(
            findings,
            sheet,
            by_mode,
            sheet.weighted("nox_g_h", sheet.weights(by_profile[name])),
            name,
        )
        add_other_cycles(findings, sheet, by_mode, name)
    capped = {mode.name for mode in test.modes if not mode.cap_exempt}
    add_mode_caps(findings, sheet, {at: r.label for at, r in enumerate(rows) if r.mode in capped})
    add_greenhouse_gases(findings, sheet, weights)
    add_upstream(findings, sheet, weights)
    findings.sections["uncertainty"] = uncertainty_of(sheet, weights, factors)


def _profile_names(rows: Sequence[Row], test: TestFile) -> list[str]:
    return sorted({*test.options.profiles, *(row.profile for row in rows if row.profile)}) or [""]


def _rows_by_mode(rows: Sequence[Row], profile: str) -> dict[str, int]:
    """A profile's own row takes the place of a shared one."""
    return {row.mode: at for at, row in enumerate(rows) if row.profile in ("", profile)}


def _weights(test: TestFile, by_mode: dict[str, int], profile: str) -> dict[int, float]:
    weights = {mode.name: mode.weight for mode in test.modes if mode.name in by_mode}
    if absent := [mode.name for mode in test.modes if mode.name not in by_mode]:
        cause = f"there is no row for mode {', '.join(absent)} of cycle {test.cycle}"
        cause += f", profile {profile}" if profile else ""
        if not test.method.on_board:
            raise IncompleteCycleError(cause)
        try:
            weights = on_board.revised_weights(test.cycle, weights)
        except ValueError as error:
            raise IncompleteCycleError(f"{cause}, and {error}") from None
    return {by_mode[mode]: weight for mode, weight in weights.items()}


def _highest_of(sheet: Worksheet, profiles: list[dict[int, float]]) -> dict[int, float]:
    """At each mode, the profile with the highest NOx flow (MEPC.397(83) 8.2.3.3)."""
    if len({tuple(sheet.rows[at].mode for at in weights) for weights in profiles}) > 1:
        raise IncompleteCycleError("the profiles were not measured at the same modes")
    by_mode = zip(*[weights.items() for weights in profiles], strict=True)
    return dict(max(pairs, key=lambda pair: sheet.value("nox_g_h", pair[0])) for pairs in by_mode)


def _add_nox_result(
    findings: Findings, sheet: Worksheet, weights: Array, by_profile: dict[str, dict[int, float]]
) -> Array:
    """The figure for the certificate. Gives the factors that lead to it, by row."""
    test, sections = sheet.test, findings.sections
    fewer = (
        np.count_nonzero(weights) < len(test.modes) and test.options.method == "on-board-monitoring"
    )
    factor = (
        on_board.FEWER_POINTS_FACTOR if fewer and test.tables.on_board.fewer_points_factor else 1.0
    )

    def stated(row_weights: Array, at_tolerance: bool = False) -> float:
        return factor * corrected_g_kwh(sheet, row_weights, at_tolerance=at_tolerance)

    sections["nox_g_kwh"] = limits.round_half_up(stated(weights))
    profiles: list[Result] = []
    for name, by_row in by_profile.items():
        own = sheet.weights(by_row)
        weighted = {gas: sheet.weighted(f"{gas}_g_h", own) for gas in sheet.gases()}
        profiles.append(
            {
                "profile": name,
                "nox_g_kwh": limits.round_half_up(stated(own)),
                "weighted_g_kwh": weighted,
            }
        )
        subject = f"profile {name}" if name else "nox"
        add_limit_checks(findings, sheet, own, subject, factor)
    if "" not in by_profile:
        sections["profiles"] = profiles
        if sections["nox_g_kwh"] > (sections["nox_limit_g_kwh"] or np.inf):
            findings.warnings.append(
                "the composite value is over the limit; MEPC.397(83) 8.2.3.2 judges each profile"
            )
    if test.tables.correction:
        sections["corrected"] = {
            "nox_g_kwh": stated(weights),
            "at_tolerances_g_kwh": stated(weights, True),
        }
    if test.method.on_board:
        revised = {
            sheet.rows[at].mode: limits.round_half_up(float(weights[at]), 2)
            for at in np.flatnonzero(weights).tolist()
        }
        sections["on_board"] = sections.get("on_board", {}) | {
            "allowance_pct": test.allowance_pct,
            "limit_before_allowance_g_kwh": test.limit_g_kwh,
            "factor": factor,
            "revised_weights": revised,
        }
    return factor * correction_factors(sheet)
