"""The cell file: links, instruments, analysers, bottles and limits, checked against each other."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from bench.config.cell_tables import CellTable, CellTables, TypedTable
from bench.config.gauges import Gauge
from bench.config.toml_files import Key, Source
from bench.problems import suggest
from instruments.drivers.ak import AkSettings
from instruments.drivers.registry import driver_names, find_driver
from instruments.links.settings import LINK_TYPES, LinkSettings
from instruments.roles import ENGINE_OUTPUTS, GAS_OUTPUTS_AT_REST, LOAD_SETPOINT, Actuator, Sensor
from instruments.settings import DriverSettings, OutputSettings
from sequences.plan import Analyser, Bottle, Range

# A channel with a calibration curve is recorded twice: corrected, and under this suffix before it.
RAW_SUFFIX = "_raw"
# A second analyser of one gas puts a word in front, as in new_nox_dry_ppm.
_GAS_CHANNEL = re.compile(r"(?:\w+?_)??(hc_cutter|[a-z0-9]+)_(dry|wet)_(ppm|ppmc|pct)")
# What diesel and gas engine exhaust holds at most, as a rule.
_INTERFERENTS = {"co2_pct": 8.0, "co_ppm": 800.0, "ch4_ppm": 2000.0}
# Above any port of a selector.
_FIRST_NUMBER_BY_HAND = 1000
_SPAN_GASES = {"nox": ("no",), "ch4": ("methane",)} | dict.fromkeys(
    ("hc", "hc_cutter"), ("propane", "methane")
)
_WATER_PCT = {"wet": 12.0, "dry": 0.8}


@dataclass(frozen=True)
class Instrument:
    """One instrument of a cell file, with its driver and its checked settings."""

    name: str
    link: str
    driver: type[Sensor[Any]]
    settings: DriverSettings
    curved_channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class CellFile:
    """A cell file whose tables have been checked against each other."""

    source: Source
    tables: CellTables
    links: dict[str, LinkSettings]
    instruments: dict[str, Instrument]
    analysers: list[Analyser]

    @property
    def cell(self) -> CellTable:
        return self.tables.cell

    @cached_property
    def channel_owners(self) -> dict[str, Instrument]:
        return {name: one for one in self.instruments.values() for name in one.settings.channels}

    @cached_property
    def output_owners(self) -> dict[str, Instrument]:
        return {name: one for one in self.instruments.values() for name in one.settings.outputs}

    @cached_property
    def engine_outputs(self) -> list[str]:
        """The outputs that only the supervisor and the ramps may write."""
        owners = self.output_owners.items()
        return [name for name, one in owners if _is_engines(name, one.settings.outputs[name])]

    @cached_property
    def brake_gauge(self) -> Gauge | None:
        """The torque as the brake's own indicator shows it, where the file says how that is."""
        owner, typed = self.channel_owners.get("torque_nm"), self.tables.typed.get("torque_nm")
        entry = owner.settings.channels["torque_nm"] if owner else typed
        unit = self.cell.brake_unit or (entry and entry.unit)
        table = (typed or TypedTable()).model_copy(update={"unit": unit})
        return Gauge.of("torque_nm", table, self.cell.brake_nm_per_unit) if unit else None

    def gauge(self, channel: str) -> Gauge:
        """How a channel is typed."""
        table = self.tables.typed.get(channel) or TypedTable()
        if (
            channel == "torque_nm"
            and self.brake_gauge
            and table.unit in (None, self.cell.brake_unit)
        ):
            return self.brake_gauge
        return Gauge.of(channel, table)

    def safe_values(self, when: Literal["cut", "rest"]) -> dict[str, float]:
        """The safe value of each output, but the engine's own, that is to get it then."""
        entries = {name: one.settings.outputs[name] for name, one in self.output_owners.items()}
        return {
            name: GAS_OUTPUTS_AT_REST[name] if entry.safe is None else entry.safe
            for name, entry in entries.items()
            if entry.safe_when == when and name not in self.engine_outputs
        }

    @cached_property
    def channels(self) -> frozenset[str]:
        return frozenset({*self.channel_owners, *self.tables.typed})

    @cached_property
    def bottles(self) -> list[Bottle]:
        return [
            Bottle(
                name,
                table.gas,
                table.concentration,
                table.port or _FIRST_NUMBER_BY_HAND + at,
                table.port is not None,
                table.oxygen_pct,
                {str(gas): amount for gas, amount in table.mixture.items()},
            )
            for at, (name, table) in enumerate(self.tables.bottles.items())
        ]

    def with_only(self, names: Collection[str]) -> "CellFile":
        """The part of the cell that a job uses. The other instruments may be switched off."""
        instruments = {name: one for name, one in self.instruments.items() if name in names}
        channels = {name for one in instruments.values() for name in one.settings.channels}
        links = {one.link: self.links[one.link] for one in instruments.values()}
        limits = [limit for limit in self.tables.limits if limit.channel in channels]
        tables = self.tables.model_copy(update={"limits": limits})
        analysers = [one for one in self.analysers if one.channel in channels or one.is_typed]
        return CellFile(self.source, tables, links, instruments, analysers)


