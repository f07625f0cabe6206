"""The result of a test that was measured elsewhere."""

from dataclasses import replace
from pathlib import Path

from bench.config.test_file import TestFile
from bench.evaluation.emission_result import add_emissions
from bench.evaluation.mode_table import Row, read_mode_table
from bench.evaluation.result import Findings, Result
from sequences import cycles
from sequences.checks import Check, not_assessed
from sequences.mode_criteria import speed_check, torque_check

_NEED_A_RECORD = {
    "leak": "GD13-2015 app. 8 4",
    "zero-drift": "GD13-2015 5.8.3(7)",
    "span-drift": "GD13-2015 5.8.3(7)",
    "stabilisation": "GD13-2015 5.8.3(5)",
    "sampling-time": "GD13-2015 5.8.3(5)",
}


def evaluate_table(test: TestFile, path: Path) -> Result:
    rows, warnings = read_mode_table(path, test)
    return evaluate_rows(test, rows, warnings)


def evaluate_rows(test: TestFile, rows: list[Row], warnings: list[str]) -> Result:
    findings = Findings(warnings=list(warnings))
    why = "a mode table cannot show it"
    findings.checks += [
        not_assessed(id, "test", clause, why) for id, clause in _NEED_A_RECORD.items()
    ]
    add_emissions(findings, rows, test)
    findings.checks += _set_point_checks(test, findings.sections["modes"])
    return findings.result(simulated=False)


def _set_point_checks(test: TestFile, entries: list[Result]) -> list[Check]:
    modes = {mode.name: replace(mode, aux_power_kw=0.0) for mode in test.modes}
    checks = []
    for entry in entries:
        if mode := modes.get(entry["mode"]):
            speed_rpm = entry["readings"]["speed_rpm"]
            torque_nm = cycles.torque_nm(speed_rpm, entry["power_kw"])
            checks += [speed_check(mode, speed_rpm), torque_check(mode, torque_nm)]
    return checks
