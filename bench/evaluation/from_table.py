"""The result of a test that was measured elsewhere: a mode table, a log, or a list of parts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bench.config.testfile.model import TestFile
from bench.evaluation.certification import facts_of
from bench.evaluation.emission_result import emission_result, emissions_of
from bench.evaluation.mode_table import SIMULATED_COLUMN, Row, read_rows, vocabulary
from bench.evaluation.monitoring import rows_from_log
from bench.evaluation.parameter_check import evaluate_parameters
from bench.problems import InputError
from bench.results.engine import CertificationResult, EmissionResult, Emissions
from bench.results.findings import Findings
from bench.tables.log import Log, open_log
from bench.tables.table import read_tables
from sequences import cycles
from sequences.checks import Check, broken, not_assessed
from sequences.mode_criteria import load_check, speed_check, torque_check

_GAS_CHECKS = ("leak", "zero-drift", "span-drift")


def evaluate_table(test: TestFile, path: Path) -> EmissionResult | CertificationResult:
    if test.options.method == "parameter-check":
        return evaluate_parameters(test, path)
    words = vocabulary(test)
    if test.options.method == "on-board-monitoring" and (log := open_log(path, words)):
        return _evaluate_log(test, log, words.unmet_renames(log.layout.labels()))
    tables = read_tables(path, words)
    rows, warnings = read_rows(tables, test)
    warnings += words.unmet_renames(label for one in tables for label in one.layout.labels())
    return evaluate_rows(test, rows, warnings, path)


def _evaluate_log(test: TestFile, log: Log, warnings: list[str]) -> EmissionResult:
    rows, extent, of_log = rows_from_log(log, test)
    facts, of_file = facts_of(test)
    emissions, of_rows, obstacle = emissions_of(rows, test)
    findings = Findings(_not_in_a_table(test, _GAS_CHECKS), warnings) + of_log + of_file + of_rows
    if isinstance(obstacle, InputError):
        raise obstacle
    if obstacle:
        note = str(obstacle).replace("there is no row", "the log has no valid 10 min")
        findings += Findings([broken("complete", "log", "GD13-2015 6.4.6", note)])
    emissions["on_board"] = extent | emissions.get("on_board", {})
    return emission_result(
        findings.outcome(simulated=False), facts, emissions, {}, findings.listed()
    )


def evaluate_rows(
    test: TestFile, rows: list[Row], warnings: list[str], place: object = "modes"
) -> EmissionResult:
    is_simulated = any(row.readings.get(SIMULATED_COLUMN) for row in rows)
    rows = [
        replace(r, readings={k: v for k, v in r.readings.items() if k != SIMULATED_COLUMN})
        for r in rows
    ]
    if wanted := test.tables.on_board.modes:
        rows = [row for row in rows if not row.mode.isdigit() or int(row.mode) in wanted]
    facts, of_file = facts_of(test)
    emissions, of_rows, obstacle = emissions_of(rows, test)
    if obstacle:
        raise obstacle if isinstance(obstacle, InputError) else InputError(place, str(obstacle))
    unshown = _not_in_a_table(test, [*_GAS_CHECKS, "stabilisation", "sampling-time"])
    findings = Findings(unshown, warnings) + of_file + of_rows
    findings += _set_point_checks(test, emissions) + _unmeasured(test, emissions)
    outcome = findings.outcome(simulated=is_simulated)
    return emission_result(outcome, facts, emissions, {}, findings.listed())


def _not_in_a_table(test: TestFile, ids: Sequence[str]) -> list[Check]:
    clauses = {"leak": "GD13-2015 app. 8 4"} | dict.fromkeys(
        ("zero-drift", "span-drift"), test.rules.drift_clause
    )
    why = "a table cannot show it"
    return [not_assessed(id, "test", clauses.get(id, test.rules.timing_clause), why) for id in ids]


def _unmeasured(test: TestFile, emissions: Emissions) -> Findings:
    """What the test file asks for, and the table does not have."""
    tables, warnings = test.tables, []
    measured = {entry["mode"] for entry in emissions["modes"]}
    checks = [
        not_assessed("nte", f"nte{number}", "MEPC.397(83) 3.3.3", "the table has no such row")
        for number, _ in enumerate(tables.nte.points, 1)
        if f"nte{number}" not in measured
    ]
    if (tables.ghg or tables.cutter) and "ghg" not in emissions:
        warnings.append("the test file asks for methane or N2O, and the table has neither")
    if tables.abatement and tables.abatement.sample_upstream and "upstream" not in emissions:
        warnings.append("the table has no pre_ columns, from before the abatement device")
    return Findings(checks, warnings)


def _set_point_checks(test: TestFile, emissions: Emissions) -> Findings:
    modes = {mode.name: replace(mode, aux_power_kw=0.0) for mode in test.modes}
    checks, warnings = [], []
    for entry in (entry for entry in emissions["modes"] if entry["mode"] in modes):
        mode = replace(modes[entry["mode"]], profile=entry.get("profile", ""))
        speed_rpm, power_kw = entry["readings"]["speed_rpm"], entry["power_kw"]
        if not test.method.on_board:
            torque_nm = cycles.torque_nm(speed_rpm, power_kw)
            checks += [speed_check(mode, speed_rpm), torque_check(mode, torque_nm)]
            continue
        check = load_check(cycles.on_board(mode, test.rating, False), power_kw, test.rating)
        said = f"{check.subject} is at {check.value:.0f} % power"
        if test.options.method == "on-board-monitoring":
            checks.append(check)
        elif not check.ok:
            # The simplified method asks only for as near as the ship can get (6.3.9.2).
            warnings.append(f"{said}, which needs the society's approval")
        for_ghg = cycles.on_board(mode, test.rating, True)
        if "ghg" in emissions and not load_check(for_ghg, power_kw, test.rating).ok:
            warnings.append(f"{said}, outside what MEPC.402(83) allows for methane and N2O")
    return Findings(checks, warnings)
