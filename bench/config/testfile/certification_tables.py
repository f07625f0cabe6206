"""The test file's tables for certification: the ship, the family, corrections and settings."""

import datetime
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from bench.config.value_types import Band, ByMode
from instruments.settings import Table


class AreaDates(Table):
    """From when a ship has to meet Tier III in an area."""

    keel_laid: datetime.date
    contract: datetime.date | None = None
    delivery: datetime.date | None = None


class InstallationTable(Table):
    """The ship that the engine goes into, which decides its tier."""

    keel_laid: datetime.date
    contract: datetime.date | None = None
    delivery: datetime.date | None = None
    areas: list[str] = Field(default_factory=list)
    # New areas, and corrections to the known ones.
    area_dates: dict[str, AreaDates] = Field(default_factory=dict)
    emergency_only: bool = False
    recreational: bool = False
    length_m: PositiveFloat | None = None
    gross_tonnage: PositiveFloat | None = None
    propulsion_kw: PositiveFloat | None = None
    # Accepted by the society, for reasons of design or construction.
    cannot_meet_tier_3: bool = False
    conversion: Literal["replacement", "additional", "modification", "uprating"] | None = None
    conversion_date: datetime.date | None = None
    original_power_kw: PositiveFloat | None = None
    cylinder_litres: PositiveFloat | None = None
    # Of an approved method for an engine from before 2000.
    method_cost_sdr: PositiveFloat | None = None
    design_nox_g_kwh: PositiveFloat | None = None
    method_power_loss_pct: float | None = Field(None, ge=-100, le=100)
    method_fuel_rise_pct: float | None = Field(None, ge=-100, le=100)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for given, needed in (
            (self.conversion, "conversion_date"),
            (self.conversion == "uprating", "original_power_kw"),
            (self.recreational, "length_m"),
            (self.method_cost_sdr, "design_nox_g_kwh"),
        ):
            if given and getattr(self, needed) is None:
                raise ValueError(f"{needed} is missing")
        if self.conversion_date and self.conversion_date < self.keel_laid:
            raise ValueError("conversion_date is before keel_laid")
        return self


class Characteristics(Table):
    """What a family (GD13-2015 4.2.6.2) or a group (4.3.4.2) has in common."""

    strokes: Literal[2, 4] | None = None
    cooling_medium: str | None = None
    aspiration: str | None = None
    fuel_type: str | None = None
    combustion_chamber: str | None = None
    valves: str | None = None
    fuel_system: str | None = None
    features: list[str] | None = None
    # MEPC.397(83) 4.3.8.2.12 to .14.
    profiles: list[str] | None = None
    control_strategy: str | None = None
    auxiliary_control_devices: list[str] | None = None
    bore_mm: PositiveFloat | None = None
    stroke_mm: PositiveFloat | None = None
    pressure_charging: str | None = None
    charge_air_cooling: str | None = None
    chamber_design: str | None = None
    injection_design: str | None = None


class MemberTable(Characteristics):
    """One engine of a family or group."""

    model: str
    rated_speed_rpm: float = Field(ge=20, le=10_000)
    rated_power_kw: PositiveFloat | None = None
    cylinders: int | None = Field(None, ge=1, le=64)
    expected_nox_g_kwh: PositiveFloat | None = None
    injection_timing: str = ""


class FamilyTable(Characteristics):
    """An engine family or group.

    Its characteristics hold for every member that does not state its own.
    """

    name: str = ""
    highest_speed_rpm: float | None = Field(None, ge=20, le=10_000)
    cylinder_power_kw: Band | None = None
    member: list[MemberTable] = Field(default_factory=list, max_length=200)


class CorrectionTable(Table):
    """A change to the measured NOx, on one of the three grounds that the Code gives."""

    name: str
    # GD13-2015 4.3.7, 5.3.4.2(4) and 3.4.7.
    basis: Literal["reference-conditions", "back-pressure", "modified-parent"] = (
        "reference-conditions"
    )
    measured: ByMode | None = None
    reference: ByMode | None = None
    # The change in NOx for each unit that the condition rises.
    sensitivity_pct: ByMode | None = None
    tolerance: float = Field(0, ge=0)
    # The change itself, in place of the four above.
    change_pct: ByMode | None = None

    @property
    def figures(self) -> tuple[ByMode, ByMode, ByMode]:
        """Measured, reference and sensitivity. A plain change is that of one unit."""
        if self.measured is None or self.reference is None or self.sensitivity_pct is None:
            return 0.0, 1.0, self.change_pct or 0.0
        return self.measured, self.reference, self.sensitivity_pct

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        keys = ("measured", "reference", "sensitivity_pct")
        absent = [key for key in keys if getattr(self, key) is None]
        if self.change_pct is None and absent:
            raise ValueError(f"{absent[0]} is missing")
        if self.change_pct is not None and (len(absent) < len(keys) or self.tolerance):
            raise ValueError("give change_pct, or measured, reference and sensitivity_pct")
        return self


class ParameterTable(Table):
    """A component or a setting of the technical file."""

    name: str = Field(min_length=1)
    allowed: list[str] = Field(default_factory=list)
    range: Band | None = None
    unit: str = ""

    @model_validator(mode="after")
    def _is_one_or_the_other(self) -> Self:
        if bool(self.allowed) == bool(self.range):
            raise ValueError("needs either allowed (identification numbers) or range")
        return self