def _is_engines(output: str, entry: OutputSettings) -> bool:
    """With a safe value, the load bank's name is that of a user's own output, as in 0.1.0."""
    return output in ENGINE_OUTPUTS and not (output == LOAD_SETPOINT and entry.safe is not None)


def parse_cell(source: Source) -> CellFile:
    tables = source.validate(CellTables, source.parse())
    links = {name: _link(source, name, table) for name, table in tables.links.items()}
    instruments = {
        name: _instrument(source, name, table, links) for name, table in tables.instruments.items()
    }
    valves = _shared_valves(instruments.values())
    analysers = [_analyser(source, tables, name, valves) for name in tables.analysers]
    on_ranges = {one.channel for one in analysers if any(rng.curve for rng in one.ranges)}
    for name, one in instruments.items():
        curved = [n for n, entry in one.settings.channels.items() if entry.curve or n in on_ranges]
        instruments[name] = replace(one, curved_channels=tuple(curved))
        analysers = [
            replace(a, raw_channel=a.channel + RAW_SUFFIX) if a.channel in curved else a
            for a in analysers
        ]
    cell = CellFile(source, tables, links, instruments, analysers)
    _check_names_are_unique(cell)
    _check_references(cell)
    return cell


def load_cell(path: Path) -> CellFile:
    return parse_cell(Source.read(path))


def _link(source: Source, name: str, table: dict[str, Any]) -> LinkSettings:
    kind = str(table.get("type", ""))
    if kind not in LINK_TYPES:
        cause = f"{kind!r} is not a kind of link" if kind else "is missing"
        raise source.error(("links", name, "type"), cause + suggest(kind, LINK_TYPES))
    return source.validate(LINK_TYPES[kind], table, ("links", name))


def _instrument(
    source: Source, name: str, table: dict[str, Any], links: dict[str, LinkSettings]
) -> Instrument:
    key, kind = ("instruments", name), str(table.get("driver", ""))
    try:
        driver = find_driver(kind)
    except Exception as error:  # It is another package's code.
        raise source.error((*key, "driver"), f"{kind} cannot be loaded: {error}") from None
    if driver is None:
        cause = f"there is no driver {kind!r}" if kind else "is missing"
        raise source.error((*key, "driver"), cause + suggest(kind, driver_names()))
    settings = source.validate(driver.Settings, table, key)
    link = settings.link or name
    if link not in links:
        raise source.error((*key, "link"), f"there is no [links.{link}]" + suggest(link, links))
    if kind == "j1939" and links[link].type != "can":
        raise source.error((*key, "link"), 'the j1939 driver needs a link of type "can"')
    if settings.outputs and not issubclass(driver, Actuator):
        raise source.error((*key, "outputs"), f"the {kind} driver has no outputs")
    for output, entry in settings.outputs.items():
        if _is_engines(output, entry) and entry.safe is not None:
            cause = "is fixed for this output; invert a signal with scale = -1, offset = 1"
            raise source.error((*key, "outputs", output, "safe"), cause)
        if _is_engines(output, entry) and "safe_when" in entry.model_fields_set:
            raise source.error((*key, "outputs", output, "safe_when"), "is fixed for this output")
        if output not in (*ENGINE_OUTPUTS, *GAS_OUTPUTS_AT_REST) and entry.safe is None:
            known = suggest(output, (*ENGINE_OUTPUTS, *GAS_OUTPUTS_AT_REST)).partition("; choose")[
                0
            ]
            cause = f"an output of your own needs its safe value, such as safe = 0{known}"
            raise source.error((*key, "outputs", output), cause)
    return Instrument(name, link, driver, settings)


def _shared_valves(instruments: Collection[Instrument]) -> dict[str, str]:
    """By channel, the name of an AK analyser's valves.

    A CAI analyser may be written as one instrument for each gas. Emerson's modules have their own.
    """
    return {
        channel: f"{one.link} {one.settings.address}" if one.settings.dialect == "cai" else one.name
        for one in instruments
        if isinstance(one.settings, AkSettings)
        for channel in one.settings.channels
    }


