"""The result of a test that was measured elsewhere: a mode table, a log, or a list of parts."""

from dataclasses import replace
from pathlib import Path

from bench.config.testfile.model import TestFile
from bench.evaluation.emission_result import IncompleteCycleError, add_emissions
from bench.evaluation.mode_table import SIMULATED_COLUMN, Row, read_rows, vocabulary
from bench.evaluation.monitoring import rows_from_log
from bench.evaluation.parameter_check import evaluate_parameters
from bench.problems import InputError
from bench.results.findings import Findings, Result
from bench.tables.log import open_log
from bench.tables.table import read_tables
from sequences import cycles
from sequences.checks import Check, not_assessed
from sequences.mode_criteria import load_check, speed_check, torque_check


def evaluate_table(test: TestFile, path: Path) -> Result:
    if test.options.method == "parameter-check":
        return evaluate_parameters(test, path)
    words = vocabulary(test)
    if test.options.method == "on-board-monitoring" and (log := open_log(path, words)):
        findings = _not_in_a_table(test, ["leak", "zero-drift", "span-drift"])
        findings.warnings += words.unmet_renames(log.layout.labels())
        rows = rows_from_log(findings, log, test)
        try:
            add_emissions(findings, rows, test)
        except IncompleteCycleError as error:
            note = str(error).replace("there is no row", "the log has no valid 10 min")
            findings.checks.append(
                Check("complete", "log", None, None, "", False, "GD13-2015 6.4.6", note=note)
            )
        return findings.result(simulated=False)
    tables = read_tables(path, words)
    rows, warnings = read_rows(tables, test)
    warnings += words.unmet_renames(label for one in tables for label in one.layout.labels())
    return evaluate_rows(test, rows, warnings, path)


def _not_in_a_table(test: TestFile, ids: list[str]) -> Findings:
    clauses = {"leak": "GD13-2015 app. 8 4"} | dict.fromkeys(
        ("zero-drift", "span-drift"), test.rules.drift_clause
    )
    why = "a table cannot show it"
    return Findings(
        checks=[
            not_assessed(id, "test", clauses.get(id, test.rules.timing_clause), why) for id in ids
        ]
    )


def evaluate_rows(
    test: TestFile, rows: list[Row], warnings: list[str], place: object = "modes"
) -> Result:
    findings = _not_in_a_table(
        test, ["leak", "zero-drift", "span-drift", "stabilisation", "sampling-time"]
    )
    findings.warnings += warnings
    is_simulated = any(row.readings.get(SIMULATED_COLUMN) for row in rows)
    rows = [
        replace(r, readings={k: v for k, v in r.readings.items() if k != SIMULATED_COLUMN})
        for r in rows
    ]
    if wanted := test.tables.on_board.modes:
        rows = [row for row in rows if not row.mode.isdigit() or int(row.mode) in wanted]
    try:
        add_emissions(findings, rows, test)
    except IncompleteCycleError as error:
        raise InputError(place, str(error)) from None
    _add_set_point_checks(findings, test)
    _add_unmeasured(findings, test, {row.mode for row in rows})
    return findings.result(simulated=is_simulated)


def _add_unmeasured(findings: Findings, test: TestFile, modes: set[str]) -> None:
    """What the test file asks for, and the table does not have."""
    tables, sections = test.tables, findings.sections
    for name in (f"nte{n}" for n, _ in enumerate(tables.nte.points, 1)):
        if name not in modes:
            why = "the table has no such row"
            findings.checks.append(not_assessed("nte", name, "MEPC.397(83) 3.3.3", why))
    if (tables.ghg or tables.cutter) and "ghg" not in sections:
        findings.warnings.append("the test file asks for methane or N2O, and the table has neither")
    if tables.abatement and tables.abatement.sample_upstream and "upstream" not in sections:
        findings.warnings.append("the table has no pre_ columns, from before the abatement device")


def _add_set_point_checks(findings: Findings, test: TestFile) -> None:
    modes = {mode.name: replace(mode, aux_power_kw=0.0) for mode in test.modes}
    has_ghg = "ghg" in findings.sections
    for entry in (entry for entry in findings.sections["modes"] if entry["mode"] in modes):
        mode = replace(modes[entry["mode"]], profile=entry.get("profile", ""))
        speed_rpm, power_kw = entry["readings"]["speed_rpm"], entry["power_kw"]
        if not test.method.on_board:
            torque_nm = cycles.torque_nm(speed_rpm, power_kw)
            findings.checks += [speed_check(mode, speed_rpm), torque_check(mode, torque_nm)]
            continue
        check = load_check(cycles.on_board(mode, test.rating, False), power_kw, test.rating)
        said = f"{check.subject} is at {check.value:.0f} % power"
        if test.options.method == "on-board-monitoring":
            findings.checks.append(check)
        elif not check.ok:
            # The simplified method asks only for as near as the ship can get (6.3.9.2).
            findings.warnings.append(f"{said}, which needs the society's approval")
        if (
            has_ghg
            and not load_check(cycles.on_board(mode, test.rating, True), power_kw, test.rating).ok
        ):
            findings.warnings.append(
                f"{said}, outside what MEPC.402(83) allows for methane and N2O"
            )
