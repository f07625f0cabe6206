"""Engine signals broadcast under SAE J1939."""

import math
import re
from typing import NamedTuple

from instruments.quality import DEVICE_FAULT, GOOD, MISSING

# Component identification. Only one that fits a single frame is read.
IDENTITY_PGN = 65259
_FRAME = re.compile(rb"T([0-9A-Fa-f]{8})8([0-9A-Fa-f]{16})\r")


class Signal(NamedTuple):
    """Where a signal lies in its parameter group, and how it is scaled."""

    pgn: int
    first_byte: int  # counted from 1, as the standard does
    size: int
    scale: float
    offset: float


SIGNALS = {
    "torque_pct": Signal(61444, 3, 1, 1, -125),
    "speed_rpm": Signal(61444, 4, 2, 0.125, 0),
    "coolant_temp_c": Signal(65262, 1, 1, 1, -40),
    "fuel_temp_c": Signal(65262, 2, 1, 1, -40),
    "oil_temp_c": Signal(65262, 3, 2, 0.03125, -273),
    "oil_kpa": Signal(65263, 4, 1, 4, 0),
    "fuel_l_h": Signal(65266, 1, 2, 0.05, 0),
    "charge_kpa_gauge": Signal(65270, 2, 1, 2, 0),
    "charge_temp_c": Signal(65270, 3, 1, 1, -40),
}


def latest_frames(lines: bytes, source_address: int) -> dict[int, bytes]:
    """The newest eight data bytes of each parameter group from one sender."""
    frames = {}
    for identifier_hex, data_hex in _FRAME.findall(lines):
        identifier = int(identifier_hex, 16)
        if identifier & 0xFF == source_address:
            frames[identifier >> 8 & 0x3FFFF] = bytes.fromhex(data_hex.decode())
    return frames


def senders(lines: bytes) -> set[int]:
    return {int(identifier, 16) & 0xFF for identifier, _ in _FRAME.findall(lines)}


def decode(signal: Signal, data: bytes) -> tuple[float, int]:
    raw = data[signal.first_byte - 1 : signal.first_byte - 1 + signal.size]
    if raw[-1] > 0xFA:
        return math.nan, DEVICE_FAULT if raw[-1] == 0xFE else MISSING
    return int.from_bytes(raw, "little") * signal.scale + signal.offset, GOOD
