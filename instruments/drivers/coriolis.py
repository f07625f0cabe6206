"""Micro Motion Coriolis meters: Modbus with the factory's register map filled in."""

import contextlib
from typing import Any, Literal

from pydantic import model_validator

from instruments.drivers.modbus import ByteOrder, ModbusDevice, ModbusSettings
from instruments.units import unit_of

# Wire addresses. The documented register numbers are one higher.
_ADDRESS_BY_UNIT = {"kg/h": 246, "kg/m3": 248, "°C": 250}


class CoriolisSettings(ModbusSettings):
    framing: Literal["tcp", "rtu"] = "rtu"
    order: ByteOrder = "CDAB"

    @model_validator(mode="before")
    @classmethod
    def _factory_map(cls, table: Any) -> Any:
        with contextlib.suppress(AttributeError, KeyError, TypeError):
            channels = {}
            for name, entry in table["channels"].items():
                address = _ADDRESS_BY_UNIT.get(unit_of(name))
                if address == 246 and "unit" not in entry:
                    raise ValueError(f"{name} needs a unit: the flow unit is a device setting")
                defaults = {"type": "float32"} | ({} if address is None else {"address": address})
                channels[name] = defaults | entry
            return table | {"channels": channels}
        return table


class CoriolisMeter(ModbusDevice):
    Settings = CoriolisSettings
