"""The tables of a ship file."""

import datetime
import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from bench.config.value_types import Points
from bench.ship.engine_tables import Count, Efficiency, EngineTable, PowerKw
from bench.ship.fuels import ShipFuel
from instruments.settings import Table

IceClass = Literal["IA Super", "IA", "IB", "IC"]
_SulphurPct = Annotated[float, Field(ge=0, le=10)]
_CCS_ICE_CLASSES = {"B1*": "IA Super", "B1": "IA", "B2": "IB", "B3": "IC"}
_Tonnes = Annotated[float, Field(ge=10, le=1e6)]
_Metres = Annotated[float, Field(ge=0.1, le=600)]
_Size = Annotated[float, Field(ge=0.1, le=1e6)]
_Share = Annotated[float, Field(ge=0, le=1)]
_MOST_FIGURE, _LONGEST_NAME = 1e7, 300
_Figure = Annotated[float, Field(ge=0, le=_MOST_FIGURE)]
_Document = Annotated[str, Field(max_length=_LONGEST_NAME)]


class ShipTable(Table):
    """The `[ship]` table: its type, service, size and design."""

    name: str = Field("", max_length=200)
    type: str
    also_types: list[str] = Field(default_factory=list, max_length=12)
    service: Literal["international", "domestic"] = "international"
    propulsion: Literal["conventional", "diesel-electric", "steam-turbine", "hybrid"] = (
        "conventional"
    )
    phase: Literal[1, 2, 3] | None = None
    contracted: datetime.date | None = None
    # When the keel was laid.
    built: datetime.date | None = None
    delivered: datetime.date | None = None
    dwt: _Tonnes | None = None
    gross_tonnage: _Tonnes | None = None
    reference_speed_kn: float | None = Field(None, ge=1, le=60)
    limited_power_kw: PowerKw | None = None
    generator_efficiency: Efficiency | None = None
    power_table: str | None = None

    length_m: _Metres | None = None
    breadth_m: _Metres | None = None
    draught_m: _Metres | None = None
    displacement_m3: _Size | None = None
    block_coefficient: float | None = Field(None, ge=0.2, le=1)
    cargo_volume_m3: _Size | None = None

    ice_class: IceClass | None = None
    polar_category_a: bool = False
    open_water_power_kw: PowerKw | None = None
    ice_class_power_kw: PowerKw | None = None
    dwt_without_ice_class: _Tonnes | None = None
    dwt_without_enhancement: _Tonnes | None = None
    dwt_without_side_loaders: _Tonnes | None = None
    dwt_without_ramps: _Tonnes | None = None
    csr_lightweight_t: _Tonnes | None = None
    redundant_shuttle: bool = False
    carries_chemicals: bool = False
    carries_lng: bool = False
    f_w: float | None = Field(None, ge=0.3, le=1)

    sulphur_pct: list[_SulphurPct] = Field(default_factory=list)
    egcs_approved: bool = False
    declared: list[str] = Field(default_factory=list, max_length=40)
    seek: list[str] = Field(default_factory=list, max_length=60)
    survey: str | None = None

    @field_validator(
        "ice_class",
        mode="before",
        json_schema_input_type=Literal[
            IceClass, "1A Super", "1A", "1B", "1C", "B1*", "B1", "B2", "B3"
        ],
    )
    @classmethod
    def _ccs_names_too(cls, name: object) -> object:
        return _CCS_ICE_CLASSES.get(str(name).strip().upper(), re.sub("^1", "I", str(name)))

    @field_validator(
        "sulphur_pct", mode="before", json_schema_input_type=_SulphurPct | list[_SulphurPct]
    )
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return value if isinstance(value, list) else [value]


class TankTable(Table):
    """A fuel tank, for the share of gas that a dual-fuel ship carries."""

    fuel: ShipFuel
    volume_m3: _Size
    density_kg_m3: float = Field(ge=100, le=1100)
    filling: float = Field(ge=0.1, le=1)


class ShaftGeneratorTable(Table):
    """A generator on the propeller shaft."""

    rated_kw: PowerKw


class ShaftMotorTable(Table):
    """A motor that helps to turn the propeller shaft."""

    # What it draws.
    rated_kw: PowerKw
    efficiency: Efficiency


