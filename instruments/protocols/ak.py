"""The AK protocol of exhaust gas analysers."""

import math

from instruments.errors import BusyError, ProtocolError, RefusedError
from instruments.protocols.text import decode_ascii, parse_number
from instruments.quality import GOOD, MISSING, RESTRICTED

_REFUSALS = {
    "OF": "it is in manual mode; switch it to remote",
    "BS": "it is busy",
    "SE": "syntax error",
    "NA": "not available",
    "DF": "wrong data",
}


def request(code: str, channel: int, data: str = "", address: str = " ") -> bytes:
    return f"\x02{address}{code} K{channel}{' ' if data else ''}{data}\x03".encode("ascii")


def frame_end(buffer: bytes) -> int:
    start = buffer.find(2)
    return buffer.find(3, start) + 1 if start >= 0 else 0


def parse_reply(frame: bytes, code: str) -> tuple[str, list[str]]:
    """The status digit and data fields of the reply to `code`."""
    # A new STX abandons an unfinished frame. The byte after it varies and is never tested.
    start = frame.rfind(2)
    if start < 0 or frame[-1] != 3:
        raise ProtocolError(f"not an AK frame: {frame[:60]!r}")
    fields = decode_ascii(frame[start + 2 : -1]).split()
    if fields and fields[0] == "????":
        raise RefusedError(f"{code} refused: unknown command")
    if len(fields) < 2 or fields[0] != code or len(fields[1]) != 1 or not fields[1].isdigit():
        raise ProtocolError(f"asked {code}, got {frame[:60]!r}")
    data = fields[2:]
    if data:
        if data[-1] in _REFUSALS and len(data) <= 2:
            refusal = BusyError if data[-1] == "BS" else RefusedError
            raise refusal(f"{code} refused: {_REFUSALS[data[-1]]}")
        if data[0][0] == "K" and data[0][1:].isdigit():
            del data[0]
    return fields[1], data


def parse_value(field: str) -> tuple[float, int]:
    """A concentration and its quality."""
    if field[-1:].isdigit() and field[0] != "#":
        return parse_number(field), GOOD
    if field.startswith("#"):
        return (parse_number(field[1:]), RESTRICTED) if len(field) > 1 else (math.nan, MISSING)
    if field[-1:].isalpha() and field.lstrip("+-").lower() in ("nan", "inf"):
        return math.nan, MISSING
    return parse_number(field), GOOD
