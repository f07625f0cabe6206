"""One instrument's acquisition: poll, convert, and hand the sample to safety and the record."""

import math
from collections.abc import Callable, Sequence

from bench.record.events import FAULT, Failure
from bench.runtime.acquisition.connected_instrument import ConnectedInstrument
from bench.runtime.acquisition.event_log import EventLog
from bench.runtime.acquisition.freezes import FreezeWatch
from instruments import quality as q
from instruments.errors import InstrumentError, LinkLostError, NoReplyError, ProtocolError

Watcher = Callable[[float, Sequence[float], Sequence[int]], None]

# A link that keeps failing and recovering is told of this often, not every time.
_LOG_EVERY_S = 5.0


class Poller:
    """Reads one instrument, and shows each sample to `watch` as soon as it is stored.

    A failed poll is a sample too, whose quality says why. Only the link's own thread may poll.
    """

    def __init__(
        self,
        instrument: ConnectedInstrument,
        now_s: Callable[[], float],
        events: EventLog,
        watch: Watcher | None = None,
    ) -> None:
        self.instrument = instrument
        self.period_s = 1 / instrument.settings.rate_hz
        # Why the last poll failed, if it did.
        self.error: str | None = None
        self._now_s, self._events, self._watch = now_s, events, watch
        self._freezes = FreezeWatch(instrument.settings)
        self._frozen: set[str] = set()
        self._logged_s = -math.inf
        self._is_logged = False

    def poll(self) -> None:
        instrument = self.instrument
        try:
            instrument.connect()
            values, qualities = instrument.driver.poll()
            judged = self._freezes.judge(values, qualities)
            if judged is not qualities:
                self._tell_of_freezes(qualities, judged)
            if instrument.scaling.is_needed:
                values, judged = instrument.scaling.apply(values, judged)
            self._add(self._now_s(), values, judged)
        except Exception as error:  # A fault in another package's driver must not end the polling.
            self._record_failure(error)
        else:
            if self.error is not None:
                self.error = None
                if self._is_logged:
                    self._tell(f"{instrument.name} answers again")

    def _add(self, time_s: float, values: Sequence[float], qualities: Sequence[int]) -> None:
        self.instrument.feed.add(time_s, values, qualities)
        if self._watch:
            self._watch(time_s, values, qualities)

    def _tell(self, text: str) -> None:
        self._events.add(FAULT, text, Failure(instrument=self.instrument.name))

    def _tell_of_freezes(self, read: Sequence[int], judged: Sequence[int]) -> None:
        for name, before, after in zip(
            self.instrument.settings.channels, read, judged, strict=False
        ):
            if before != after and name not in self._frozen:
                self._frozen.add(name)
                text = f"{name} has frozen; if it can be this steady, set its frozen_s"
                self._events.alarm("warn", text)

    def _record_failure(self, error: Exception) -> None:
        code = q.DEVICE_FAULT
        if isinstance(error, NoReplyError | LinkLostError):
            code = q.NO_REPLY
        elif isinstance(error, ProtocolError):
            code = q.GARBLED
        now_s, count = self._now_s(), len(self.instrument.feed.stream.channels)
        self._add(now_s, [math.nan] * count, [code] * count)
        text = str(error) if isinstance(error, InstrumentError) else f"the driver raised {error!r}"
        if self.error is None:
            self._is_logged = False
        if not self._is_logged and now_s >= self._logged_s + _LOG_EVERY_S:
            self._is_logged, self._logged_s = True, now_s
            self._tell(f"{self.instrument.name}: {text}")
        self.error = text
