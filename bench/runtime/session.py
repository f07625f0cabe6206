"""One run from first contact to sealed record. Every way out passes through here."""

import contextlib
import datetime
import json
import traceback
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench import __version__
from bench.problems import InputError
from bench.record.durable import write_whole
from bench.record.folder import RESULT_NAME
from bench.record.journal import JOURNAL_NAME
from bench.record.journal_writer import JournalWriter
from bench.record.rescue import rescue
from bench.record.seal import seal
from bench.results.findings import Findings, Result, to_json
from bench.runtime.acquisition.clock import Clock
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.control.actuation import Actuation
from bench.runtime.control.crewed_engine import CrewedEngine
from bench.runtime.control.engine_control import EngineControl
from bench.runtime.control.operator_panel import OperatorPanel
from bench.runtime.control.sequencer import Sequencer
from bench.runtime.control.simulated_operator import SimulatedOperator
from bench.runtime.control.supervisor import StopRequestedError, Supervisor, TrippedError
from bench.runtime.jobs.job import Job
from sequences.steps import AbandonError, discard

# A stop that waits for an operator who is not there has failed, and becomes a trip.
_PROMPT_ON_THE_WAY_DOWN_S = 120.0


class Session:
    """`hands` is called only once every device has said that it is simulated."""

    def __init__(
        self,
        job: Job,
        folder: Path,
        clock: Clock,
        panel: OperatorPanel,
        hands: Callable[[], SimulatedOperator],
    ) -> None:
        self.job, self.folder, self.panel = job, folder, panel
        self.connected = ConnectedCell(job.cell, clock)
        self.supervisor = Supervisor(
            self.connected,
            panel,
            job.envelope.rating if job.envelope and not job.is_crewed else None,
        )
        self.actuation = Actuation(self.connected, self.supervisor, panel, None)
        self.engine: EngineControl | None = None
        self._crewed_engine = (
            CrewedEngine(self.connected, self.actuation, job.envelope)
            if job.envelope and job.is_crewed
            else None
        )
        if job.envelope and not job.is_crewed:
            self.engine = EngineControl(
                self.connected, self.supervisor, self.actuation, panel, job.envelope
            )
        self.journal: JournalWriter | None = None
        self._clock, self._hands = clock, hands
        self._procedure = job.procedure()
        self._own_error: BaseException | None = None
        panel.expected_s = job.timetable.duration_s

    def run(self) -> Result:
        try:
            failures = self.connected.connect()
            identities = {name: poller.identity for name, poller in self.connected.pollers.items()}
            admission = self.job.admit(identities) if self.job.admit and not failures else None
            journal = self.journal = self._open_journal()
            self._begin(journal)
            if admission is not None:
                self.connected.log(
                    "register", admission["reason"] or "nothing has lapsed", **admission
                )
            reason = self._conduct(failures)
            engine_safe = self._bring_down()
            if not failures:
                reason = self.supervisor.trip_reason or self.supervisor.stop_reason or reason
            status = "aborted" if reason else "complete"
            self.connected.log(
                "end", reason or "the sequence ended", status=status, engine_safe=engine_safe
            )
        finally:
            self._clock.stop()
        self._clock.detach(lambda: discard(self._procedure))
        self.panel.stage = "sealing the record"
        self.panel.show("")
        result = self._store(journal, engine_safe)
        if self._own_error:
            raise self._own_error
        return result

    def _open_journal(self) -> JournalWriter:
        job, connected = self.job, self.connected
        identities = {
            name: {
                "driver": poller.settings.driver,
                "identity": poller.identity and poller.identity.text,
            }
            for name, poller in connected.pollers.items()
        }
        bottles = {
            name: one.model_dump(mode="json") for name, one in job.cell.tables.bottles.items()
        }
        header = {
            "id": uuid.uuid4().hex,
            "kind": job.kind,
            "continues": job.resumes and job.resumes.digest,
            "started_utc": datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds"),
            "simulated": any(connected.simulated()),
            "config": job.config
            | {
                "cell": job.cell.source.text,
                "instruments": json.dumps(identities),
                "bottles": json.dumps(bottles),
                "software_version": __version__,
            },
        }
        try:
            return JournalWriter(
                self.folder / JOURNAL_NAME, header, [f.stream for f in connected.feeds]
            )
        except OSError as error:
            raise InputError(self.folder, f"cannot be written: {error.strerror}") from None

    def _begin(self, journal: JournalWriter) -> None:
        connected, resumes = self.connected, self.job.resumes
        is_simulated = all(connected.simulated())
        start_s = 0.0
        if resumes:
            elapsed_s = (datetime.datetime.now(datetime.UTC) - resumes.started).total_seconds()
            start_s = max(resumes.end_s + 1, elapsed_s)
            self.panel.expected_s += start_s
        connected.record_to(journal)
        self.panel.stage = self.job.kind
        self.supervisor.storage_failure = lambda: journal.failure
        self.supervisor.arm(start_s)
        self.actuation.hands = self._hands() if is_simulated else None
        speed = self.job.cell.tables.simulation.speed if is_simulated else 1.0
        self._clock.start(self.supervisor.tick, start_s, speed)
        if resumes:
            identities = {n: p.identity and p.identity.text for n, p in connected.pollers.items()}
            connected.log(
                "resume", "the run is resumed", from_s=resumes.end_s, identities=identities
            )

    def _conduct(self, failures: dict[str, str]) -> str | None:
        """Run the procedure. Gives the reason if it did not come to its end."""
        job = self.job
        try:
            for name, cause in failures.items():
                self.connected.log("fault", f"{name}: {cause}", instrument=name)
            if failures:
                # An engine that is running already still has to be taken down gently.
                with contextlib.suppress(AbandonError, TrippedError):
                    if self.engine:
                        self.engine.take_over()
                raise AbandonError(f"no contact with {', '.join(failures)}; try noxbench check")
            if self.engine:
                self.engine.take_over()
            self.actuation.reset_gas_outputs()
            sequencer = Sequencer(
                self.connected,
                self.actuation,
                self.engine or self._crewed_engine,
                self.panel,
                job.analysers,
            )
            sequencer.run(self._procedure, is_user_sequence=job.is_user_sequence)
        except (TrippedError, StopRequestedError) as ending:
            return str(ending)
        except AbandonError as error:
            self.supervisor.request_stop(str(error))
            return str(error)
        except BaseException as error:
            self.supervisor.request_stop(self._note_own_error(error))
            return repr(error)
        return None

    def _bring_down(self) -> bool:
        """A controlled stop, or a trip if there is one or the stop fails. True if safe."""
        supervisor, is_safe = self.supervisor, True
        self.actuation.raise_if_interrupted = supervisor.raise_if_tripped
        self.actuation.prompt_patience_s = _PROMPT_ON_THE_WAY_DOWN_S
        if supervisor.stop_reason or supervisor.trip_reason:
            self.panel.stage = "stopping"
        if self.engine:
            try:
                supervisor.raise_if_tripped()
                self.engine.stop()
            except (TrippedError, AbandonError) as error:
                supervisor.trip(f"the controlled stop failed: {error}")
            except BaseException as error:
                supervisor.trip(self._note_own_error(error))
            if supervisor.is_tripped():
                is_safe = self.engine.finish_trip()
        if not is_safe:
            self.connected.log(
                "alarm", "THE STOP IS NOT CONFIRMED: USE THE EMERGENCY STOP", level="trip"
            )
        for failed in self.actuation.make_safe(gases_only=self.engine is None):
            self.connected.log("alarm", f"not confirmed: {failed}", level="warn")
        return is_safe

    def _note_own_error(self, error: BaseException) -> str:
        self._own_error = self._own_error or error
        self.connected.log("fault", "".join(traceback.format_exception(error)))
        return f"an error in noxbench: {error!r}"

    def _store(self, journal: JournalWriter, engine_safe: bool) -> Result:
        """A run that could not be stored never reports a pass."""
        whole_in: Path | None = self.folder
        try:
            if not journal.close():
                whole_in = rescue(self.folder, journal.unwritten)
            result = self.job.evaluate(seal(self.folder))
            if whole_in != self.folder:
                result["verdict"] = "aborted"
                result["record"]["reason"] = f"the record lacks its end ({journal.failure})"
                if whole_in:
                    result["record"]["reason"] += f"; for all of it: noxbench recover {whole_in}"
            write_whole(self.folder / RESULT_NAME, to_json(result).encode())
        except (OSError, InputError) as error:
            if isinstance(error, InputError) and journal.failure is None:
                raise
            cause = journal.failure or getattr(error, "strerror", None) or error
            reason = f"the run could not be stored ({cause}); "
            reason += f"free some space, then: noxbench recover {whole_in or self.folder}"
            facts: dict[str, Any] = {
                "status": "aborted",
                "reason": reason,
                "engine_safe": engine_safe,
            }
            result = Findings({"record": facts}).result(
                simulated=any(self.connected.simulated()), verdict="aborted"
            )
        return result
