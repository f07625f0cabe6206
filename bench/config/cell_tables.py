"""The tables of a cell file that belong to the bench. Links and drivers define their own."""

import datetime
from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from bench.config.value_types import Band
from instruments.settings import ChannelName, Table
from instruments.units import conversion

Interferent = Literal["co2_pct", "co_ppm", "ch4_ppm", "so2_ppm", "h2o_pct"]
Principle = Literal[
    "cld", "ndir", "nduv", "fid", "ftir", "laser", "paramagnetic", "zirconia", "electrochemical"
]


class CellTable(Table):
    """The `[cell]` table: its ceilings, ramp rates and ways of working."""

    name: str = ""
    # The default is the crew for a test on board with no fuel_enable output, and else noxbench.
    engine_control: Literal["noxbench", "crew"] | None = None
    # What the brake's own indicator shows, and how much torque one of that is.
    brake_unit: str | None = Field(None, min_length=1, max_length=12)
    brake_nm_per_unit: float | None = Field(None, gt=0)
    # The default is "vacuum" where there is a sample_flow_l_min channel.
    leak_check: Literal["vacuum", "step"] | None = None
    step_leak_limit_pct: float = Field(1.0, gt=0, le=10)
    # Why this cell may run with no PLC heartbeat.
    heartbeat_waiver: str | None = Field(None, min_length=3)
    # For a dual-fuel engine whose gas has no output of its own.
    fuel_enable_shuts_gas: bool = False
    max_speed_rpm: float | None = Field(None, gt=0)
    max_torque_nm: float | None = Field(None, gt=0)
    max_power_kw: float | None = Field(None, gt=0)
    barred_speeds_rpm: list[Band] = Field(default_factory=list)
    # In % of rated speed or torque each second.
    speed_ramp_pct_s: float = Field(1.0, ge=0.01, le=20)
    torque_ramp_pct_s: float = Field(1.0, ge=0.01, le=20)
    barred_ramp_pct_s: float = Field(8.0, ge=1, le=50)
    cool_down_s: float = Field(300, ge=0, le=7200)
    # The calibration register's folder, relative to the cell file.
    register_folder: str = Field("register", min_length=1)

    @model_validator(mode="after")
    def _brake_unit_is_known(self) -> Self:
        if self.brake_nm_per_unit and not self.brake_unit:
            raise ValueError("brake_nm_per_unit needs brake_unit, the name of that unit")
        if self.brake_unit and not self.brake_nm_per_unit:
            try:
                conversion(self.brake_unit, "N·m")
            except ValueError:
                raise ValueError(
                    f"brake_unit {self.brake_unit!r} is no torque, so it needs brake_nm_per_unit"
                ) from None
        return self


class RangeTable(Table):
    """One measuring range of an analyser, and the bottle that spans it."""

    full_scale: float = Field(gt=0)
    span_bottle: str
    # The analyser's own number for the range. The default is its place in the list.
    number: int | None = Field(None, ge=1, le=9)
    curve: list[float] | None = Field(None, min_length=2, max_length=6)
    # False for a range that only a validation uses, so that no test has to span it.
    in_tests: bool = True


# By output, in the order of writing. The two words stand for a range's number, and the span gas.
Writes = Mapping[ChannelName, float | Literal["number", "concentration"]]


class CommandsTable(Table):
    """What is written for each of an analyser's actions, where its driver has none of its own."""

    sample: Writes = Field(default_factory=dict)
    zero: Writes = Field(default_factory=dict)
    span: Writes = Field(default_factory=dict)
    purge: Writes = Field(default_factory=dict)
    standby: Writes = Field(default_factory=dict)
    select_range: Writes = Field(default_factory=dict)
    no_mode: Writes = Field(default_factory=dict)
    nox_mode: Writes = Field(default_factory=dict)
    adjust_zero: Writes = Field(default_factory=dict)
    adjust_span: Writes = Field(default_factory=dict)

    @model_validator(mode="after")
    def _words_are_in_their_places(self) -> Self:
        for action, writes in self:
            for word, its in (("number", "select_range"), ("concentration", "adjust_span")):
                if word in writes.values() and action != its:
                    raise ValueError(f'"{word}" is for {its}, and not for {action}')
        if self.select_range and "number" not in self.select_range.values():
            raise ValueError('select_range needs an output that is given the range\'s "number"')
        return self


