"""Builds `run.h5` from the journal. The end of a run and recovery from a crash are this code."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from bench.problems import InputError
from bench.record.digest import digest_of
from bench.record.durable import discard, patiently, put_in_place, remove
from bench.record.journal import EVENT, FORMAT_VERSION, JOURNAL_NAME, JournalReader, Stream
from bench.record.journal_writer import RESERVE_NAME
from bench.record.reader import EVENT_CHUNK_ROWS, RECORD_NAME, limit_metadata_cache, open_record
from instruments.quality import GOOD

DAMAGED_NAME = "run.journal.damaged"
_CHUNK_ROWS = 8192
_BATCH_BYTES = 6 << 20
# A crash tears one record at most. More unread bytes than this are damage, and are kept.
_TORN_BYTES = 4096
_TEXT = h5py.string_dtype()
_EVENT = np.dtype([("time", "<f8"), ("kind", _TEXT), ("text", _TEXT), ("data", _TEXT)])
_REJECTED = np.dtype([("time", "<f8"), ("value", "<f8")])


def seal(folder: Path) -> Path:
    """Build `run.h5` from the folder's journal, and give its path.

    Raises OSError, and leaves the journal as it is, if the record cannot be stored.
    """
    final, temporary = folder / RECORD_NAME, folder / f"{RECORD_NAME}.part"
    journal = JournalReader(folder / JOURNAL_NAME)
    discard(folder / RESERVE_NAME)
    if not _is_sealed(journal, final):
        try:
            _build(journal, final, temporary)
            put_in_place(temporary, final)
        except RuntimeError as error:  # How h5py reports some failed writes.
            raise OSError(str(error)) from error
        finally:
            discard(temporary)
        if journal.path.stat().st_size - journal.whole_bytes > _TORN_BYTES:
            patiently(lambda: journal.path.replace(folder / DAMAGED_NAME))
    remove(journal.path)
    return final


def _is_sealed(journal: JournalReader, final: Path) -> bool:
    """A crash may have come between the rename and the removal of the journal."""
    continues = journal.header.get("continues")
    if not final.exists():
        if continues:
            raise InputError(final, "is missing, and the journal only continues it")
        return False
    with open_record(final, for_sealing=True) as record:
        intact = record.is_intact()
        if intact and record.file.attrs["journal_id"] == journal.header["id"]:
            return True
        if not intact or record.digest != continues:
            raise InputError(final, "is not the record that this journal belongs to")
    return False


def _build(journal: JournalReader, final: Path, temporary: Path) -> None:
    continues = bool(journal.header.get("continues"))
    if continues:
        shutil.copyfile(final, temporary)
    # Through a Python file, a failed write is an exception. HDF5's own driver can crash on one.
    with (
        patiently(lambda: temporary.open("rb+" if continues else "wb+")) as raw,
        h5py.File(raw, "r+" if continues else "w", rdcc_nbytes=0) as file,
    ):
        limit_metadata_cache(file)
        if not continues:
            _lay_out(file, journal)
        datasets = {path: file[path] for path in _paths(journal)}
        starts = {path: len(dataset) for path, dataset in datasets.items()}
        status = "recovered"
        for path, values in _batches(journal):
            _append(datasets[path], values)
            if path == "events":
                for row in values[values["kind"] == "end"]:
                    status = json.loads(row["data"])["status"]
        file.attrs["status"] = status
        file.attrs["journal_id"] = journal.header["id"]
        file.attrs["simulated"] = bool(file.attrs["simulated"] or journal.header["simulated"])
    # Opened only to read, h5py keeps what it has worked out of each dataset.
    with (
        patiently(lambda: temporary.open("rb")) as built,
        h5py.File(built, "r", rdcc_nbytes=0) as file,
    ):
        limit_metadata_cache(file)
        _compare(file, journal, starts)
        digest = digest_of(file)
    with patiently(lambda: temporary.open("rb+")) as raw, h5py.File(raw, "r+") as file:
        file.attrs["digest"] = digest


def _lay_out(file: Any, journal: JournalReader) -> None:
    def growing(group: Any, name: str, dtype: Any, rows: int) -> Any:
        options = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
        return group.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=(rows,), **options)

    header = journal.header
    file.attrs["format_version"] = FORMAT_VERSION
    for key in ("started_utc", "simulated", "kind"):
        file.attrs[key] = header[key]
    if "utc_offset_min" in header:
        file.attrs["utc_offset_min"] = header["utc_offset_min"]
    for name, text in header["config"].items():
        file[f"config/{name}"] = text
    growing(file, "events", _EVENT, EVENT_CHUNK_ROWS)
    channels = file.create_group("channels")
    for stream in journal.streams:
        time, rows = None, _chunk_rows(stream)
        for name, unit in zip(stream.channels, stream.units, strict=True):
            group = channels.create_group(name)
            group.attrs["instrument"] = stream.name
            if time is None:
                time = growing(group, "time", "<f8", rows)
                time.attrs["units"] = "s"
            else:
                group["time"] = time
            growing(group, "value", "<f8", rows).attrs["units"] = unit
            growing(group, "quality", "u1", rows)
            growing(group, "rejected", _REJECTED, 256)


def _chunk_rows(stream: Stream) -> int:
    """How many rows are held at a time. They fill one chunk, so that none is compressed twice."""
    return max(1, min(_CHUNK_ROWS, _BATCH_BYTES // stream.row_struct.size))


def _paths(journal: JournalReader) -> list[str]:
    names = [name for stream in journal.streams for name in stream.channels]
    parts = ("time", "value", "quality", "rejected")
    return ["events", *(f"channels/{name}/{part}" for name in names for part in parts)]


def _batches(journal: JournalReader) -> Iterator[tuple[str, NDArray[Any]]]:
    """The journal as pieces to append to datasets, holding little of it at a time."""
    held = [bytearray() for _ in journal.streams]
    batch_bytes = [_chunk_rows(one) * one.row_struct.size for one in journal.streams]
    events = []
    for kind, payload in journal:
        if kind == EVENT:
            time_s, name, text, data = json.loads(payload)
            text = str(text).replace("\0", " ").encode("utf-8", "replace").decode()
            events.append((time_s, name, text, json.dumps(data)))
            if len(events) == EVENT_CHUNK_ROWS:
                yield "events", np.array(events, _EVENT)
                events = []
        else:
            held[kind] += payload
            while len(held[kind]) >= (size := batch_bytes[kind]):
                yield from _columns(journal.streams[kind], memoryview(held[kind])[:size])
                held[kind] = held[kind][size:]
    for stream, rows in zip(journal.streams, held, strict=True):
        yield from _columns(stream, memoryview(rows))
    yield "events", np.array(events, _EVENT)


def _columns(stream: Stream, data: memoryview) -> Iterator[tuple[str, NDArray[Any]]]:
    if not data or not stream.channels:
        return
    rows = np.frombuffer(data, stream.row_dtype)
    yield f"channels/{stream.channels[0]}/time", rows["time"]
    values, qualities = rows["value"].T.copy(), rows["quality"].T.copy()
    for name, value, quality in zip(stream.channels, values, qualities, strict=True):
        if (is_bad := quality != GOOD).any():
            if (rejected := is_bad & ~np.isnan(value)).any():
                pairs = [rows["time"][rejected], value[rejected]]
                yield f"channels/{name}/rejected", np.rec.fromarrays(pairs, dtype=_REJECTED)
            # A reader that ignores the quality must not meet a number that looks good.
            value[is_bad] = np.nan
        yield f"channels/{name}/value", value
        yield f"channels/{name}/quality", quality


def _append(dataset: Any, values: NDArray[Any]) -> None:
    if not len(values):
        return
    start, (chunk_rows,) = len(dataset), dataset.chunks
    dataset.resize((start + len(values),))
    if len(values) == chunk_rows and start % chunk_rows == 0 and not values.dtype.hasobject:
        dataset.id.write_direct_chunk((start,), _as_filtered(values))
    else:
        dataset[start:] = values


def _as_filtered(chunk: NDArray[Any]) -> bytes:
    """A chunk as HDF5's shuffle and gzip filters store it. ISA-L deflates far quicker than they."""
    planes = np.ascontiguousarray(chunk).view(np.uint8).reshape(len(chunk), -1).T
    return isal_zlib.compress(planes.tobytes())


def _compare(file: Any, journal: JournalReader, starts: dict[str, int]) -> None:
    """Read everything back, and hold it against the journal."""
    datasets = {path: file[path] for path in starts}
    for path, values in _batches(journal):
        stored = datasets[path][starts[path] : starts[path] + len(values)]
        starts[path] += len(values)
        if path == "events":
            same = [
                (t, k.decode(), x.decode(), d.decode()) for t, k, x, d in stored
            ] == values.tolist()
        else:
            same = stored.tobytes() == values.tobytes()
        if not same:
            raise OSError(f"{path} does not read back as it was written")
