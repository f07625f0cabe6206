"""Modbus TCP and RTU requests and replies, on pymodbus's framers."""

import logging
import struct
from collections.abc import Sequence
from functools import lru_cache

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from instruments.errors import BusyError, ProtocolError, RefusedError, UnfitError

# The framers log what they reject. It is raised here instead.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())

READ_FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
TYPE_CODES = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "float32": "f",
    "float64": "d",
}
IDENTIFY = bytes([0x2B, 0x0E, 0x01, 0x00])
_EXCEPTIONS = {
    1: "the function is not supported",
    2: "no such address (wire addresses are one lower than register numbers)",
    3: "the value is not allowed",
    4: "device failure",
    5: "the device is still working on it",
    6: "the device is busy",
    10: "the gateway has no path to this unit",
    11: "the unit behind the gateway is silent",
}
_PASSING_EXCEPTIONS = (5, 6, 10, 11)


class Framing:
    """Wraps requests for one unit, and checks that a reply belongs to the last of them."""

    def __init__(self, kind: str, unit_id: int) -> None:
        self.numbered = kind == "tcp"
        self.frame_end = _tcp_frame_end if self.numbered else _rtu_frame_end
        self._framer = (FramerSocket if self.numbered else FramerRTU)(DecodePDU(is_server=False))
        self._unit_id = unit_id
        self._transaction = 0
        self._sent = b""
        # Polls repeat a few requests, which differ in their transaction number at most.
        self._encode = lru_cache(maxsize=64)(lambda pdu: self._framer.encode(pdu, unit_id, 0))

    def wrap(self, pdu: bytes) -> bytes:
        self._sent = self._encode(pdu)
        if self.numbered:
            self._transaction = self._transaction % 65_000 + 1
            self._sent = self._transaction.to_bytes(2) + self._sent[2:]
        return self._sent

    def unwrap(self, frame: bytes, function: int) -> bytes:
        if self.numbered:
            sent, is_whole = self._sent, len(frame) > 8 and frame[5] == len(frame) - 6
            if is_whole and frame[:5] == sent[:5] and frame[6:8] == sent[6:8]:
                return frame[7:]  # It echoes the request's header, as nearly every reply does.
            _, unit_id, transaction, pdu = self._framer.decode(frame)
        elif len(frame) > 4 and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
            # The RTU framer would hunt for a frame inside noise; a reply must be whole.
            unit_id, transaction, pdu = frame[0], 0, frame[1:-2]
        else:
            raise ProtocolError(f"bad CRC in {frame[:20].hex(' ')}")
        if len(pdu) < 2 or unit_id != self._unit_id or transaction != self._transaction:
            raise ProtocolError(f"not the reply to this request: {frame[:20].hex(' ')}")
        if pdu[0] != function:
            if pdu[0] == function | 0x80:
                refusal = BusyError if pdu[1] in _PASSING_EXCEPTIONS else RefusedError
                raise refusal(f"Modbus exception {pdu[1]}: {_EXCEPTIONS.get(pdu[1], '?')}")
            raise ProtocolError(f"asked function {function}, got {pdu[0]}")
        return pdu


def _tcp_frame_end(buffer: bytes) -> int:
    if len(buffer) < 8:
        return 0
    if buffer[2] or buffer[3] or buffer[4]:
        return len(buffer)  # No Modbus header: do not wait for a length that is noise.
    end = 6 + buffer[5]
    return end if len(buffer) >= end else 0


def _rtu_frame_end(buffer: bytes) -> int:
    if len(buffer) < 5:
        return 0
    function = buffer[1]
    if function <= 4:
        end = 5 + buffer[2]
    elif function == 0x2B:
        end = 8
        for _ in range(buffer[7] if len(buffer) > 7 else 0):
            end += 2 + (buffer[end + 1] if len(buffer) > end + 1 else 0)
        end += 2
    else:
        end = 5 if function & 0x80 else 8
    return end if len(buffer) >= end else 0


def read_request(table: str, address: int, count: int) -> bytes:
    return struct.pack(">BHH", READ_FUNCTIONS[table], address, count)


def read_payload(pdu: bytes, size: int) -> bytes:
    if pdu[1] != size or len(pdu) != size + 2:
        raise ProtocolError(f"asked for {size} bytes, got {len(pdu) - 2}")
    return pdu[2:]


def write_request(address: int, data: bytes, *, single: bool) -> bytes:
    if single and len(data) == 2:
        return struct.pack(">BH", 6, address) + data
    return struct.pack(">BHHB", 16, address, len(data) // 2, len(data)) + data


def write_coil_request(address: int, on: bool) -> bytes:
    return struct.pack(">BHH", 5, address, 0xFF00 if on else 0)


def parse_identity(pdu: bytes) -> str:
    """Vendor, product and version from a Read Device Identification reply."""
    texts, at = [], 7
    while at + 2 <= len(pdu):
        end = at + 2 + pdu[at + 1]
        texts.append(pdu[at + 2 : end].decode("ascii", "replace"))
        at = end
    return " ".join(texts)


def wire_positions(size: int, order: str) -> Sequence[int]:
    """Where each byte of a big-endian number lies on the wire. A is the most significant."""
    words = list(range(0, size, 2))
    if order in ("CDAB", "DCBA"):
        words.reverse()
    within = (1, 0) if order in ("BADC", "DCBA") else (0, 1)
    return [word + byte for word in words for byte in within]


def encode_value(value: float, kind: str, order: str) -> bytes:
    try:
        data = struct.pack(">" + TYPE_CODES[kind], value if kind[0] == "f" else round(value))
    except (struct.error, OverflowError, ValueError):
        raise UnfitError(f"{value:g} does not fit a register of type {kind}") from None
    return data if order == "ABCD" else bytes(data[at] for at in wire_positions(len(data), order))
