"""The test file's `[report]` table: what the forms ask for, and no result depends on."""

import datetime
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from instruments.settings import Table

Text = Annotated[str, Field(max_length=2000)] | None
Day = datetime.datetime | datetime.date | Text


class FuelDetails(Table):
    """What the forms ask about a fuel, beyond its composition."""

    designation: Text = None
    iso_8217_grade: Text = None
    density_kg_m3: PositiveFloat | None = None
    viscosity_mm2_s: PositiveFloat | None = None
    water_pct: NonNegativeFloat | None = None
    sulphur_pct: NonNegativeFloat | None = None
    methane_number: PositiveFloat | None = None
    boiling_point_c: float | None = None
    boiling_pressure_bar: PositiveFloat | None = None


class EquipmentDetails(Table):
    """An instrument's details, where no record or register gives them."""

    manufacturer: Text = None
    model: Text = None
    range: Text = None
    span_gas: Text = None
    deviation: Text = None


class ReportTable(Table):
    """What the report's forms ask for. No result depends on it."""

    number: Text = None
    place: Text = None
    date: Day = None
    company: Text = None
    applicant: Text = None
    surveyor: Text = None

    test_identification: Text = None
    test_number: Text = None
    test_date: Day = None
    test_site: Text = None
    mode_times: list[datetime.time | str] = Field(default_factory=list)

    strokes: Literal[2, 4] | None = None
    cylinders: int | None = Field(None, ge=1, le=64)
    configuration: Text = None
    bore_mm: PositiveFloat | None = None
    stroke_mm: PositiveFloat | None = None
    compression_ratio: PositiveFloat | None = None
    max_cylinder_pressure_kpa: PositiveFloat | None = None
    max_injection_pressure_kpa: PositiveFloat | None = None
    injection_timing_deg: float | None = None
    electronic_injection: bool | None = None
    variable_injection_timing: bool | None = None
    variable_turbocharger: bool | None = None
    exhaust_gas_recirculation: bool | None = None
    water_injection: bool | None = None
    air_injection: bool | None = None
    auxiliaries: Text = None
    valve_size_and_number: Text = None

    max_seawater_temp_c: float | None = None
    max_charge_temp_c: float | None = None
    charge_air_stages: int | None = Field(None, ge=0, le=9)
    cooling_set_points_c: tuple[float, float] | None = None
    fuel_specification: Text = None
    fuel_temp_c: float | None = None

    exhaust_diameter_mm: PositiveFloat | None = None
    exhaust_length_m: PositiveFloat | None = None
    exhaust_insulated: bool | None = None
    probe_location: Text = None

    role: Literal["parent", "member"] | None = None
    manufacturer_address: Text = None
    build_place: Text = None
    build_date: Day = None
    survey_place: Text = None
    survey_date: Day = None
    approval_number: Text = None
    technical_file_number: Text = None
    technical_file_date: Day = None
    parameter_check_number: Text = None
    parameter_check_date: Day = None
    monitoring_number: Text = None
    monitoring_date: Day = None

    cutter_model: Text = None
    abatement_settings: Text = None

    test_leader: Text = None
    systems: Text = None
    expected_sfc_g_kwh: float | None = Field(None, ge=100, le=1000)
    calibration_flow_l_min: float = Field(3, gt=0, le=100)

    fuel: FuelDetails = FuelDetails()
    gas_fuel: FuelDetails = FuelDetails()
    # By the analyser's gas, or by channel.
    equipment: dict[str, EquipmentDetails] = Field(default_factory=dict)
