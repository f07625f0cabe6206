"""Writes the journal on threads of its own, so that a slow disk never holds up the control."""

import contextlib
import json
import os
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from bench.record.durable import sync_folder
from bench.record.journal import EVENT, FORMAT_VERSION, HEADER, MAGIC, Stream, frame

_WRITE_EVERY_S = 0.04
_SYNC_EVERY_S = 0.5
_BLOCK_BYTES = 1 << 20
# Set aside at the start, and given back on a full disk so that the stop can still be recorded.
RESERVE_NAME = "run.reserve"
_RESERVE_BYTES = 4 << 20


class JournalWriter:
    """Append packed rows to `queues[stream number]`, from any thread."""

    def __init__(self, path: Path, header: Mapping[str, Any], streams: Sequence[Stream]) -> None:
        self.queues: list[deque[bytes]] = [deque() for _ in streams]
        # The first error from the disk. Writing is still tried, and nothing is dropped meanwhile.
        self.failure: str | None = None
        self._events: deque[bytes] = deque()
        self._rows_per_block = [max(1, _BLOCK_BYTES // s.row_struct.size) for s in streams]
        self._reserve = path.with_name(RESERVE_NAME)
        self._file = path.open("xb", buffering=0)
        # Gives how many of the bytes it wrote. A rehearsal may put a failing disk in its place.
        self.write_some: Callable[[bytearray], int] = self._file.write
        self._writing = threading.Lock()
        whole_header = {**header, "format_version": FORMAT_VERSION, "streams": streams}
        self._unwritten = bytearray(MAGIC + frame(HEADER, json.dumps(whole_header).encode()))
        self.flush()
        try:
            self._reserve.write_bytes(os.urandom(_RESERVE_BYTES))
            sync_folder(path.parent)
        except OSError as error:
            self._fail(error)
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=self._repeat, args=job, name="journal", daemon=True)
            for job in ((self.flush, _WRITE_EVERY_S), (self._sync, _SYNC_EVERY_S))
        ]
        for thread in self._threads:
            thread.start()

    def event(self, time_s: float, kind: str, text: str, data: Mapping[str, Any]) -> None:
        self._events.append(json.dumps([time_s, kind, text[:10_000], data], default=repr).encode())

    def close(self) -> bool:
        """True if everything is on the disk."""
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self._release_reserve()
        self.flush()
        synced = self._sync()
        self._file.close()
        return synced and not self._unwritten

    @property
    def unwritten(self) -> bytes:
        return bytes(self._unwritten)

    def _repeat(self, job: Any, every_s: float) -> None:
        while not self._closing.wait(every_s):
            job()

    def flush(self) -> None:
        with self._writing:
            self._write()

    def _write(self) -> None:
        # Events are counted first and written last, so no event precedes the samples before it.
        events = len(self._events)
        for number, queue in enumerate(self.queues):
            left = len(queue)
            while left:
                count = min(left, self._rows_per_block[number])
                self._unwritten += frame(number, b"".join([queue.popleft() for _ in range(count)]))
                left -= count
        for _ in range(events):
            self._unwritten += frame(EVENT, self._events.popleft())
        try:
            while self._unwritten:
                del self._unwritten[: self.write_some(self._unwritten)]
        except OSError as error:
            self._fail(error)

    def _sync(self) -> bool:
        try:
            os.fsync(self._file.fileno())
        except OSError as error:
            self._fail(error)
            return False
        return True

    def _fail(self, error: OSError) -> None:
        self.failure = self.failure or error.strerror or str(error)
        self._release_reserve()

    def _release_reserve(self) -> None:
        with contextlib.suppress(OSError):
            self._reserve.unlink()
