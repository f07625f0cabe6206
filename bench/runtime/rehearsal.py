"""A session on the simulated cell, in virtual time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bench.runtime.desk import Desk
from bench.runtime.hands import Hands
from bench.runtime.job import Job
from bench.runtime.session import Session
from bench.runtime.simulation import Fault
from bench.runtime.virtual_clock import VirtualClock
from instruments.links.link import Link
from instruments.links.memory import MemoryTransport
from simulators.cell import SimulatedCell


def rehearsal(
    job: Job,
    folder: Path,
    simulated: SimulatedCell,
    faults: Sequence[Fault],
    pace: float | None = None,
) -> Session:
    clock = VirtualClock(simulated, pace)
    hands = Hands(Link(MemoryTransport(simulated.hands.respond, clock.now_s), 1.0))
    session = Session(job, folder, clock, Desk(), lambda: hands)

    def start_mode_faults(time_s: float, kind: str, text: str, data: dict[str, Any]) -> None:
        if kind == "step" and data.get("purpose") == "mode":
            for fault in faults:
                if fault.mode == data["mode"]:
                    simulated.schedule_fault(fault.name, data["seconds"] / 2)

    session.station.listeners.append(start_mode_faults)
    return session
