"""Tests of a driver with no device: against a script, or against a file that `--trace` wrote."""

import contextlib
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from instruments.drivers.registry import find_driver
from instruments.links import trace
from instruments.links.link import FrameEnd, Link
from instruments.links.memory import MemoryTransport

__all__ = ["dialogue", "replay"]

# A numbered request, as of Modbus TCP, begins with its number.
_NUMBER_BYTES = 2


def _driver(keys: Mapping[str, Any], link: Link) -> Any:
    if (kind := find_driver(keys["driver"])) is None:
        raise LookupError(f"no driver {keys['driver']!r} is installed")
    return kind(link, kind.Settings.model_validate(keys))


@contextlib.contextmanager
def dialogue(
    keys: Mapping[str, Any], script: Sequence[Sequence[Any]], **link_options: Any
) -> Iterator[Any]:
    """The driver of an instrument with these keys, talking to a script.

    Each line is (request, reply), or (request, reply, delay in seconds). A request that is not
    the next one fails the test, and so does one that is never sent.
    """
    left, wrong = deque(script), []

    def respond(request: bytes) -> tuple[bytes, float]:
        expected, reply, *delay_s = left.popleft() if left else (None, b"")
        if request != expected:
            wrong.append(f"sent {request!r}, expected {expected!r}")
        return reply, delay_s[0] if delay_s else 0.0

    try:
        yield _driver(keys, Link(MemoryTransport(respond, lambda: 0.0), 1.0, **link_options))
    finally:
        if wrong:
            raise AssertionError(wrong[0])
    if left:
        raise AssertionError(f"never sent: {left[0][0]!r}")


@contextlib.contextmanager
def replay(path: str | PathLike[str], instrument: str, **changes: Any) -> Iterator[Any]:
    """An instrument's driver, talking to what a trace recorded of its link.

    Each request gets what followed the next one like it in the trace, with the same delays, and
    no real time passes. One that the rest of the trace lacks fails the test. `changes` are keys
    of the instrument to use in place of those that were recorded.
    """
    text = Path(path).read_text(encoding="utf-8-sig")
    known = trace.instruments_in(text)
    if instrument not in known:
        raise LookupError(f"{path} has no instrument {instrument}, only {', '.join(known)}")
    header = known[instrument]
    playback = _Playback(
        [one for one in trace.lines_in(text) if one.link == header["link"]["name"]]
    )
    link = _ReplayedLink(playback, header["link"]["timeout_s"], echo=header["link"]["echo"])
    try:
        yield _driver(header["keys"] | changes, link)
    finally:
        if playback.unknown:
            raise AssertionError(f"the trace has no more of {trace.readable(playback.unknown[0])}")


class _Playback:
    """A transport to the lines of one link."""

    reopens = False

    def __init__(self, lines: list[trace.Line]) -> None:
        self._lines, self._at = [one for one in lines if one.mark != trace.CHANGED], 0
        self._now_s = lines[0].time_s if lines else 0.0
        self._is_broadcast = all(line.mark != trace.SENT for line in lines)
        self._numbers = (b"", b"")
        self.is_numbered = False
        self.unknown: list[bytes] = []

    def open(self) -> None:
        """A failure to open shows at the first read."""

    def write(self, data: bytes) -> None:
        skip = _NUMBER_BYTES if self.is_numbered else 0
        for at in range(self._at, len(self._lines)):
            line = self._lines[at]
            if line.mark == trace.SENT and line.data[skip:] == data[skip:]:
                self._at, self._now_s = at + 1, line.time_s
                self._numbers = (line.data[:skip], data[:skip])
                return
        self.unknown.append(data)
        self._at = len(self._lines)

    def read(self, timeout_s: float) -> bytes:
        line = self._lines[self._at] if self._at < len(self._lines) else None
        if line is None or line.mark == trace.SENT:
            self._now_s += timeout_s
            return b""
        if line.time_s > self._now_s + timeout_s + 1e-3:
            # A broadcast waits for no request, so each poll moves the time on to the next one.
            is_next = self._is_broadcast and not timeout_s
            self._now_s = line.time_s if is_next else self._now_s + timeout_s
            return b""
        self._at, self._now_s = self._at + 1, max(self._now_s, line.time_s)
        if line.mark == trace.FAILED:
            raise OSError(line.data.decode("ascii", "replace"))
        (recorded, ours), self._numbers = self._numbers, (b"", b"")
        return ours + line.data[len(ours) :] if line.data.startswith(recorded) else line.data

    def close(self) -> None:
        """There is no port."""

    def now_s(self) -> float:
        return self._now_s


class _ReplayedLink(Link):
    """A link that tells its playback which requests are numbered."""

    transport: _Playback

    def exchange(
        self, request: bytes, frame_end: FrameEnd, timeout_s: float | None = None, **options: Any
    ) -> bytes:
        self.transport.is_numbered = options.get("numbered", False)
        return super().exchange(request, frame_end, timeout_s, **options)
