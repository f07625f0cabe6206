"""The cell's instruments, connected: their readings, their outputs and the log of events."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from bench.config.cell_file import CellFile
from bench.record.journal import Stream
from bench.record.journal_writer import JournalWriter
from bench.runtime.acquisition.clock import Clock
from bench.runtime.acquisition.poller import Feed, Poller
from bench.runtime.acquisition.scaling import to_device
from instruments.errors import InstrumentError
from instruments.links.link import Link
from instruments.quality import GOOD
from instruments.units import unit_of
from sequences.readings import NO_SAMPLES, Series

Listener = Callable[[float, str, str, dict[str, Any]], None]
_CONNECT_TRIES = 3


class ConnectedCell:
    def __init__(self, cell: CellFile, clock: Clock) -> None:
        self.file, self.clock = cell, clock
        self.listeners: list[Listener] = []
        self.is_recording = False
        self.pollers: dict[str, Poller] = {}
        by_link: dict[str, list[Poller]] = {}
        for name, settings in cell.links.items():
            if on_link := [one for one in cell.instruments.values() if one.link == name]:
                shared = len(on_link) > 1
                link = Link(
                    clock.transport(name), settings.timeout_s, shared=shared, echo=settings.echo
                )
                link.gap_s = max(one.driver.request_gap_s for one in on_link)
                link.cell_time_s = clock.now_s
                by_link[name] = [Poller(one, link, clock.now_s, self.log) for one in on_link]
                self.pollers |= {poller.name: poller for poller in by_link[name]}
        self.typed = {
            n: Feed(Stream("operator", (n,), (unit_of(n),)), 1) for n in cell.tables.typed
        }
        self.feeds = [poller.feed for poller in self.pollers.values()] + list(self.typed.values())
        self._places = {n: (f, at) for f in self.feeds for at, n in enumerate(f.stream.channels)}
        self._to_device = {
            name: to_device(name, owner.settings.outputs[name])
            for name, owner in cell.output_owners.items()
        }
        clock.attach(by_link)

    def connect(self) -> dict[str, str]:
        """Identify every instrument, all links at once. Gives what went wrong, by instrument."""
        failures = dict.fromkeys(self.pollers, "")
        for _ in range(_CONNECT_TRIES):
            futures = {n: self.clock.submit(self.pollers[n], self._connector(n)) for n in failures}
            failures = {n: str(error) for n, f in futures.items() if (error := f.exception())}
        return failures

    def _connector(self, name: str) -> Callable[[], None]:
        def connect() -> None:
            self.pollers[name].link.skip_backoff()
            self.pollers[name].connect()

        return connect

    def simulated(self) -> list[bool]:
        """For each instrument, whether it has said that it is simulated."""
        return [bool(p.identity and p.identity.simulated) for p in self.pollers.values()]

    def record_to(self, journal: JournalWriter) -> None:
        for feed, queue in zip(self.feeds, journal.queues, strict=True):
            feed.store = queue.append
        self.listeners.insert(0, journal.event)
        self.is_recording = True

    def log(self, kind: str, text: str, /, **data: Any) -> None:
        now_s = self.clock.now_s()
        for listener in self.listeners:
            listener(now_s, kind, str(text), data)

    def has(self, channel: str) -> bool:
        return channel in self._places

    def place(self, channel: str) -> tuple[Feed, int]:
        return self._places[channel]

    def series(self, channel: str, start_s: float, end_s: float) -> Series:
        if channel not in self._places:
            return NO_SAMPLES
        feed, at = self._places[channel]
        return feed.series(at, start_s, end_s)

    def latest(self, channel: str, since_s: float) -> float:
        """The newest reading, if it is good and no older than `since_s`. Otherwise NaN."""
        if channel not in self._places:
            return math.nan
        feed, at = self._places[channel]
        time_s, values, qualities = feed.latest
        return values[at] if time_s >= since_s and qualities[at] == GOOD else math.nan

    def output_poller(self, output: str) -> Poller:
        return self.pollers[self.file.output_owners[output].name]

    def device_number(self, output: str, value: float) -> float:
        return self._to_device[output](value)

    def write(
        self, output: str, value: float, *, urgent: bool = False, unless: Callable[[], bool] = bool
    ) -> Future[None]:
        """Send a value once. `unless` is asked at the last moment, on the link's own thread."""
        poller, number = self.output_poller(output), self.device_number(output, value)

        def job() -> None:
            if urgent:
                poller.link.skip_backoff()
            else:
                poller.connect()
            if unless():
                raise InstrumentError(f"{output} was not written, because of a trip")
            poller.driver.write(output, number)

        return self.clock.submit(poller, job, urgent=urgent)
