"""Starts a run in a process of its own, which outlives the console."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Literal

from bench.problems import InputError

_START_S = 120.0
# Windows: no console window in common, and no Ctrl-C.
_DETACHED = getattr(subprocess, "DETACHED_PROCESS", 0) | getattr(
    subprocess, "CREATE_NEW_PROCESS_GROUP", 0
)


@dataclass(frozen=True)
class Launch:
    """What the console asks a new run's process to do."""

    what: Literal["test", "engine", "analysers", "validation"]
    runs: str
    cell: str
    test_name: str
    test_text: str
    # Times real time for a rehearsal, and None on the cell's real links.
    speed: float | None
    faults: list[str] = field(default_factory=list)
    reason: str = ""
    analyser: str = ""
    checks: list[str] = field(default_factory=list)
    already_warm_s: float = 0.0
    asks: bool = False


def launch(order: Launch, has_begun: Callable[[], bool]) -> None:
    """Returns once the run has begun. Raises `InputError` with its own words if it refuses."""
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as said:
        given.write(json.dumps(asdict(order)).encode())
        given.seek(0)
        process = subprocess.Popen(
            # -P, so that no file in the working folder is taken for a module.
            [sys.executable, "-P", "-m", "bench.console.runner"],
            stdin=given,
            stdout=subprocess.DEVNULL,
            stderr=said,
            start_new_session=True,
            creationflags=_DETACHED,
        )
        give_up_s = time.monotonic() + _START_S
        while process.poll() is None and not has_begun() and time.monotonic() < give_up_s:
            time.sleep(0.05)
        if process.poll():
            said.seek(0)
            text = said.read().decode(errors="replace")
            raise InputError("The run did not start", text.rpartition("error: ")[2][-3000:].strip())
