"""LabVIEW's TDMS files, and ASAM's MDF. Both keep their dates in UTC."""

import contextlib
import datetime
import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench.problems import InputError
from bench.tables.logs.signals import Axis, Signal, since_1970_s

TDMS_MARK, MDF_MARKS = b"TDSm", (b"MDF     ", b"UnFinMF ")
_UNIT_KEYS = ("unit_string", "ni_unitdescription", "unit", "units")
_Loaded = tuple[NDArray[Any], Axis | None]
# A logger with no date starts in 1904 or 1970.
_FIRST_DATE_S = 9e8


class _Complaints(logging.Handler):
    """Gathers what a library logs of a file, such as that its end is missing."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.texts.append(record.getMessage()[:200])


@contextlib.contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # Each library raises whatever its parser meets.
        raise InputError(path, f"cannot be read as {kind}: {error}") from None


def _axis(start_s: float, time_s: NDArray[Any]) -> Axis:
    return (start_s + time_s, "dated") if start_s > _FIRST_DATE_S else (time_s, "elapsed")


def tdms_groups(path: Path, warnings: list[str]) -> dict[str, list[Signal]]:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    def load(channel: Any) -> _Loaded:
        with _reading(path, "TDMS"):
            values, keys = np.asarray(channel[:]), channel.properties
            if "wf_increment" not in keys:
                return values, None
            start_s = float(since_1970_s(keys.get("wf_start_time", np.datetime64(0, "s"))))
            steps_s = np.arange(len(values)) * float(keys["wf_increment"])
            return values, _axis(start_s, keys.get("wf_start_offset", 0.0) + steps_s)

    log_manager.console_handler.setLevel(logging.CRITICAL)
    logging.getLogger("nptdms").addHandler(complaints := _Complaints())
    try:
        with _reading(path, "TDMS"), path.open("rb") as file:
            groups = TdmsFile.read(file).groups()
    finally:
        logging.getLogger("nptdms").removeHandler(complaints)
    warnings += [f"{path}: {text}" for text in complaints.texts[:3]]
    return {
        f"{path}, group {group.name}": [
            Signal(
                one.name,
                next(
                    (str(v) for k, v in one.properties.items() if k.lower() in _UNIT_KEYS and v), ""
                ),
                partial(load, one),
                "wf_increment" in one.properties,
            )
            for one in group.channels()
        ]
        for group in groups
    }


def mdf_groups(path: Path, stack: contextlib.ExitStack) -> dict[str, list[Signal]]:
    try:
        from asammdf import MDF
    except ImportError:
        raise InputError(path, 'MDF needs an extra: pip install "noxbench[mdf]"') from None

    def load(group: int, index: int) -> _Loaded:
        with _reading(path, "MDF"):
            signal = mdf.get(group=group, index=index, ignore_invalidation_bits=True)
            values = signal.samples
            if signal.invalidation_bits is not None and values.dtype.kind in "biuf":
                values = np.where(signal.invalidation_bits, np.nan, values)
            start = mdf.header.start_time
            start_s = (start if start.tzinfo else start.replace(tzinfo=datetime.UTC)).timestamp()
            return values, _axis(start_s, signal.timestamps)

    with _reading(path, "MDF"):
        mdf = stack.enter_context(MDF(stack.enter_context(path.open("rb"))))
        return {
            f"{path}, group {number + 1}": [
                Signal(
                    one.name,
                    mdf.get_channel_unit(group=number, index=at),
                    partial(load, number, at),
                )
                for at, one in enumerate(group.channels)
                if at != mdf.masters_db.get(number)
            ]
            for number, group in enumerate(mdf.groups)
        }
