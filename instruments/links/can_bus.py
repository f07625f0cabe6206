"""A CAN bus through python-can, shown as one line of SLCAN text for each extended frame."""

import contextlib
import time
from collections.abc import Mapping

import can

from instruments.links.serial_port import as_os_error


class CanTransport:
    """A CAN bus as a transport. It only listens: noxbench never puts a frame on an engine's bus."""

    reopens = False
    now_s = staticmethod(time.monotonic)

    def __init__(
        self, interface: str, channel: str, bitrate: int, options: Mapping[str, object]
    ) -> None:
        self._config = {"interface": interface, "channel": channel, "bitrate": bitrate, **options}
        self._bus: can.BusABC

    def open(self) -> None:
        with as_os_error():
            self._bus = can.Bus(ignore_config=True, **self._config)  # type: ignore[arg-type]

    def write(self, data: bytes) -> None:
        raise OSError("a CAN link only listens")

    def read(self, timeout_s: float) -> bytes:
        with as_os_error():
            # Some interfaces drop a half-read frame, or read nothing, at a timeout of zero.
            frame = self._bus.recv(max(timeout_s, 0.001))
        if frame is None:
            return b""
        if frame.is_error_frame or frame.is_remote_frame or not frame.is_extended_id:
            return b"\r"
        return b"T%08X%d%s\r" % (frame.arbitration_id, frame.dlc, frame.data.hex().encode())

    def close(self) -> None:
        with contextlib.suppress(OSError), as_os_error():
            self._bus.shutdown()