def _analyser(source: Source, tables: CellTables, name: str, valves: dict[str, str]) -> Analyser:
    table, key = tables.analysers[name], ("analysers", name)
    gas = _GAS_CHANNEL.fullmatch(table.channel)
    if not gas:
        cause = "must name the gas, dry or wet, and the unit, as nox_dry_ppm does"
        raise source.error((*key, "channel"), cause)
    ranges: list[Range] = []
    for at, entry in enumerate(table.ranges):
        place = (*key, "ranges", at, "span_bottle")
        bottle = tables.bottles.get(entry.span_bottle)
        if bottle is None:
            cause = f"there is no bottle {entry.span_bottle!r}"
            raise source.error(place, cause + suggest(entry.span_bottle, tables.bottles))
        if bottle.gas not in _SPAN_GASES.get(gas[1], (gas[1],)):
            raise source.error(
                place, f"{entry.span_bottle} holds {bottle.gas}, which cannot span {gas[1]}"
            )
        share_pct = 100 * bottle.concentration / entry.full_scale
        if not 80 < share_pct <= 100:
            raise source.error(
                place,
                f"{entry.span_bottle} is {share_pct:.0f} % of the range; "
                "span gas must be above 80 % and within it (GD13-2015 app. 8 6.1)",
            )
        number = entry.number or at + 1
        if any(other.number == number for other in ranges):
            raise source.error((*key, "ranges", at), f"there are two ranges number {number}")
        if (curve := tuple(entry.curve or ())) and table.channel in tables.typed:
            raise source.error((*key, "ranges", at, "curve"), "cannot correct a typed reading")
        ranges.append(
            Range(
                number,
                entry.full_scale,
                bottle.concentration,
                entry.span_bottle,
                curve,
                entry.in_tests,
            )
        )
    ranges.sort(key=lambda one: one.full_scale)
    if not any(one.in_tests for one in ranges):
        raise source.error((*key, "ranges"), "at least one must have in_tests = true")
    options: dict[str, Any] = table.model_dump(exclude={"ranges"}) | {"raw_channel": table.channel}
    options["interferents"] = options["interferents"] or _INTERFERENTS | {
        "h2o_pct": _WATER_PCT[gas[2]]
    }
    options["valves"] = table.valves or valves.get(table.channel)
    options["is_typed"] = table.channel in tables.typed
    return Analyser(name=name, gas=gas[1], ranges=tuple(ranges), **options)


def _check_names_are_unique(cell: CellFile) -> None:
    owners: dict[tuple[str, str], str] = {}

    def claim(kind: str, name: str, owner: str, key: tuple[str, ...]) -> None:
        if (other := owners.setdefault((kind, name), owner)) != owner:
            raise cell.source.error(key, f"{other} has the {kind} {name} already")

    for name, link in cell.links.items():
        claim("address", link.address(), f"link {name}", ("links", name))
    for one in cell.instruments.values():
        for channel in one.settings.channels:
            claim("channel", channel, one.name, ("instruments", one.name, "channels", channel))
        for output in one.settings.outputs:
            claim("output", output, one.name, ("instruments", one.name, "outputs", output))
    for name, bottle in cell.tables.bottles.items():
        if bottle.port:
            claim("port", str(bottle.port), f"bottle {name}", ("bottles", name, "port"))
    for channel in cell.tables.typed:
        claim("channel", channel, "[typed]", ("typed", channel))
    for analyser in cell.analysers:
        key = ("analysers", analyser.name, "channel")
        claim("reading", analyser.channel, f"analyser {analyser.name}", key)


def _check_references(cell: CellFile) -> None:
    polled: list[tuple[Key, str]] = [
        (("limits", at), limit.channel) for at, limit in enumerate(cell.tables.limits)
    ]
    polled += [(("analysers", one.name), one.channel) for one in cell.analysers if not one.is_typed]
    for key, channel in polled:
        if channel not in cell.channel_owners:
            cause = f"no instrument has the channel {channel}"
            if channel in cell.tables.typed:
                raise cell.source.error((*key, "channel"), f"{cause}, and a typed one has no limit")
            raise cell.source.error(
                (*key, "channel"), cause + suggest(channel, cell.channel_owners)
            )
    for channel in cell.tables.typed:
        try:
            cell.gauge(channel)
        except ValueError as error:
            raise cell.source.error(("typed", channel, "unit"), str(error)) from None
