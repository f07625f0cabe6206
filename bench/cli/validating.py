"""`validate`."""

import datetime
import math
from pathlib import Path
from typing import TYPE_CHECKING

from bench.cli.output import finish, print_table, screen
from bench.cli.result_text import show_checks, show_verdict
from bench.config.cell_file import CellFile, load_cell
from bench.config.testfile.loading import load_test
from bench.config.testfile.report_tables import ReportTable
from bench.config.validation_plan import Request
from bench.evaluation.validation import evaluate_by_hand, evaluate_on_exhaust
from bench.examples import EXAMPLES
from bench.language import Language, figure
from bench.problems import InputError
from bench.record.folder import new_run_folder, owning
from bench.register.curves import apply_curves
from bench.register.entries import add_entry, note_bottles, validation_entry
from bench.reports.writing import check_target
from bench.results.findings import Result
from bench.runtime.jobs.validation_job import validation_job
from bench.runtime.simulated.rehearsal import rehearsal
from bench.runtime.simulated.simulation import parse_fault, simulate_cell

if TYPE_CHECKING:
    from rich.console import Console


def measure(
    request: Request, cell: CellFile | None, out: Path | None, seed: int, fault_texts: list[str]
) -> tuple[Result, Path]:
    from bench.cli.running import conduct, conduct_live

    if cell and fault_texts:
        raise InputError(
            "--fault", "is for the simulated analysers; with --cell, give it to `simulate`"
        )
    job = validation_job(cell or load_cell(EXAMPLES / "cell.toml"), request)
    if cell:
        folder = new_run_folder(out, "validation")
        return conduct_live(job, folder, None, attended=True), folder
    faults = [parse_fault(text, []) for text in fault_texts]
    simulated = simulate_cell(load_test(EXAMPLES / "test.toml"), job.cell, seed, faults)
    with owning(folder := new_run_folder(out, "validation")):
        return conduct(rehearsal(job, folder, simulated, faults), attended=False), folder


def validate(
    request: Request,
    cell_path: Path | None,
    *,
    out: Path | None,
    seed: int,
    faults: list[str],
    table: Path | None,
    date: datetime.date | None,
    record: Path | None,
    apply: bool,
    report: Path | None,
    language: Language,
) -> Result:
    if report:
        check_target(report, language, [table])
    cell = load_cell(cell_path) if cell_path else None
    today = datetime.date.today()
    if math.isnan(
        request.max_bias_pct + request.already_warm_s + (request.max_reproducibility_pct or 0)
    ):
        raise InputError("validate", "nan is not a number that an option can take")
    if apply and cell is None:
        raise InputError("--apply", "needs --cell, the file that the curves go into")
    if date and (table is None or date > today):
        raise InputError(
            "--date", "is the day on which the checks in --table were done, not a later one"
        )
    if record:
        result, source = evaluate_on_exhaust(request, record), record
    elif table:
        described = cell or load_cell(EXAMPLES / "cell.toml")
        result, source = evaluate_by_hand(described, request, table), table
        if cell is None:
            result["warnings"].append("with no --cell, the ranges are those of the shipped example")
    else:
        result, source = measure(request, cell, out, seed, faults)
    if cell and "analyser" in result and not record:
        file_validation(cell, result, date, apply)
    if report and "analyser" in result:
        from bench.cli.reporting import write_and_say
        from bench.reports.subject import Subject, digest_of_files, recorded_subject
        from bench.reports.validation_report import validation_report

        if source == table:
            subject = Subject(
                result, digest_of_files([source]), ReportTable(test_date=date), cell=cell
            )
        else:
            subject = recorded_subject(source, result)
        try:
            write_and_say(validation_report(subject), report, language)
        except InputError as error:  # Hours of measuring must not end in nothing but this.
            result["warnings"].append(str(error))
    return result


def file_validation(
    cell: CellFile, result: Result, date: datetime.date | None = None, apply: bool = False
) -> None:
    """The result stands even if the register or the cell file cannot be written."""
    console = screen(stderr=True)
    try:
        if entry := validation_entry(result, date or datetime.date.today()):
            console.print(f"Added to the register: {add_entry(cell, entry)}", soft_wrap=True)
            if not result["simulated"]:
                note_bottles(cell, datetime.date.today())
        if apply:
            ranges = ", ".join(map(str, apply_curves(cell, result)))
            console.print(
                f"Applied the curve of range {ranges}." if ranges else "No curve was accepted."
            )
    except (InputError, OSError) as error:
        result["warnings"].append(str(error))


def print_validation(result: Result, as_json: bool) -> int:
    return finish(result, as_json, show_validation)


def show_validation(console: "Console", result: Result) -> None:
    if analyser := result.get("analyser"):
        identity = f": {analyser['identity']}" if analyser.get("identity") else ""
        console.print(f"Analyser {analyser['name']}{identity}", style="bold")
    for fit in result.get("details", {}).get("equivalence", []):
        keys = ("reference", "candidate", "bias_pct", "repeatability_pct", "reproducibility_pct")
        rows = [[figure(level[key]) for key in keys] for level in fit["levels"]]
        print_table(console, [key.replace("_pct", " %") for key in keys], rows, ())
        line = "candidate = {slope:.4f} × reference {intercept:+.3g}, r² = {r_squared:.6f}"
        console.print(line.format_map(fit))
    show_checks(console, result["checks"], all_of_them=True)
    console.print()
    for warning in result["warnings"]:
        console.print(f"warning: {warning}", style="yellow")
    show_verdict(console, result)
