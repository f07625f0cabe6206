"""Vaisala PTU300 and HMT330 pressure, temperature and humidity transmitters."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Self

from pydantic import Field, model_validator

from instruments.errors import NoReplyError
from instruments.links.link import Link
from instruments.protocols import vaisala
from instruments.protocols.text import decode_ascii
from instruments.quality import GARBLED, GOOD, MISSING
from instruments.roles import Identity, Sample, Sensor
from instruments.settings import ChannelName, ChannelSettings, DriverSettings
from instruments.units import conversion, unit_of

_QUIET_S = 0.15
_conversion = lru_cache(maxsize=64)(conversion)
# The air changes slowly, so the same few lines come again and again.
_parse_line = lru_cache(maxsize=64)(vaisala.parse_line)


class VaisalaChannel(ChannelSettings):
    """A channel that is one quantity of the transmitter's line."""

    # The label before "=" in the output line: P, T, RH, Td and so on.
    quantity: str = Field(pattern=r"^[A-Za-z]\w{0,7}$")


class VaisalaSettings(DriverSettings):
    """The keys of a Vaisala transmitter in a cell file."""

    channels: Mapping[ChannelName, VaisalaChannel] = Field(min_length=1)

    @model_validator(mode="after")
    def _units_come_from_the_line(self) -> Self:
        for name, entry in self.channels.items():
            if entry.unit:
                raise ValueError(f"{name} takes no unit: the transmitter states it in every line")
        return self


class VaisalaPtu300(Sensor[VaisalaSettings]):
    """The driver of a Vaisala PTU300 or HMT330."""

    Settings = VaisalaSettings
    hint = "The factory setting is 4800 7E1. In POLL mode it answers only to its address."

    def __init__(self, link: Link, settings: VaisalaSettings) -> None:
        super().__init__(link, settings)
        self._wanted = [(e.quantity.upper(), unit_of(n)) for n, e in settings.channels.items()]

    def connect(self) -> Identity:
        self.link.send(b"S\r")  # It may be streaming.
        lines = self._lines("VERS")
        versions = [line for line in lines if "=" not in line]
        if not versions:
            raise NoReplyError("no reply to VERS")
        return Identity(versions[-1])

    def poll(self) -> Sample:
        found = _parse_line(self.link.exchange(b"SEND\r", vaisala.frame_end))
        values, qualities, self.complaint = [], [], ""
        for quantity, wanted_unit in self._wanted:
            value, unit = found.get(quantity, (math.nan, ""))
            quality = MISSING if math.isnan(value) else GOOD
            if quantity not in found:
                self.complaint = f"its line has no {quantity}=, only {', '.join(found)}; see FORM"
            elif quality == GOOD:
                try:
                    gain, offset = _conversion(unit, wanted_unit)
                    value = value * gain + offset
                except ValueError as error:
                    value, quality, self.complaint = math.nan, GARBLED, f"{quantity}: {error}"
            values.append(value)
            qualities.append(quality)
        return values, qualities

    def faults(self) -> list[str]:
        return [line for line in self._lines("ERRS") if line.lower() not in ("no errors", "pass")]

    def _lines(self, command: str) -> list[str]:
        reply = decode_ascii(self.link.collect(command.encode() + b"\r", _QUIET_S))
        lines = (line.strip("> \t") for line in reply.splitlines())
        return [line for line in lines if line and line.upper() not in (command, "S")]
