"""`rehearse` and `run`."""

import contextlib
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench.cli.keyboard import Keyboard
from bench.cli.live_view import LiveView
from bench.cli.output import finish, screen
from bench.cli.result_text import show_result
from bench.config.cell_file import load_cell
from bench.config.testfile.loading import load_test
from bench.examples import EXAMPLES
from bench.language import clock_time
from bench.operations.signals import handling
from bench.problems import InputError
from bench.record.folder import new_run_folder, owning
from bench.register.admission import admit
from bench.reports.companions import write_companions
from bench.results.findings import Result
from bench.runtime import live
from bench.runtime.jobs.job import Job, engine_job, require_heartbeat
from bench.runtime.remote.remote_panel import serving
from bench.runtime.session import Session
from bench.runtime.simulated.rehearsal import rehearsal
from bench.runtime.simulated.simulation import parse_fault, simulate_cell


def rehearse(
    test_path: Path | None,
    cell_path: Path | None,
    out: Path | None,
    seed: int,
    fault_texts: list[str],
    sequence: Path | None,
    as_json: bool,
) -> int:
    # A sequence may print, and standard output is for the result alone.
    with contextlib.redirect_stdout(sys.stderr):
        test = load_test(test_path or EXAMPLES / "test.toml")
        cell = load_cell(cell_path or EXAMPLES / "cell.toml")
        faults = [parse_fault(text, [mode.name for mode in test.modes]) for text in fault_texts]
        job = engine_job(test, cell, sequence)
        simulated = simulate_cell(test, cell, seed, faults)
        folder = new_run_folder(out, "rehearsal")
        with owning(folder):
            result = conduct(rehearsal(job, folder, simulated, faults), attended=False)
    return finish(result, as_json, show_result)


def run(
    test_path: Path,
    cell_path: Path,
    out: Path | None,
    resume: bool,
    reason: str | None,
    sequence: Path | None,
    as_json: bool,
) -> int:
    with contextlib.redirect_stdout(sys.stderr):
        job = engine_job(load_test(test_path), load_cell(cell_path), sequence)
        if resume and out is None:
            raise InputError("--resume", "needs --out, the folder of the interrupted run")
        folder = out if resume and out else new_run_folder(out, "run")
        result = conduct_live(job, folder, reason, attended=True, resume=resume)
    return finish(result, as_json, show_result)


def conduct_live(
    job: Job, folder: Path, reason: str | None, *, attended: bool, resume: bool = False
) -> Result:
    """Run a job on the cell's real links."""
    try:
        if job.envelope and not job.is_crewed:
            require_heartbeat(job.cell)
        if job.test and job.includes_emission_test:
            job = replace(job, admit=partial(admit, job.test, job.cell, reason))
        with live.claiming(job.cell), owning(folder):
            if resume and job.test:
                job = live.resumed_job(job, job.test, folder)
            return conduct(live.live_session(job, folder), attended=attended, watched=True)
    finally:
        with contextlib.suppress(OSError):
            folder.rmdir()  # Only a folder that a refused run left empty.


def conduct(session: Session, *, attended: bool, watched: bool = False) -> Result:
    """Run a session at this terminal. A console can attach to one that is `watched`."""
    panel, console = session.panel, screen(stderr=True)
    keyboard = Keyboard(panel) if attended else None
    with handling(panel.interrupt, lambda name: panel.send("abort", name)):
        for line in _briefing(session.job, attended):
            console.print(line, soft_wrap=True)
        listening = keyboard.listening() if keyboard else contextlib.nullcontext()
        with (
            serving(session) if watched else contextlib.nullcontext(),
            listening,
            LiveView(session, keyboard).showing(),
        ):
            result = session.run()
        with contextlib.suppress(OSError):  # The terminal may be gone.
            for problem in write_companions(session.folder, result):
                console.print(f"warning: {problem}", soft_wrap=True)
            console.print(f"The run is in {session.folder}\n", soft_wrap=True)
    return result


def _briefing(job: Job, in_full: bool) -> list[str]:
    table = job.timetable
    lines = [
        f"Checked against the cell's limits. Expected duration {clock_time(table.duration_s)}."
    ]
    if table.incomplete:
        lines = [
            f"Checked for the first {clock_time(table.duration_s)} only: {table.incomplete}. "
            "Later set-points are checked as they come."
        ]
    if in_full:
        lines += [f"  {clock_time(start_s)}  {name}" for name, start_s in table.stages[:40]]
        if job.envelope and not job.is_crewed:
            lines.append(f"The engine will idle at {job.envelope.idle.speed_rpm:g} rpm.")
            if waiver := job.cell.cell.heartbeat_waiver:
                lines.append(f"The PLC heartbeat is waived: {waiver}")
    return lines
