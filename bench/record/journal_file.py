"""One file that a journal is written to, and the bytes that it has not taken yet."""

import contextlib
import os
import shutil
import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from bench.record.durable import put_in_place, sync_file

# A disk that has not finished one call in this time is blocked.
BLOCKED_S = 5.0
# Gives how many of the bytes it wrote.
Write = Callable[[BinaryIO, bytearray], int]


def write_to_disk(file: BinaryIO, data: bytearray) -> int:
    return file.write(data)


@dataclass
class _Wait:
    """How long a call to the disk has been seen to take so far."""

    seconds: float = 0.0


class JournalFile:
    """A journal's file. Its methods may block for as long as the disk does.

    Raises OSError if the file cannot be made. After that an error is only noted, writing is still
    tried, and nothing is dropped meanwhile.
    """

    def __init__(self, path: Path, write: Write = write_to_disk) -> None:
        self.path, self._write_some = path, write
        self._file = path.open("xb+", buffering=0)
        self.pending: deque[bytes] = deque()
        self._unwritten = bytearray()
        self._writing = threading.Lock()
        # The first error from the disk, and why it cannot sync.
        self.error: OSError | None = None
        self.cannot_sync: str | None = None
        # Whether the file is no longer to be found whole by its name.
        self.is_lost = False
        # Whether it has taken all that there is to write.
        self.is_finished = False
        # The run ended without it. Its thread may wake at any time, so nothing may touch it.
        self.is_left_behind = False
        # For each call that the disk has not finished, how long it has been seen to wait.
        self._waits: dict[str, _Wait] = {}

    @property
    def is_blocked(self) -> bool:
        waits = list(self._waits.values())
        return self.is_left_behind or any(wait.seconds >= BLOCKED_S for wait in waits)

    def count_wait(self, seconds: float) -> None:
        """Time is counted in by a watcher, so that a pause of the whole PC is not the disk's."""
        for wait in list(self._waits.values()):
            wait.seconds += seconds

    def write(self) -> bool:
        """True if all that was pending is written."""
        with self._writing, self._noting("write"):
            while self.pending:
                self._unwritten += self.pending.popleft()
            while self._unwritten:
                del self._unwritten[: self._write_some(self._file, self._unwritten)]
        return not self._unwritten

    def sync(self) -> bool:
        with self._noting("sync"):
            self.is_lost = self.is_lost or not self._is_in_place()
            self.cannot_sync = sync_file(self._file.fileno()) or self.cannot_sync
            return True
        return False

    def copy_to(self, path: Path) -> bool:
        """Write the whole journal anew, with what this file would not take. True if that worked."""
        temporary = path.with_name(f"{path.name}.part")
        try:
            with temporary.open("wb") as copy:
                self._file.seek(0)
                shutil.copyfileobj(self._file, copy)
                copy.writelines([self._unwritten, *self.pending])
            if path == self.path:
                self.close()  # Windows cannot replace an open file.
            put_in_place(temporary, path)
        except (OSError, ValueError):
            with contextlib.suppress(OSError):
                temporary.unlink()
            return False
        return True

    def give_up(self) -> None:
        """Keep nothing more for this file, and remove its folder."""
        self.pending = deque(maxlen=0)
        with self._writing:
            self._unwritten.clear()
            self.close()
        shutil.rmtree(self.path.parent, ignore_errors=True)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def is_replaced(self) -> bool:
        """Whether another file has its name now."""
        try:
            return not os.path.samestat(self.path.stat(), os.fstat(self._file.fileno()))
        except FileNotFoundError:
            return False

    def _is_in_place(self) -> bool:
        written = self._file.tell()
        is_cut = os.fstat(self._file.fileno()).st_size < written
        return self.path.exists() and not (is_cut or self.is_replaced())

    @contextlib.contextmanager
    def _noting(self, call: str) -> Iterator[None]:
        self._waits[call] = _Wait()
        try:
            yield
        except OSError as error:
            self.error = self.error or error
        except ValueError:
            if not self._file.closed:
                raise
        finally:
            self._waits.pop(call, None)