class AnalyserTable(Table):
    """A gas analyser: its channel, its ranges, and what a validation needs to know."""

    channel: ChannelName
    ranges: list[RangeTable] = Field(min_length=1, max_length=9)
    # The maker's time. Without one the standard asks for 2 h.
    warm_up_s: float = Field(7200, ge=0, le=172_800)
    # Analysers that name the same share their valves. The gases of one AK analyser do so anyway.
    valves: str | None = Field(None, min_length=1)
    # The default is the one that the standard names for the gas.
    principle: Principle | None = None
    commands: CommandsTable = CommandsTable()
    # The rest is for `validate`.
    settle_s: float = Field(60, ge=10, le=1800)
    curve_degree: int = Field(1, ge=1, le=4)
    paramagnetic: bool = True
    oxygen_equivalents: dict[Literal["co2", "co", "no", "no2", "h2o"], float] = Field(
        default_factory=dict
    )
    interferents: dict[Interferent, PositiveFloat] | None = None


class BottleTable(Table):
    """A bottle of calibration gas."""

    gas: str
    # In the unit of the analyser's channel: ppm, ppmC or %.
    concentration: float = Field(0, ge=0)
    # Its place on the gas selector. With none, the operator is asked to connect it.
    port: int | None = Field(None, ge=1, le=999)
    oxygen_pct: float | None = Field(None, ge=0, le=100)
    mixture: dict[Interferent, PositiveFloat] = Field(default_factory=dict)
    tolerance_pct: float = Field(1.0, gt=0, le=2)
    expires: datetime.date | None = None
    certificate: str = ""

    @field_validator("gas")
    @classmethod
    def _one_name_for_each_gas(cls, gas: str) -> str:
        gas = gas.strip().lower()
        return {"nox": "no", "ch4": "methane", "c2h6": "ethane", "c3h8": "propane"}.get(gas, gas)


class LimitTable(Table):
    """A limit on a channel, and what happens when it is broken."""

    channel: ChannelName
    action: Literal["warn", "stop", "trip"]
    above: float | None = None
    below: float | None = None
    above_rated_pct: float | None = Field(None, gt=0)
    delay_s: float = Field(0.0, ge=0, le=3600)
    when: Literal["always", "running"] = "always"
    # How long the channel may give no good reading. The default follows from rate and timeout.
    stale_s: float | None = Field(None, gt=0, le=120)

    @model_validator(mode="after")
    def _has_a_threshold(self) -> Self:
        if self.above is None and self.below is None and self.above_rated_pct is None:
            raise ValueError("needs above, below or above_rated_pct")
        if self.above_rated_pct and self.channel not in ("speed_rpm", "torque_nm", "power_kw"):
            raise ValueError("above_rated_pct is for speed_rpm, torque_nm and power_kw")
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise ValueError("below must be less than above, or every reading breaks the limit")
        return self


class TypedTable(Table):
    """A channel that the operator reads off a gauge during each measurement."""

    prompt: str | None = None
    unit: str | None = None
    lowest: float | None = None
    highest: float | None = None

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.lowest is not None and self.highest is not None and self.lowest > self.highest:
            raise ValueError("lowest is above highest, so no value would be taken")
        return self


class SimulationTable(Table):
    """The `[simulation]` table, which `noxbench simulate` writes.

    It counts only once every device says that it is simulated.
    """

    speed: float = Field(1.0, ge=1, le=1000)
    hands_port: int | None = Field(None, ge=1, le=65535)


class CellTables(Table):
    """A whole cell file."""

    cell: CellTable = CellTable()
    links: dict[str, dict[str, Any]]
    instruments: dict[ChannelName, dict[str, Any]] = Field(min_length=1)
    analysers: dict[ChannelName, AnalyserTable] = Field(default_factory=dict)
    bottles: dict[str, BottleTable] = Field(default_factory=dict)
    limits: list[LimitTable] = Field(default_factory=list)
    typed: dict[ChannelName, TypedTable] = Field(default_factory=dict)
    derived: dict[ChannelName, str] = Field(default_factory=dict, max_length=200)
    simulation: SimulationTable = SimulationTable()
