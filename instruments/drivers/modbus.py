"""Any Modbus device whose register map is in the cell file: brakes, governors, PLCs, meters."""

import math
import struct
from collections.abc import Mapping
from operator import itemgetter
from typing import Literal, Self

from pydantic import Field, model_validator

from instruments.errors import BusyError, InstrumentError, NoReplyError, ProtocolError, RefusedError
from instruments.links.link import Link
from instruments.protocols import modbus
from instruments.quality import GOOD, MISSING
from instruments.roles import HEARTBEAT, Actuator, Identity, Sample, Sensor
from instruments.settings import ChannelName, ChannelSettings, DriverSettings, OutputSettings, Table

ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
_BIT_TABLES = ("coil", "discrete")
_MOST_PER_READ = 125
_IDENTIFY_TRIES = 3


NumberType = Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]


class Register(Table):
    """Where a number lies in a Modbus map, and how it is encoded."""

    address: int = Field(ge=0, le=65535)
    table: Literal["holding", "input", "coil", "discrete"] = "holding"
    type: NumberType = "uint16"
    order: ByteOrder | None = None

    @property
    def count(self) -> int:
        if self.table in _BIT_TABLES:
            return 1
        return struct.calcsize(modbus.TYPE_CODES[self.type]) // 2

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.address + self.count > 65536:
            raise ValueError(f"a {self.type} at address {self.address} runs past the last register")
        return self


class ModbusChannel(Register, ChannelSettings):
    """A channel that is read from a Modbus map."""

    bit: int | None = Field(None, ge=0, le=31)
    # The number by which the device says "no value", such as 32767.
    missing: float | None = None


class ModbusOutput(Register, OutputSettings):
    """An output that is written to a Modbus map."""

    table: Literal["holding", "coil"] = "holding"


class ModbusSettings(DriverSettings):
    """The keys of a Modbus device in a cell file."""

    framing: Literal["tcp", "rtu"] = "tcp"
    unit_id: int = Field(1, ge=0, le=255)
    order: ByteOrder = "ABCD"
    # Write single registers with function 6. Some devices have no function 16.
    write_single: bool = False
    # Unmapped registers that one read may span. Many devices refuse any.
    max_gap: int = Field(0, ge=0, le=100)
    channels: Mapping[ChannelName, ModbusChannel] = {}
    outputs: Mapping[ChannelName, ModbusOutput] = {}

    @model_validator(mode="after")
    def _outputs_do_not_overlap(self) -> Self:
        owners: dict[tuple[str, int], str] = {}
        for name, output in self.outputs.items():
            for address in range(output.address, output.address + output.count):
                if (other := owners.setdefault((output.table, address), name)) != name:
                    raise ValueError(f"outputs {other} and {name} both write address {address}")
        if not self.channels and not self.outputs:
            raise ValueError("there are no channels and no outputs")
        return self


