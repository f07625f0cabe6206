"""Writes the journal on threads of its own, so that a slow disk never holds up the control."""

import contextlib
import filecmp
import json
import os
import shutil
import threading
from collections import deque
from collections.abc import Callable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from bench.record.durable import sync_folder
from bench.record.events import Event
from bench.record.journal import EVENT, FORMAT_VERSION, HEADER, JOURNAL_NAME, MAGIC, Stream, frame
from bench.record.journal_file import JournalFile, Write, write_to_disk
from bench.record.reader import RECORD_NAME
from bench.record.spare import spare_folder

_WRITE_EVERY_S = 0.04
_SYNC_EVERY_S = 0.5
_WATCH_EVERY_S = 0.25
# A disk that has not finished one call in this time is blocked.
BLOCKED_S = 5.0
_BLOCK_BYTES = 1 << 20
# Set aside at the start, and given back on a full disk so that the stop can still be recorded.
RESERVE_NAME = "run.reserve"
_RESERVE_BYTES = 4 << 20


class JournalWriter:
    """A run's journal, which takes samples and events from any thread.

    It holds them until `open`, since the header names instruments that must first be asked. With
    `warn` it keeps a spare copy on this PC, and tells of any trouble with the run's own folder.
    """

    _main: JournalFile
    _is_resumed: bool

    def __init__(
        self, path: Path, write: Write = write_to_disk, warn: Callable[[str], None] | None = None
    ) -> None:
        self.is_open = False
        # Why the run must not go on, and what is wrong with its folder whether it may or not.
        self.failure: str | None = None
        self.trouble: str | None = None
        self.spare_folder: Path | None = None
        self._path, self._write_some, self._warn = path, write, warn
        self._reserve = path.with_name(RESERVE_NAME)
        self._spare: JournalFile | None = None
        self._streams: list[Stream] = []
        self._queues: list[deque[bytes]] = []
        self._rows_per_block: list[int] = []
        self._events: deque[bytes] = deque()
        self._packing, self._judging = threading.Lock(), threading.Lock()
        self._closing = threading.Event()
        self._threads: dict[JournalFile, list[threading.Thread]] = {}
        self._whole: set[JournalFile] = set()

    def add_stream(self, stream: Stream) -> Callable[[bytes], None]:
        """Declare a stream before `open`. Gives the function that stores its packed rows."""
        self._streams.append(stream)
        self._queues.append(deque())
        self._rows_per_block.append(max(1, _BLOCK_BYTES // stream.row_struct.size))
        return self._queues[-1].append

    def add_event(self, event: Event[Any]) -> None:
        stored = [event.time_s, event.kind, event.text[:10_000], event.data]
        self._events.append(json.dumps(stored, default=repr).encode())

    @property
    def error(self) -> OSError | None:
        """The first error from the disk of the run's own folder."""
        return self._main.error

    @property
    def is_blocked(self) -> bool:
        return self._main.blocked_s >= BLOCKED_S

    @property
    def is_away(self) -> bool:
        """Whether the journal in the run's own folder cannot be reached."""
        return self._main.is_lost or self.is_blocked

    def open(self, header: Mapping[str, Any]) -> None:
        """Make the file and begin to write. Raises OSError if it cannot be made."""
        self._main = main = JournalFile(self._path, self._write_some)
        self._is_resumed = bool(header.get("continues"))
        if self._warn:
            self._open_spare(spare_folder(header["id"]))
        whole_header = {**header, "format_version": FORMAT_VERSION, "streams": self._streams}
        for file in filter(None, (main, self._spare)):
            file.pending.append(MAGIC + frame(HEADER, json.dumps(whole_header).encode()))
            self._threads[file] = [
                _thread(self._keep_writing, file),
                _thread(self._keep_syncing, file),
            ]
        try:
            self._reserve.write_bytes(os.urandom(_RESERVE_BYTES))
        except OSError as error:
            main.error = error
        main.cannot_sync = sync_folder(self._path.parent)
        self.flush()
        for thread in chain(*self._threads.values(), [_thread(self._keep_watch)]):
            thread.start()
        self.is_open = True

    def flush(self) -> None:
        """Write to the run's own folder now, on the caller's thread."""
        self._write(self._main)
        self._judge()

    def close(self) -> bool:
        """Write the rest, waiting for no blocked disk. True if all is in the run's own folder."""
        self._closing.set()
        for file, (writer, _) in self._threads.items():
            while writer.is_alive() and file.blocked_s < BLOCKED_S:
                writer.join(_WATCH_EVERY_S)
                self._count_waits()
        spare = self._usable_spare()
        if spare and self._whole >= {self._main, spare} and not self._main.is_lost:
            with contextlib.suppress(OSError):
                self._main.is_lost = not filecmp.cmp(self._path, spare.path, shallow=False)
        self._judge()
        if is_whole := self._main in self._whole and not self._main.is_lost:
            self._main.close()
        return is_whole

    def rescue(self) -> Path | None:
        """After a `close` that failed, the folder in which the whole journal could be put.

        That is the run's own, or else the spare one.
        """
        main, spare, folder = self._main, self._usable_spare(), self._path.parent
        if self._threads[main][0].is_alive():
            return self.spare_journal()
        with contextlib.suppress(OSError):
            has_a_record = (folder / RECORD_NAME).exists()
            if main.is_replaced() or (has_a_record and not self._is_resumed):
                return self.spare_journal()  # Another run has that name now.
            # Never its parents: they may be those of a share that has gone.
            folder.mkdir(exist_ok=True)
            if spare and self._is_resumed and not has_a_record:
                shutil.copyfile(spare.path.with_name(RECORD_NAME), folder / f"{RECORD_NAME}.part")
                (folder / f"{RECORD_NAME}.part").replace(folder / RECORD_NAME)
        if spare:
            main.close()
        is_saved = (spare or main).copy_to(self._path)
        main.close()
        return folder if is_saved else self.spare_journal()

    def spare_journal(self) -> Path | None:
        """After `close`, the spare folder if it holds the whole journal."""
        spare = self._usable_spare()
        if spare is None or not (spare in self._whole or spare.copy_to(spare.path)):
            return None
        self._whole.add(spare)
        spare.close()
        return self.spare_folder

    def discard_spare(self) -> None:
        if self._spare and self._spare.blocked_s < BLOCKED_S:
            spare, self._spare, self.spare_folder = self._spare, None, None
            spare.give_up()

    def _open_spare(self, folder: Path) -> None:
        try:
            folder.mkdir(0o700)
            if self._is_resumed:  # Such a journal is nothing without the record that it continues.
                shutil.copyfile(self._path.with_name(RECORD_NAME), folder / RECORD_NAME)
            self._spare, self.spare_folder = JournalFile(folder / JOURNAL_NAME), folder
        except OSError as error:
            self._tell_of_no_spare(error)

    def _tell_of_no_spare(self, error: OSError) -> None:
        if self._warn:
            self._warn(f"no spare journal is kept among the temporary files: {error.strerror}")

    def _usable_spare(self) -> JournalFile | None:
        spare = self._spare
        return spare if spare and spare.blocked_s < BLOCKED_S and not spare.is_lost else None

    def _keep_writing(self, file: JournalFile) -> None:
        while not self._closing.wait(_WRITE_EVERY_S):
            self._write(file)
        self._threads[file][1].join()
        if file is self._main:
            self._release_reserve()
        if self._write(file) and self._sync(file):
            self._whole.add(file)

    def _keep_syncing(self, file: JournalFile) -> None:
        while not self._closing.wait(_SYNC_EVERY_S):
            self._sync(file)

    def _keep_watch(self) -> None:
        while not self._closing.wait(_WATCH_EVERY_S):
            self._count_waits()
            self._judge()

    def _count_waits(self) -> None:
        for file in self._threads:
            file.count_wait(_WATCH_EVERY_S)

    def _sync(self, file: JournalFile) -> bool:
        # The spare is as a rule on the same disk, which is not made to sync twice for nothing.
        return file.sync() if file is self._main or self.trouble else True

    def _write(self, file: JournalFile) -> bool:
        self._pack()
        is_written = file.write()
        if file is self._main and file.error:
            self._release_reserve()
        elif file is self._spare and file.error and not self.is_blocked:
            # It would only fill the memory, and take room that the run's own file may need.
            self.discard_spare()
            self._tell_of_no_spare(file.error)
        return is_written

    def _pack(self) -> None:
        with self._packing:
            # Events are counted first and go last, so no event precedes the samples before it.
            events, frames = len(self._events), []
            for number, queue in enumerate(self._queues):
                left = len(queue)
                while left:
                    count = min(left, self._rows_per_block[number])
                    frames.append(frame(number, b"".join([queue.popleft() for _ in range(count)])))
                    left -= count
            frames += [frame(EVENT, self._events.popleft()) for _ in range(events)]
            for file in self._threads:
                file.pending.extend(frames)

    def _judge(self) -> None:
        with self._judging:
            main, folder, spare = self._main, self._path.parent, self._usable_spare()
            if main.is_lost:
                trouble = f"{folder}, or the journal in it, has been removed, renamed or changed"
            elif main.error:
                trouble = f"the disk of {folder} fails: {main.error.strerror or main.error}"
            elif self.is_blocked:
                trouble = f"the disk of {folder} has not answered for {BLOCKED_S:g} s"
            elif main.cannot_sync:
                trouble = (
                    f"{folder} cannot be synced ({main.cannot_sync}), so a power cut may harm it"
                )
            else:
                return
            is_copied = spare is not None and not spare.error and spare.path.exists()
            # A disk that gives errors is most often full, and the spare's is the same one.
            if not is_copied if self.is_away else main.error:
                self.failure = self.failure or trouble
            if trouble != self.trouble and self._warn and not self._closing.is_set():
                self._warn(trouble + f"; all data also goes to {self.spare_folder}" * is_copied)
            self.trouble = trouble

    def _release_reserve(self) -> None:
        with contextlib.suppress(OSError):
            self._reserve.unlink()


def _thread(job: Callable[..., None], *arguments: JournalFile) -> threading.Thread:
    return threading.Thread(target=job, args=arguments, name="journal", daemon=True)