class PropulsionMotorTable(Table):
    """A propulsion motor of a diesel-electric LNG carrier."""

    # What it gives.
    rated_kw: PowerKw
    efficiency: Efficiency = 0.913


class InnovationTable(Table):
    """A technology that saves propulsion or electric power."""

    name: str = Field("", max_length=200)
    saves: Literal["propulsion", "electricity"]
    power_kw: PowerKw
    availability: _Share


class CraneTable(Table):
    """Cargo cranes of one size."""

    swl_t: float = Field(gt=0, le=10_000)
    reach_m: _Metres
    count: Count = 1


class LngTable(Table):
    """What an LNG carrier does with its boil-off gas."""

    reliquefied_share: _Share = 0
    boil_off_pct_day: float | None = Field(None, gt=0, le=2)
    cop_cooling: float = Field(0.166, ge=0.01, le=5)
    compressor: Literal["high-pressure", "low-pressure"] | None = None
    compressor_kwh_kg: float = Field(0.33, gt=0, le=5)
    turbo_generator: bool = False
    boiler_fuel_kg_h: _Size | None = None


class MinimumPowerTable(Table):
    """The hull and propeller data for level 2 of the minimum power."""

    rudder_area_m2: _Size
    frontal_area_m2: _Size
    lateral_area_m2: _Size
    wetted_area_m2: _Size
    propellers: Literal[1, 2] = 1
    propeller_diameter_m: float = Field(ge=0.5, le=15)
    # With the engine at its rated speed.
    propeller_rpm: float = Field(ge=20, le=1000)
    # J, K_T and K_Q, or a file of them.
    propeller_curve: list[tuple[float, float, float]] | str
    # rad/s and kN/m², or a file of them.
    added_resistance: list[tuple[float, float]] | str
    # % of rated speed, and % of rated torque.
    torque_limit: Points
    transmission_efficiency: Efficiency = 0.98
    appendage_resistance_n: float = Field(0, ge=0, le=1e7)
    air_drag_coefficient: float = Field(1.0, gt=0, le=3)
    form_factor: _Share | None = None
    wake_fraction: float | None = Field(None, ge=0, le=0.7)
    thrust_deduction: float | None = Field(None, ge=0, le=0.7)

    @field_validator("torque_limit")
    @classmethod
    def _in_percent(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if max(map(max, points)) > 130:
            raise ValueError("should be in % of rated speed and % of rated torque")
        return points


class ShipTables(Table):
    """A whole ship file."""

    ship: ShipTable
    main_engine: list[EngineTable] = Field(default_factory=list, max_length=20)
    auxiliary: list[EngineTable] = Field(default_factory=list, max_length=20)
    # These count for the notations alone.
    other_engine: list[EngineTable] = Field(default_factory=list, max_length=20)
    tank: list[TankTable] = Field(default_factory=list)
    shaft_generator: list[ShaftGeneratorTable] = Field(default_factory=list)
    shaft_motor: list[ShaftMotorTable] = Field(default_factory=list)
    propulsion_motor: list[PropulsionMotorTable] = Field(default_factory=list)
    innovation: list[InnovationTable] = Field(default_factory=list)
    crane: list[CraneTable] = Field(default_factory=list)
    lng: LngTable = LngTable()
    minimum_power: MinimumPowerTable | None = None
    evidence: dict[str, bool | _Figure | _Document] = Field(default_factory=dict)

    @field_validator("evidence", mode="before")
    @classmethod
    def _one_of_three_kinds(cls, table: object) -> object:
        """So that a mistake gets one message, and not one for each kind."""
        for key, value in table.items() if isinstance(table, dict) else ():
            is_figure = isinstance(value, int | float) and 0 <= value <= _MOST_FIGURE
            if not (is_figure or (isinstance(value, str) and len(value) <= _LONGEST_NAME)):
                raise ValueError(
                    f"{key} must be a figure that is not negative, false, or a document's name of "
                    f"up to {_LONGEST_NAME} characters"
                )
        if not isinstance(table, dict):
            return table
        return {key: float(value) if type(value) is int else value for key, value in table.items()}

    @field_validator(
        "main_engine",
        "auxiliary",
        "other_engine",
        mode="before",
        json_schema_input_type=EngineTable | list[EngineTable],
    )
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return [value] if isinstance(value, dict) else value
