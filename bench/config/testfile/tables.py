"""The tables of a test file."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from bench.config.testfile import certification_tables as certification
from bench.config.testfile import method_tables as methods
from bench.config.testfile.evidence_tables import ProbeTable, Reference, ZeroSpanTable
from bench.config.testfile.fuel_table import FuelTable, GasFuelTable
from bench.config.testfile.load_programme import LoadProgrammeTable
from bench.config.testfile.report_tables import ReportTable
from bench.config.value_types import Band, ByMode, GeneratorEfficiency
from instruments.settings import Table
from sequences import cycles
from sequences.cycles import Use


class EngineTable(Table):
    """The engine under test: its name, its rating and its maker's figures."""

    manufacturer: str = ""
    model: str = ""
    serial: str = ""
    rated_power_kw: float = Field(ge=0.1, le=150_000)
    rated_speed_rpm: float = Field(ge=20, le=10_000)
    aspiration: Literal["turbocharged", "mechanical", "natural"]
    charge_air_cooled: bool
    intermediate_speed_rpm: float | None = Field(None, gt=0)
    max_torque_speed_rpm: float | None = Field(None, gt=0)
    intermediate_torque_nm: float | None = Field(None, gt=0)
    idle_speed_rpm: float | None = Field(None, gt=0)
    idle_tolerance_rpm: float | None = Field(None, gt=0)
    e2_low_speed_rpm: float | None = Field(None, gt=0)
    barred_speeds_rpm: list[Band] = Field(default_factory=list)
    # In % of rated power: the engine waits and cools there, in place of idling.
    least_load_pct: float = Field(0, ge=0, le=50)
    generator_efficiency_pct: GeneratorEfficiency | None = None
    aux_power_kw: ByMode | None = None
    charge_ref_temp_c: ByMode | None = None
    coolant_range_c: Band = (70, 95)
    oil_range_c: Band = (70, 110)
    intake_depression_kpa: float | None = Field(None, ge=0, le=20)
    back_pressure_kpa: float | None = Field(None, ge=0, le=100)

    @model_validator(mode="after")
    def _speeds_fit_the_rating(self) -> Self:
        rated, middle = self.rated_speed_rpm, self.intermediate_speed_rpm
        for key in ("idle_speed_rpm", "e2_low_speed_rpm"):
            if (getattr(self, key) or 0) > rated:
                raise ValueError(f"{key} is above rated_speed_rpm")
        if middle and not 0.6 * rated - 0.5 <= middle <= 0.75 * rated + 0.5:
            raise ValueError(
                f"intermediate_speed_rpm is {100 * middle / rated:.0f} % of rated speed; it must "
                f"be 60 to 75 %, so {cycles.intermediate_speed_rpm(rated, middle):g} rpm"
            )
        if self.aspiration == "natural" and self.charge_air_cooled:
            raise ValueError("charge_air_cooled is true, but aspiration is natural")
        return self


class TestTable(Table):
    """The `[test]` table: which cycle, tier, standard and method apply."""

    # One that is left out follows from `use` or `[[mode]]`, or from `[installation]`.
    cycle: Literal["E2", "E3", "D2", "C1"] | None = None
    use: Use | None = None
    tier: Literal[1, 2, 3] | None = None
    exhaust_flow: Literal["carbon-balance", "air-fuel", "direct"]
    standard: Literal["ntc-2008", "gbt-15097-1994"] = "ntc-2008"
    method: Literal["test-bed", "on-board-simplified", "on-board-monitoring", "parameter-check"] = (
        "test-bed"
    )
    approval: Literal["family", "group", "individual"] = "family"
    # In place of the tier's.
    nox_limit_g_kwh: float | None = Field(None, gt=0, le=100)
    also_cycles: list[Literal["E2", "E3", "D2", "C1"]] = Field(default_factory=list, max_length=3)
    profiles: list[str] = Field(default_factory=list, max_length=10)
    # p_r, the water left in the sample behind the cooler.
    cooler_vapour_kpa: float = Field(0.76, ge=0, le=2)
    sequence: str | None = None
    mode_order: list[int | str] = Field(default_factory=list, max_length=80)
    already_running: bool = False
    leave_running: bool = False
    # For a log whose dates do not show it.
    date_order: Literal["dmy", "mdy", "ymd"] | None = None

    @field_validator(
        "tier",
        mode="before",
        json_schema_input_type=Literal[1, 2, 3, "1", "2", "3", "I", "II", "III"],
    )
    @classmethod
    def _roman_too(cls, tier: object) -> object:
        return {"1": 1, "2": 2, "3": 3, "I": 1, "II": 2, "III": 3}.get(str(tier).upper(), tier)


class ModeTable(Table):
    """A mode of a cycle of the user's own."""

    speed_pct: float = Field(gt=0, le=110)
    power_pct: float = Field(ge=0, le=110)
    weight: float = Field(ge=0, le=1)


class TimingTable(Table):
    """How long each part of a run takes.

    Each default is the standard's least. Less is allowed, and makes the test invalid.
    """

    warm_up_s: float | None = Field(None, ge=0, le=1e6)
    # How long the analysers had been on before the run, as the operator declares.
    already_warm_s: float = Field(0, ge=0)
    zero_span_s: float | None = Field(None, ge=10, le=3600)
    stabilise_s: float | None = Field(None, ge=10, le=3600)
    sample_s: float | None = Field(None, ge=10, le=7200)
    average_s: float | None = Field(None, ge=5, le=7200)
    purge_s: float = Field(120, ge=0, le=3600)
    patience_s: float = Field(900, ge=60, le=7200)
    attempts: int = Field(3, ge=1, le=10)


class TestTables(Table):
    """A whole test file."""

    engine: EngineTable
    test: TestTable
    fuel: FuelTable | None = None
    gas_fuel: GasFuelTable | None = None
    mode: list[ModeTable] = Field(default_factory=list, max_length=50)
    timing: TimingTable = TimingTable()
    load_programme: LoadProgrammeTable = LoadProgrammeTable()
    gas_only: methods.GasOnlyTable = methods.GasOnlyTable()
    cutter: methods.CutterTable | None = None
    ghg: methods.GhgTable | None = None
    abatement: methods.AbatementTable | None = None
    nte: methods.NteTable = methods.NteTable()
    on_board: methods.OnBoardTable = methods.OnBoardTable()
    technical_file: list[certification.ParameterTable] = Field(default_factory=list)
    installation: certification.InstallationTable | None = None
    family: certification.FamilyTable | None = None
    correction: list[certification.CorrectionTable] = Field(default_factory=list)
    probe: ProbeTable = ProbeTable()
    zero_span: list[ZeroSpanTable] = Field(default_factory=list, max_length=50)
    # By a rule's id: the society's reference for a deviation, and the document that shows it met.
    approvals: dict[str, Reference] = Field(default_factory=dict)
    evidence: dict[str, Reference | Literal[False]] = Field(default_factory=dict)
    report: ReportTable = ReportTable()
    # An instrument's own tolerance, in % of reading, by column.
    uncertainty: dict[str, methods.TolerancePct] = Field(default_factory=dict)
    # The names that a logger gives its columns, by noxbench's name.
    columns: dict[str, str] = Field(default_factory=dict)
    # By column: one figure for a table or a log that lacks it.
    constants: dict[str, float] = Field(default_factory=dict)
