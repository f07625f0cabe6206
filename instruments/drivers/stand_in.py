"""Plays the part of another package's driver in a simulated cell, which has no device for it."""

from collections.abc import Mapping
from typing import Any

from instruments.drivers.tags import TagDriver
from instruments.links.link import Link
from instruments.roles import GasAnalyser, GasPath
from instruments.settings import ChannelSettings, DriverSettings, OutputSettings, Table


class StandInSettings(DriverSettings):
    """The keys of a stand-in, which `simulate` writes."""

    stands_in_for: str
    works_valves: bool = False

    @classmethod
    def of(cls, table: Mapping[str, Any], *, works_valves: bool) -> "StandInSettings":
        """From another driver's keys, of which it keeps those that every instrument has."""

        def only(given: Mapping[str, Any], model: type[Table]) -> dict[str, Any]:
            return {k: v for k, v in given.items() if k in model.model_fields and v is not None}

        kept = only(table, DriverSettings)
        for key, model in (("channels", ChannelSettings), ("outputs", OutputSettings)):
            kept[key] = {name: only(entry, model) for name, entry in table.get(key, {}).items()}
        own = {"driver": "stand-in", "stands_in_for": table["driver"], "works_valves": works_valves}
        return cls.model_validate(kept | own)


class StandIn(TagDriver[StandInSettings], GasAnalyser):
    """A driver that reads and writes by name, and works an analyser if the real one does."""

    Settings = StandInSettings
    hint = "It talks only to noxbench simulate."

    def __init__(self, link: Link, settings: StandInSettings, channel: str = "") -> None:
        super().__init__(link, settings)
        self._channel = channel

    def tag(self, name: str, entry: Any) -> str:
        return name

    def gas(self, channel: str) -> GasAnalyser:
        return StandIn(self.link, self.settings, channel)

    def can(self, action: str) -> bool:
        return self.settings.works_valves

    def route(self, path: GasPath) -> None:
        self._ask("analyser", self._channel, "route", path)

    def select_range(self, number: int) -> None:
        self._ask("analyser", self._channel, "select_range", number)

    def bypass_converter(self, bypass: bool) -> None:
        self._ask("analyser", self._channel, "bypass_converter", bypass)

    def adjust_zero(self) -> None:
        self._ask("analyser", self._channel, "adjust_zero")

    def adjust_span(self, concentration: float) -> None:
        self._ask("analyser", self._channel, "adjust_span", concentration)

    def restore(self) -> None:
        """Its device forgets nothing."""
