"""A disk that fails under a rehearsal's journal, at the same byte in every run of a seed."""

import errno
import os
from collections.abc import Generator
from typing import BinaryIO

import simpy

from bench.record.events import NOTE, NoData
from bench.runtime.session import Session

_HICCUP_S = 60.0
# It takes the first few bytes of a record before it fails, as a dying disk may.
_LAST_BYTES = 7


class SimulatedDisk:
    """Writes to the real disk until it is told to fail."""

    def __init__(self) -> None:
        self._room_bytes: int | None = None

    def write(self, file: BinaryIO, data: bytearray) -> int:
        if self._room_bytes is None:
            return file.write(data)
        if room_bytes := self._room_bytes:
            self._room_bytes = 0
            return file.write(data[:room_bytes])
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    def fail(
        self, session: Session, env: simpy.Environment, fault: str, delay_s: float
    ) -> Generator[simpy.Event, None, None]:
        """A SimPy process that makes it fail after a delay: for good, or for a hiccup."""
        yield env.timeout(delay_s)
        # The journal's own thread keeps real time, which would let the failure show at any moment.
        session.journal.flush()
        self._room_bytes = _LAST_BYTES
        session.events.add(NOTE, "the simulated disk fails", NoData())
        session.journal.flush()
        if fault == "disk-hiccup":
            yield env.timeout(_HICCUP_S)
            self._room_bytes = None
