"""A disk that fails under a rehearsal's journal, at the same byte in every run of a seed."""

import errno
import os
from collections.abc import Generator

import simpy

from bench.runtime.session import Session

_HICCUP_S = 60.0


def fail_disk(
    session: Session, env: simpy.Environment, fault: str, delay_s: float
) -> Generator[simpy.Event, None, None]:
    yield env.timeout(delay_s)
    journal = session.journal
    assert journal is not None
    write_some, room = journal.write_some, [7]

    def fail(data: bytearray) -> int:
        """It takes the first few bytes of a record, as a dying disk may."""
        if room:
            return write_some(data[: room.pop()])
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    # The journal's own thread keeps real time, which would let the failure show at any moment.
    journal.flush()
    journal.write_some = fail
    session.connected.log("note", "the simulated disk fails")
    journal.flush()
    if fault == "disk-hiccup":
        yield env.timeout(_HICCUP_S)
        journal.write_some = write_some
