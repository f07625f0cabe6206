"""Puts a stand-in in the place of each driver that the simulator has no device for."""

from dataclasses import replace

from bench.config.cell import CellFile
from instruments.drivers.stand_in import StandIn, StandInSettings
from instruments.links.settings import TcpLink
from instruments.roles import GasAnalyser
from simulators.cell import DEVICES


def with_stand_ins(cell: CellFile) -> CellFile:
    """Each gets a link of its own, as it cannot share one with the real protocols."""
    instruments, links = dict(cell.instruments), dict(cell.links)
    for name, one in cell.instruments.items():
        if one.settings.driver not in DEVICES:
            link, timeout_s = f"{name}-stand-in", cell.links[one.link].timeout_s
            links[link] = TcpLink(type="tcp", host=link, port=1, timeout_s=timeout_s)
            works_valves = issubclass(one.driver, GasAnalyser)
            table = one.settings.model_dump() | {"link": link}
            settings = StandInSettings.of(table, works_valves=works_valves)
            instruments[name] = replace(one, link=link, driver=StandIn, settings=settings)
    return replace(cell, instruments=instruments, links=links)
