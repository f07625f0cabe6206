"""Finds a driver by the name in a cell file. Other packages add theirs by entry point."""

from importlib import import_module
from typing import Any

from instruments.roles import Sensor

ENTRY_POINT_GROUP = "noxbench.drivers"

_BUILT_IN = {
    "ak": "ak:AkAnalyser",
    "coriolis": "coriolis:CoriolisMeter",
    "j1939": "j1939:J1939Engine",
    "keysight-34972a": "keysight:Keysight34972A",
    "magtrol-dsp6001": "magtrol:MagtrolDsp6001",
    "magtrol-dsp7000": "magtrol:MagtrolDsp7000",
    "modbus": "modbus:ModbusDevice",
    "mt-sics": "balance:SicsBalance",
    "opcua": "opcua:OpcUaDevice",
    "s7": "s7:S7Plc",
    "stand-in": "stand_in:StandIn",
    "text": "text:TextInstrument",
    "vaisala-ptu300": "vaisala:VaisalaPtu300",
}


def driver_names() -> list[str]:
    from importlib.metadata import entry_points

    return sorted({*_BUILT_IN, *entry_points(group=ENTRY_POINT_GROUP).names})


def find_driver(name: str) -> type[Sensor[Any]] | None:
    if name in _BUILT_IN:
        module, _, attribute = _BUILT_IN[name].partition(":")
        driver = getattr(import_module(f"instruments.drivers.{module}"), attribute)
    else:
        from importlib.metadata import entry_points

        found = list(entry_points(group=ENTRY_POINT_GROUP, name=name))
        if not found:
            return None
        driver = found[0].load()
    if not (isinstance(driver, type) and issubclass(driver, Sensor)):
        raise TypeError("it is not a subclass of instruments.roles.Sensor")
    return driver
