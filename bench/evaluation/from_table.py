"""The result of a test that was measured elsewhere: a mode table, a log, or a list of parts."""

from collections.abc import Sequence
from pathlib import Path

from bench.config.testfile.model import TestFile
from bench.evaluation.declared_drift import declared_drift
from bench.evaluation.emission_result import IncompleteCycleError, emissions_of
from bench.evaluation.judging import Source, judged
from bench.evaluation.mode_table import read_rows, vocabulary
from bench.evaluation.monitoring import rows_from_log
from bench.evaluation.parameter_check import evaluate_parameters
from bench.evaluation.run_marks import read_marks
from bench.problems import InputError
from bench.results.engine import CertificationResult, EmissionResult
from bench.results.findings import Findings
from bench.tables.log import Log, open_log
from bench.tables.table import UserTable, read_tables
from sequences.rulebook.measurement import COMPLETE


def evaluate_table(test: TestFile, path: Path) -> EmissionResult | CertificationResult:
    if test.options.method == "parameter-check":
        return evaluate_parameters(test, path)
    words = vocabulary(test)
    if test.method.is_monitoring and (log := open_log(path, words)):
        return _evaluate_log(test, log, words.unmet_renames(log.layout.labels()))
    return evaluate_modes(test, read_tables(path, words), path)


def _evaluate_log(test: TestFile, log: Log, warnings: list[str]) -> EmissionResult:
    rows, extent, of_log = rows_from_log(log, test)
    evaluated = emissions_of(rows, test)
    findings = Findings(warnings=warnings) + of_log + declared_drift(test, rows)
    if isinstance(evaluated.obstacle, InputError):
        raise evaluated.obstacle
    if evaluated.obstacle:
        note = str(evaluated.obstacle).replace("there is no row", "the log has no valid 10 min")
        findings += Findings([COMPLETE.holds("log", note)])
    evaluated.emissions["on_board"] = extent | evaluated.emissions.get("on_board", {})
    return judged(test, rows, evaluated, Source(findings))


def evaluate_modes(test: TestFile, tables: Sequence[UserTable], place: object) -> EmissionResult:
    """The result of a mode table, which may be spread over several sheets."""
    marks = read_marks(tables)
    if marks.cutter and not test.tables.cutter:
        test = test.with_cutter(marks.cutter)
    rows, warnings = read_rows(tables, test)
    labels = (label for table in tables for label in table.layout.labels())
    warnings += vocabulary(test).unmet_renames(labels)
    if wanted := test.tables.on_board.modes:
        unwanted = [row for row in rows if row.mode.isdigit() and int(row.mode) not in wanted]
        warnings += [f"{row.label} is left out: [on_board] modes lacks it" for row in unwanted]
        rows = [row for row in rows if row not in unwanted]
    evaluated = emissions_of(rows, test)
    if marks.checks and isinstance(evaluated.obstacle, IncompleteCycleError):
        marks.checks.append(COMPLETE.holds("run", str(evaluated.obstacle)))  # It ended early.
    elif obstacle := evaluated.obstacle:
        raise obstacle if isinstance(obstacle, InputError) else InputError(place, str(obstacle))
    device = test.tables.abatement
    if device and device.sample_upstream and "upstream" not in evaluated.emissions:
        warnings.append("the table has no pre_ columns, from before the abatement device")
    findings = Findings(marks.checks, warnings) + declared_drift(test, rows)
    return judged(test, rows, evaluated, Source(findings, marks.simulated))
