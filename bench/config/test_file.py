"""The test file: an engine, a cycle and a fuel."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from bench.config.fuel_table import FuelTable
from bench.config.toml_files import Source
from bench.emissions.calculator import Method
from instruments.settings import Table
from sequences import cycles
from sequences.atmosphere import F_A_EXPONENTS
from sequences.cycles import Mode, Rating
from sequences.plan import Rules

# For an engine whose idle speed is not declared, which only C1 needs to measure.
_IDLE_SHARE = 0.4


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError(f"should be [lowest, highest], not {list(pair)}")
    return pair


Band = Annotated[tuple[float, float], AfterValidator(_ascending)]
# One figure for all modes, or one for each mode of the cycle in order.
ByMode = float | list[float]


class EngineTable(Table):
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
    cycle: Literal["E2", "E3", "D2", "C1"]
    tier: Literal[1, 2, 3]
    exhaust_flow: Literal["carbon-balance", "air-fuel", "direct"]
    standard: Literal["ntc-2008"] = "ntc-2008"
    method: Literal["test-bed"] = "test-bed"
    approval: Literal["family", "group", "individual"] = "family"
    # p_r, the water left in the sample behind the cooler.
    cooler_vapour_kpa: float = Field(0.76, ge=0, le=2)
    sequence: str | None = None

    @field_validator("tier", mode="before")
    @classmethod
    def _roman_too(cls, tier: object) -> object:
        return {"1": 1, "2": 2, "3": 3, "I": 1, "II": 2, "III": 3}.get(str(tier).upper(), tier)


class TimingTable(Table):
    """Each default is the standard's least. Less is allowed, and makes the test invalid."""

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
    engine: EngineTable
    test: TestTable
    fuel: FuelTable
    timing: TimingTable = TimingTable()
    # The names that a logger gives its columns, by noxbench's name.
    columns: dict[str, str] = Field(default_factory=dict)


@dataclass(frozen=True)
class TestFile:
    """The file's tables, and what follows from them."""

    __test__ = False  # Not a test case, whatever pytest makes of the name.
    source: Source
    tables: TestTables

    @property
    def engine(self) -> EngineTable:
        return self.tables.engine

    @property
    def test(self) -> TestTable:
        return self.tables.test

    @cached_property
    def rating(self) -> Rating:
        engine = self.engine
        middle_rpm = engine.intermediate_speed_rpm or cycles.intermediate_speed_rpm(
            engine.rated_speed_rpm, engine.max_torque_speed_rpm or 0
        )
        return Rating(
            engine.rated_power_kw,
            engine.rated_speed_rpm,
            engine.idle_speed_rpm or _IDLE_SHARE * engine.rated_speed_rpm,
            engine.idle_tolerance_rpm or 0.0,
            middle_rpm,
            engine.intermediate_torque_nm or 0.0,
            engine.e2_low_speed_rpm,
        )

    @cached_property
    def modes(self) -> list[Mode]:
        """The weighted modes."""
        modes = cycles.cycle_modes(self.test.cycle, self.rating)
        aux_kw = self.engine.aux_power_kw or 0.0
        each_kw = aux_kw if isinstance(aux_kw, list) else [aux_kw] * len(modes)
        return [replace(mode, aux_power_kw=kw) for mode, kw in zip(modes, each_kw, strict=False)]

    @property
    def rules(self) -> Rules:
        return Rules()

    @property
    def f_a_decides(self) -> bool:
        return self.test.approval == "family"

    @cached_property
    def method(self) -> Method:
        return Method(
            fuel=self.tables.fuel.to_fuel(),
            exhaust_flow=self.test.exhaust_flow,
            f_a_exponents=F_A_EXPONENTS[self.engine.aspiration],
            charge_air_cooled=self.engine.charge_air_cooled,
            cooler_vapour_kpa=self.test.cooler_vapour_kpa,
        )

    def declared(self, mode: str) -> dict[str, float]:
        """Mode table figures that the file states, so that no instrument needs to."""
        names = [one.name for one in self.modes]
        figures = {}
        for key in ("aux_power_kw", "charge_ref_temp_c"):
            value = getattr(self.engine, key)
            if isinstance(value, list):
                value = value[names.index(mode)] if mode in names else None
            if value is not None:
                figures[key] = value
        return figures


def parse_test(source: Source) -> TestFile:
    test = TestFile(source, source.validate(TestTables, source.parse()))
    engine = test.engine
    if test.test.cycle == "C1":
        needed = ["intermediate_torque_nm", "idle_speed_rpm", "idle_tolerance_rpm"]
        for key in needed + ([] if engine.max_torque_speed_rpm else ["intermediate_speed_rpm"]):
            if getattr(engine, key) is None:
                raise source.error(("engine", key), "is missing, and cycle C1 needs it")
    count = len(cycles.CYCLES[test.test.cycle])
    for key in ("aux_power_kw", "charge_ref_temp_c"):
        if isinstance(values := getattr(engine, key), list) and len(values) != count:
            raise source.error(("engine", key), f"has {len(values)} values for {count} modes")
    timing = test.tables.timing
    if (timing.average_s or 0) > (timing.sample_s or test.rules.sample_s):
        raise source.error(("timing", "average_s"), "is longer than sample_s")
    return test


def load_test(path: Path) -> TestFile:
    return parse_test(Source.read(path))
