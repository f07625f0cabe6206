"""A Siemens S7 client on python-snap7. A tag is an address, with a space and any type after it."""

import contextlib
import logging
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby

from snap7.client import Client
from snap7.error import S7PacketLostError, S7ProtocolError, S7StalePacketError
from snap7.type import Area, WordLen

from instruments.errors import RefusedError
from instruments.links.settings import S7Link
from instruments.protocols.s7 import Place, place_of

# What it logs is raised here as well.
logging.getLogger("snap7").addHandler(logging.NullHandler())

_AREAS = {"DB": Area.DB, "M": Area.MK, "I": Area.PE, "Q": Area.PA}
# What one reply of the smallest PLC holds.
_MOST_BYTES = 200
_WHY = (
    "check that the address exists, that PUT/GET is permitted and that the block is not optimised"
)


@lru_cache(maxsize=1024)
def _place(tag: str) -> Place:
    address, _, kind = tag.partition(" ")
    return place_of(address, kind)


def _runs(places: Sequence[Place]) -> Iterator[list[Place]]:
    """Neighbours, each lot of which one request fetches."""
    for _, same_block in groupby(sorted(places, key=lambda one: one[:3]), lambda one: one[:2]):
        run: list[Place] = []
        for place in same_block:
            if run and place.end - run[0].start > _MOST_BYTES:
                yield run
                run = []
            run.append(place)
        yield run


@contextlib.contextmanager
def _refusals(place: Place) -> Iterator[None]:
    try:
        yield
    except (S7PacketLostError, S7StalePacketError):
        raise
    except S7ProtocolError as error:
        where = f"{place.area}{place.block or ''}, from byte {place.start}"
        raise RefusedError(f"{where}: {error}; {_WHY}") from None


class S7Client:
    """One connection."""

    def __init__(self, link: S7Link) -> None:
        self._client = Client().connect(link.host, link.rack, link.slot, link.port)

    def identify(self) -> str:
        try:
            info = self._client.get_cpu_info()
        except (S7ProtocolError, RuntimeError):  # An S7-1200 keeps this to itself.
            return ""
        parts = (info.ModuleTypeName, info.SerialNumber)
        return " ".join(part.decode("ascii", "replace").strip() for part in parts).strip()

    def read(self, tags: Sequence[str]) -> list[tuple[float | None, str]]:
        places, values = [_place(tag) for tag in tags], dict[Place, float]()
        for run in _runs(places):
            first, size = run[0], max(place.end for place in run) - run[0].start
            with _refusals(first):
                data = self._client.read_area(_AREAS[first.area], first.block, first.start, size)
            values |= {place: place.decode(bytes(data), first.start) for place in run}
        return [(values[one] if math.isfinite(values[one]) else None, "Good") for one in places]

    def write(self, tag: str, value: float) -> None:
        place = _place(tag)
        # A bit is written alone, so that what the PLC does to its neighbours meanwhile stands.
        start, unit = place.start, WordLen.Byte
        if place.bit is not None:
            start, unit = 8 * start + place.bit, WordLen.Bit
        with _refusals(place):
            data = bytearray(place.encode(value))
            self._client.write_area(_AREAS[place.area], place.block, start, data, unit)

    def close(self) -> None:
        self._client.disconnect()


connect = S7Client