class _Block:
    """Neighbouring channels, fetched by one request and decoded by one unpack."""

    def __init__(self, entries: list[ModbusChannel], default_order: str) -> None:
        first, table = entries[0].address, entries[0].table
        count = max(entry.address + entry.count for entry in entries) - first
        self.request = modbus.read_request(table, first, count)
        self._bits = [entry.address - first for entry in entries] if table in _BIT_TABLES else None
        self._size = (count + 7) // 8 if self._bits else 2 * count
        positions = [
            2 * (entry.address - first) + at
            for entry in entries
            for at in modbus.wire_positions(2 * entry.count, entry.order or default_order)
        ]
        self._gather = None if positions == list(range(self._size)) else itemgetter(*positions)
        self._unpack = struct.Struct(">" + "".join(modbus.TYPE_CODES[e.type] for e in entries))

    def decode(self, pdu: bytes) -> tuple[float, ...]:
        data = modbus.read_payload(pdu, self._size)
        if self._bits:
            return tuple(data[bit // 8] >> bit % 8 & 1 for bit in self._bits)
        return self._unpack.unpack(bytes(self._gather(data)) if self._gather else data)


class ModbusDevice(Sensor[ModbusSettings], Actuator):
    """The driver of any Modbus device whose map the cell file gives."""

    Settings = ModbusSettings
    hint = "Check unit_id and framing (tcp or rtu). On RS-485, check baud, parity and A/B polarity."

    def __init__(self, link: Link, settings: ModbusSettings) -> None:
        super().__init__(link, settings)
        self._framing = modbus.Framing(settings.framing, settings.unit_id)
        entries = list(settings.channels.values())
        by_address = sorted(range(len(entries)), key=lambda i: _place(entries[i]))
        groups = _neighbours([entries[i] for i in by_address], settings.max_gap)
        self._blocks = [_Block(group, settings.order) for group in groups]
        slots = [by_address.index(i) for i in range(len(entries))]
        self._slots = None if slots == sorted(slots) else slots
        self._special = [
            (i, e) for i, e in enumerate(entries) if e.bit is not None or e.missing is not None
        ]
        self._all_good = (GOOD,) * len(entries)
        self._identity = Identity(f"Modbus unit {settings.unit_id}", is_stated=False)

    def connect(self) -> Identity:
        # Identification is optional in Modbus, so any other answer proves that a device is there.
        for _ in range(_IDENTIFY_TRIES):
            try:
                self._identity = Identity(modbus.parse_identity(self._transact(modbus.IDENTIFY)))
                return self._identity
            except BusyError:
                continue
            except (RefusedError, NoReplyError, ProtocolError):
                self.poll()
                return Identity(f"Modbus unit {self.settings.unit_id}", is_stated=False)
        self.poll()
        return self._identity  # To be busy is not to be another device.

    def poll(self) -> Sample:
        if not self._blocks:
            self.holds(next(iter(self.settings.outputs)), 0)
        raw: tuple[float, ...] = ()
        for block in self._blocks:
            raw += block.decode(self._transact(block.request))
        if self._slots:
            raw = tuple(raw[slot] for slot in self._slots)
        if not self._special and math.isfinite(sum(raw)):
            return raw, self._all_good
        values = list(raw)
        for index, entry in self._special:
            if values[index] == entry.missing:
                values[index] = math.nan
            elif entry.bit is not None and math.isfinite(values[index]):
                values[index] = int(values[index]) >> entry.bit & 1
        return values, [GOOD if math.isfinite(value) else MISSING for value in values]

    def write(self, output: str, value: float) -> None:
        entry = self.settings.outputs[output]
        if entry.table == "coil":
            request = modbus.write_coil_request(entry.address, bool(value))
        else:
            data = self._encode(entry, value)
            request = modbus.write_request(entry.address, data, single=self.settings.write_single)
        # A write's echo passes for no reading, and the PLC's watchdog leaves no time for doubt.
        if self._transact(request, distinct=output == HEARTBEAT) != request[:5]:
            raise ProtocolError(f"the write to address {entry.address} was not echoed")

    def holds(self, output: str, value: float) -> bool | None:
        entry = self.settings.outputs[output]
        try:
            pdu = self._transact(modbus.read_request(entry.table, entry.address, entry.count))
        except BusyError:
            raise
        except RefusedError:
            return None
        if entry.table == "coil":
            return bool(modbus.read_payload(pdu, 1)[0] & 1) == bool(value)
        return modbus.read_payload(pdu, 2 * entry.count) == self._encode(entry, value)

    def _encode(self, entry: ModbusOutput, value: float) -> bytes:
        return modbus.encode_value(value, entry.type, entry.order or self.settings.order)

    def _transact(self, pdu: bytes, *, distinct: bool = False) -> bytes:
        framing = self._framing
        frame = self.link.exchange(
            framing.wrap(pdu), framing.frame_end, numbered=framing.numbered, distinct=distinct
        )
        try:
            return framing.unwrap(frame, pdu[0])
        except InstrumentError as error:
            if isinstance(error, ProtocolError):
                self.link.distrust()
            raise


def _place(entry: Register) -> tuple[str, int]:
    return entry.table, entry.address


def _neighbours(entries: list[ModbusChannel], max_gap: int) -> list[list[ModbusChannel]]:
    groups: list[list[ModbusChannel]] = []
    for entry in entries:
        group = groups[-1] if groups else []
        if (
            group
            and entry.table == group[0].table
            and entry.address <= max(e.address + e.count for e in group) + max_gap
            and entry.address + entry.count - group[0].address <= _MOST_PER_READ
        ):
            group.append(entry)
        else:
            groups.append([entry])
    return groups
