"""Reads a sealed record."""

import contextlib
import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from bench.config.toml_files import Source
from bench.problems import InputError
from bench.record.journal import FORMAT_VERSION, JOURNAL_NAME
from sequences.readings import NO_SAMPLES, Series

RECORD_NAME = "run.h5"
_INDEX_STEP = 4096


class DamagedRecordError(InputError):
    """The file is there, and HDF5 cannot read it or a part of it is gone."""


class Event(NamedTuple):
    time_s: float
    kind: str
    text: str
    data: dict[str, Any]


class Record:
    """Channels are read a window at a time, so a long record needs little memory."""

    def __init__(self, path: Path, file: Any) -> None:
        self.path, self.file = path, file
        attributes = file.attrs
        self.status = str(attributes["status"])
        self.kind = str(attributes["kind"])
        self.simulated = bool(attributes["simulated"])
        self.started_utc = str(attributes["started_utc"])
        self.digest = str(attributes["digest"])
        self.channels: list[str] = list(file["channels"])
        self._indices: dict[str, list[float]] = {}

    @cached_property
    def events(self) -> list[Event]:
        rows = self.file["events"][()].tolist()
        events = [
            Event(t, kind.decode(), text.decode(), json.loads(d)) for t, kind, text, d in rows
        ]
        return sorted(events, key=lambda event: event.time_s)

    def events_of(self, kind: str) -> list[Event]:
        return [event for event in self.events if event.kind == kind]

    @cached_property
    def end_s(self) -> float:
        times = (self.file[f"channels/{name}/time"] for name in self.channels)
        last_samples = [float(time[-1]) for time in times if len(time)]
        return max([0.0, *last_samples, *(event.time_s for event in self.events[-1:])])

    def config(self, name: str) -> str | None:
        dataset = self.file["config"].get(name)
        return None if dataset is None else str(dataset[()].decode())

    def source(self, name: str) -> Source:
        return Source(f"{self.path}:/config/{name}", self.file["config"][name][()].decode())

    def has(self, channel: str) -> bool:
        return channel in self.channels

    def unit(self, channel: str) -> str:
        return str(self.file[f"channels/{channel}/value"].attrs["units"])

    def instrument(self, channel: str) -> str:
        return str(self.file[f"channels/{channel}"].attrs["instrument"])

    def series(self, channel: str, start_s: float, end_s: float) -> Series:
        if not self.has(channel):
            return NO_SAMPLES
        group = self.file["channels"][channel]
        if channel not in self._indices:
            self._indices[channel] = group["time"][::_INDEX_STEP].tolist()
        index = self._indices[channel]
        first = max(0, bisect_left(index, start_s) - 1) * _INDEX_STEP
        time_s = group["time"][first : max(first, bisect_right(index, end_s) * _INDEX_STEP)]
        low, high = time_s.searchsorted((start_s, end_s))
        rows = slice(first + low, first + max(low, high))
        return Series(time_s[low:high], group["value"][rows], group["quality"][rows])


def record_path(path: Path) -> Path:
    """The record itself, given it or its folder."""
    file = path / RECORD_NAME if path.is_dir() else path
    # Beside a record, a journal holds the rest of a resumed run.
    if file.name == RECORD_NAME and file.with_name(JOURNAL_NAME).exists():
        cause = f"the run is not sealed; if it has crashed: noxbench recover {file.parent}"
        raise InputError(path, cause)
    if not file.exists():
        raise InputError(file, "there is no such record")
    return file


@contextlib.contextmanager
def open_record(path: Path, *, for_sealing: bool = False) -> Iterator[Record]:
    path = path if for_sealing else record_path(path)
    if not h5py.is_hdf5(path):
        raise InputError(path, "is not an HDF5 file; give a run's folder or its run.h5")
    try:
        with h5py.File(path, "r", locking=False) as file:
            version = file.attrs.get("format_version")
            if version is None or "channels" not in file:
                raise InputError(path, "is an HDF5 file, but not a noxbench record")
            if version > FORMAT_VERSION:
                raise InputError(path, f"has format version {version}; upgrade noxbench to read it")
            yield Record(path, file)
    except (OSError, KeyError, RuntimeError) as error:
        if not _came_from_h5py(error):
            raise
        raise DamagedRecordError(path, f"is damaged: {error}") from None


def _came_from_h5py(error: BaseException) -> bool:
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    return trace is not None and "h5py" in trace.tb_frame.f_code.co_filename
