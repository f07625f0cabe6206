"""One instrument's acquisition: poll, convert, and hand the sample to safety and the record."""

import math
import struct
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bench.config.cell_file import RAW_SUFFIX, Instrument
from bench.record.journal import Stream
from bench.runtime.acquisition.freezes import FreezeWatch
from bench.runtime.acquisition.scaling import ChannelScaling
from instruments import quality as q
from instruments.errors import InstrumentError, LinkLostError, NoReplyError, ProtocolError
from instruments.links.link import Link
from instruments.roles import Identity
from instruments.units import unit_of
from sequences.readings import Series
from sequences.steps import LONGEST_WINDOW_S

Log = Callable[..., None]
Watcher = Callable[[float, Sequence[float], Sequence[int]], None]

_HISTORY_BYTES = 16 << 20
_TIME = struct.Struct("<d")
# A link that keeps failing and recovering is told of this often, not every time.
_LOG_EVERY_S = 5.0


class Feed:
    """The samples of one stream: to the journal, and kept a while for the sequence to read."""

    def __init__(self, stream: Stream, rate_hz: float) -> None:
        self.stream = stream
        self.store: Callable[[bytes], None] = lambda row: None
        self.watch: Watcher | None = None
        count = len(stream.channels)
        self.latest: tuple[float, Sequence[float], Sequence[int]]
        self.latest = (-math.inf, [math.nan] * count, [q.MISSING] * count)
        self._pack = stream.row_struct.pack
        self._dtype = stream.row_dtype
        self._rows: list[bytes] = []
        # A window, and the stretch before it that shows how long the mode had been steady.
        self._keep = int(
            min(1.6 * LONGEST_WINDOW_S * rate_hz, _HISTORY_BYTES / self._dtype.itemsize)
        )
        self._most, self._dropped = int(1.1 * self._keep), 0

    @property
    def count(self) -> int:
        """Of all its samples so far."""
        return self._dropped + len(self._rows)

    def add(self, time_s: float, values: Sequence[float], qualities: Sequence[int]) -> None:
        row = self._pack(time_s, *values, *qualities)
        self.latest = (time_s, values, qualities)
        if self.watch:
            self.watch(time_s, values, qualities)
        self.store(row)
        rows = self._rows
        rows.append(row)
        if len(rows) > self._most:
            self._dropped += len(rows) - self._keep
            self._rows = rows[-self._keep :]  # A new list, so that a reader's stays whole.

    def series(self, index: int, start_s: float, end_s: float) -> Series:
        rows = self._rows
        low, high = (bisect_left(rows, (t,), key=_TIME.unpack_from) for t in (start_s, end_s))
        block = np.frombuffer(b"".join(rows[low:high]), self._dtype)
        return Series(block["time"], block["value"][:, index], block["quality"][:, index])


class Poller:
    """Used only by the thread that owns its link."""

    def __init__(
        self, instrument: Instrument, link: Link, now_s: Callable[[], float], log: Log
    ) -> None:
        self.name, self.settings, self.link = instrument.name, instrument.settings, link
        self.driver: Any = instrument.driver(link, instrument.settings)
        self.period_s = 1 / instrument.settings.rate_hz
        self.identity: Identity | None = None
        self.error: str | None = None
        self._now_s, self._log = now_s, log
        self.scaling = ChannelScaling(instrument.settings.channels, instrument.curved_channels)
        names = (*instrument.settings.channels, *self.scaling.raw_channels)
        units = tuple(unit_of(name.removesuffix(RAW_SUFFIX)) for name in names)
        self.feed = Feed(Stream(self.name, names, units), instrument.settings.rate_hz)
        self._freezes = FreezeWatch(instrument.settings)
        self._frozen: set[str] = set()
        self._losses = -1
        self._logged_s = -math.inf
        self._is_logged = False

    def connect(self) -> None:
        """Identify the device, if the port has been away since it last was."""
        if self._losses == self.link.losses:
            return
        losses = self.link.losses
        identity = self.driver.connect()
        if self.identity not in (None, identity):
            # Two USB adapters can swap names when they are plugged in again.
            raise InstrumentError(f"another device answers: {identity.text}")
        self.identity, self._losses = identity, losses

    def poll(self) -> None:
        try:
            if self._losses != self.link.losses:
                self.connect()
            values, qualities = self.driver.poll()
            judged = self._freezes.judge(values, qualities)
            if judged is not qualities:
                self._tell_of_freezes(qualities, judged)
            if self.scaling.is_needed:
                values, judged = self.scaling.apply(values, judged)
            self.feed.add(self._now_s(), values, judged)
        except Exception as error:  # A fault in another package's driver must not end the polling.
            self._record_failure(error)
        else:
            if self.error is not None:
                self.error = None
                if self._is_logged:
                    self._log("fault", f"{self.name} answers again", instrument=self.name)

    def _tell_of_freezes(self, read: Sequence[int], judged: Sequence[int]) -> None:
        for name, before, after in zip(self.settings.channels, read, judged, strict=False):
            if before != after and name not in self._frozen:
                self._frozen.add(name)
                text = f"{name} has frozen; if it can be this steady, set its frozen_s"
                self._log("alarm", text, level="warn")

    def _record_failure(self, error: Exception) -> None:
        code = q.DEVICE_FAULT
        if isinstance(error, NoReplyError | LinkLostError):
            code = q.NO_REPLY
        elif isinstance(error, ProtocolError):
            code = q.GARBLED
        now_s, count = self._now_s(), len(self.feed.stream.channels)
        self.feed.add(now_s, [math.nan] * count, [code] * count)
        text = str(error) if isinstance(error, InstrumentError) else f"the driver raised {error!r}"
        if self.error is None:
            self._is_logged = False
        if not self._is_logged and now_s >= self._logged_s + _LOG_EVERY_S:
            self._is_logged, self._logged_s = True, now_s
            self._log("fault", f"{self.name}: {text}", instrument=self.name)
        self.error = text
