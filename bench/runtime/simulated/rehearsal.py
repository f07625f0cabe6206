"""A session on the simulated cell, in virtual time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bench.runtime.acquisition.virtual_clock import VirtualClock
from bench.runtime.control.operator_panel import OperatorPanel
from bench.runtime.control.simulated_operator import SimulatedOperator
from bench.runtime.jobs.job import Job
from bench.runtime.session import Session
from bench.runtime.simulated.failing_disk import fail_disk
from bench.runtime.simulated.simulation import Fault, aimed
from instruments.links.link import Link
from instruments.links.memory import MemoryTransport
from simulators.cell import SimulatedCell
from simulators.faults import DISK_FAULTS


def rehearsal(
    job: Job,
    folder: Path,
    simulated: SimulatedCell,
    faults: Sequence[Fault],
    pace: float | None = None,
) -> Session:
    clock = VirtualClock(simulated, pace)
    hands = SimulatedOperator(Link(MemoryTransport(simulated.hands.respond, clock.now_s), 1.0))
    session = Session(job, folder, clock, OperatorPanel(), lambda: hands)

    def start_mode_faults(time_s: float, kind: str, text: str, data: dict[str, Any]) -> None:
        if kind == "step" and data.get("purpose") == "mode":
            for fault in faults:
                if fault.mode == data["mode"]:
                    start(fault, data["seconds"] / 2)

    def start(fault: Fault, delay_s: float) -> None:
        simulated.schedule_fault(aimed(fault.name, job.cell), delay_s)
        if fault.name in DISK_FAULTS:
            simulated.env.process(fail_disk(session, simulated.env, fault.name, delay_s))

    session.connected.listeners.append(start_mode_faults)
    for fault in faults:
        if fault.name in DISK_FAULTS and fault.mode is None:
            start(fault, fault.time_s)
    return session
