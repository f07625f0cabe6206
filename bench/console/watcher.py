"""Finds the run that is going on and follows it. One thread asks, however many browsers watch."""

import contextlib
import json
import socket
import threading
import time
from collections.abc import Collection
from pathlib import Path
from typing import Any, BinaryIO

from bench.evaluation.result import Result
from bench.problems import InputError
from bench.runtime.live_runs import Address, announced, withdraw

_EVERY_S = 0.08
_TRENDS_EVERY_S = 1.0
_SILENT_S = 1.5
_TIMEOUT_S = 3.0


@contextlib.contextmanager
def _connected(address: Address) -> Any:
    with socket.create_connection(("127.0.0.1", address.port), _TIMEOUT_S) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with connection.makefile("rwb") as file:
            yield file


def _ask(file: BinaryIO, address: Address, request: Result) -> Result:
    file.write(json.dumps(request | {"secret": address.secret}).encode() + b"\n")
    file.flush()
    answer: Result = json.loads(file.readline())
    return answer


class Watcher(threading.Thread):
    """A run is ours if it is in the runs folder, or uses a link of the console's cell."""

    def __init__(self, runs: Path, links: Collection[str]) -> None:
        super().__init__(name="watcher", daemon=True)
        self._runs, self._links = runs, set(links)
        self._address: Address | None = None
        self._heard_s = 0.0
        self._wanted: dict[int, float] = {}
        # None while no run is going on.
        self.state: Result | None = None
        # That of the run that is going on, or else of the last.
        self.folder: Path | None = None
        self.trends: dict[str, Result] = {}

    @property
    def is_silent(self) -> bool:
        return self.state is not None and time.monotonic() - self._heard_s > _SILENT_S

    def trends_over(self, span_s: int) -> Result | None:
        self._wanted[span_s] = time.monotonic()
        return self.trends.get(str(span_s))

    def command(self, command: str, **details: object) -> None:
        """On a connection of its own, so that it waits behind nothing."""
        if (address := self._address) is None:
            raise InputError(command, "no run is going on")
        try:
            with _connected(address) as file:
                refused = _ask(file, address, {"command": command, **details})["refused"]
        except (OSError, ValueError):
            refused = "THE RUN DOES NOT ANSWER, and may not have this command"
        if refused:
            raise InputError(command, refused)

    def run(self) -> None:
        while True:
            ours = [
                one
                for one in announced()
                if Path(one.folder).parent == self._runs or self._links.intersection(one.links)
            ]
            if self._address not in ours:
                self._address, self.state, self.trends = next(iter(ours), None), None, {}
            if address := self._address:
                try:
                    self._follow(address)
                except ConnectionRefusedError:
                    withdraw(address)
                except (OSError, ValueError):
                    pass  # It stays on the screen, marked as silent.
            time.sleep(2 * _EVERY_S)

    def _follow(self, address: Address) -> None:
        trends_s = 0.0
        with _connected(address) as file:
            while True:
                now_s, spans_s = time.monotonic(), []
                if now_s - trends_s > _TRENDS_EVERY_S:
                    trends_s = now_s
                    spans_s = [
                        span for span, seen_s in list(self._wanted.items()) if now_s - seen_s < 5
                    ]
                state = _ask(file, address, {"trends": spans_s})
                self.trends = state.pop("trends") or self.trends
                self._heard_s, self.folder, self.state = (
                    time.monotonic(),
                    Path(address.folder),
                    state,
                )
                time.sleep(_EVERY_S)
