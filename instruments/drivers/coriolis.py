"""Micro Motion Coriolis meters: Modbus with the factory's register map filled in."""

import contextlib
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ConfigDict, Field, model_validator

from instruments.drivers.modbus import (
    ByteOrder,
    ModbusChannel,
    ModbusDevice,
    ModbusSettings,
    NumberType,
)
from instruments.settings import ChannelName
from instruments.units import unit_of

# Wire addresses. The documented register numbers are one higher.
_ADDRESS_BY_UNIT = {"kg/h": 246, "kg/m3": 248, "°C": 250}
# The factory's unit. One that was changed to kg/m3 then reads over range.
_DENSITY = {"unit": "g/cm3", "valid_max": 3000}


class CoriolisChannel(ModbusChannel):
    """A channel of the meter. Its unit gives its address, unless it states one."""

    model_config = ConfigDict(json_schema_extra={"required": []})

    type: NumberType = "float32"


class CoriolisSettings(ModbusSettings):
    """The keys of a Coriolis meter in a cell file."""

    framing: Literal["tcp", "rtu"] = "rtu"
    order: ByteOrder = "CDAB"
    channels: Mapping[ChannelName, CoriolisChannel] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _factory_map(cls, table: Any) -> Any:
        with contextlib.suppress(AttributeError, KeyError, TypeError):
            channels = {}
            for name, entry in table["channels"].items():
                address = _ADDRESS_BY_UNIT.get(unit_of(name))
                if address == 246 and "unit" not in entry:
                    raise ValueError(f"{name} needs a unit: the flow unit is a device setting")
                factory: dict[str, object] = {} if address is None else {"address": address}
                # A large scale is there to convert the unit, and a small one trims the meter.
                is_as_shipped = "unit" not in entry and 0.5 < entry.get("scale", 1) < 2
                if entry.get("address", address) == 248 and is_as_shipped:
                    factory |= _DENSITY
                channels[name] = factory | entry
            return table | {"channels": channels}
        return table

    def panel_units(self) -> dict[str, str]:
        return {name: one.unit for name, one in self.channels.items() if one.unit}


class CoriolisMeter(ModbusDevice):
    """The driver of a Micro Motion Coriolis meter."""

    Settings = CoriolisSettings
