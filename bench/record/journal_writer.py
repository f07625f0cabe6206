"""Writes the journal on threads of its own, so that a slow disk never holds up the control."""

import contextlib
import json
import os
import threading
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from bench.record.durable import sync_folder
from bench.record.events import Event
from bench.record.journal import EVENT, FORMAT_VERSION, HEADER, MAGIC, Stream, frame

_WRITE_EVERY_S = 0.04
_SYNC_EVERY_S = 0.5
_BLOCK_BYTES = 1 << 20
# Set aside at the start, and given back on a full disk so that the stop can still be recorded.
RESERVE_NAME = "run.reserve"
_RESERVE_BYTES = 4 << 20


# Gives how many of the bytes it wrote.
Write = Callable[[BinaryIO, bytearray], int]


def write_to_disk(file: BinaryIO, data: bytearray) -> int:
    return file.write(data)


class JournalWriter:
    """A run's journal, which takes samples and events from any thread.

    It holds them until `open`, since the header names instruments that must first be asked.
    """

    _file: BinaryIO

    def __init__(self, path: Path, write: Write = write_to_disk) -> None:
        self.is_open = False
        # The first error from the disk. Writing is still tried, and nothing is dropped meanwhile.
        self.failure: str | None = None
        self._path, self._write_some = path, write
        self._reserve = path.with_name(RESERVE_NAME)
        self._streams: list[Stream] = []
        self._queues: list[deque[bytes]] = []
        self._rows_per_block: list[int] = []
        self._events: deque[bytes] = deque()
        self._unwritten = bytearray()
        self._writing = threading.Lock()
        self._closing = threading.Event()
        self._threads = [
            threading.Thread(target=self._repeat, args=job, name="journal", daemon=True)
            for job in ((self.flush, _WRITE_EVERY_S), (self._sync, _SYNC_EVERY_S))
        ]

    def add_stream(self, stream: Stream) -> Callable[[bytes], None]:
        """Declare a stream before `open`. Gives the function that stores its packed rows."""
        self._streams.append(stream)
        self._queues.append(deque())
        self._rows_per_block.append(max(1, _BLOCK_BYTES // stream.row_struct.size))
        return self._queues[-1].append

    def add_event(self, event: Event[Any]) -> None:
        stored = [event.time_s, event.kind, event.text[:10_000], event.data]
        self._events.append(json.dumps(stored, default=repr).encode())

    def open(self, header: Mapping[str, Any]) -> None:
        """Make the file and begin to write. Raises OSError if it cannot be made."""
        self._file = self._path.open("xb", buffering=0)
        whole_header = {**header, "format_version": FORMAT_VERSION, "streams": self._streams}
        self._unwritten += MAGIC + frame(HEADER, json.dumps(whole_header).encode())
        self.flush()
        try:
            self._reserve.write_bytes(os.urandom(_RESERVE_BYTES))
            sync_folder(self._path.parent)
        except OSError as error:
            self._fail(error)
        for thread in self._threads:
            thread.start()
        self.is_open = True

    def close(self) -> bool:
        """Write the rest and close the file. True if everything is on the disk."""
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
        for number, queue in enumerate(self._queues):
            left = len(queue)
            while left:
                count = min(left, self._rows_per_block[number])
                self._unwritten += frame(number, b"".join([queue.popleft() for _ in range(count)]))
                left -= count
        for _ in range(events):
            self._unwritten += frame(EVENT, self._events.popleft())
        try:
            while self._unwritten:
                del self._unwritten[: self._write_some(self._file, self._unwritten)]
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
