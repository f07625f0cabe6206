"""An engine's table in the ship file."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from bench.ship.fuels import ShipFuel
from instruments.settings import Table

PowerKw = Annotated[float, Field(ge=1, le=500_000)]
Efficiency = Annotated[float, Field(ge=0.5, le=1)]
Count = Annotated[int, Field(ge=1, le=100)]
_Specific = Annotated[float, Field(ge=0, le=1000)] | None
_Limit = Annotated[float, Field(gt=0, le=1000)] | None
_HeatingValue = Annotated[float, Field(ge=10, le=60)] | None


class ModeTableRun(Table):
    """A test that was measured elsewhere, as `calc` takes it."""

    test: str
    modes: str


Run = ModeTableRun | str | None


class IsoTable(Table):
    """The correction of fuel consumption to ISO 3046-1 conditions.

    The defaults are those of a turbocharged four-stroke engine with a charge air cooler.
    """

    m: float = Field(0.7, ge=0, le=3)
    n: float = Field(1.2, ge=0, le=3)
    s: float = Field(1.0, ge=0, le=3)
    mechanical_efficiency: Efficiency = 0.8
    coolant_temp_c: float | None = Field(None, ge=-2, le=70)
    # The maker's own, in place of all the above: corrected over measured.
    factor: float | None = Field(None, ge=0.8, le=1.2)


class BlackCarbonTable(Table):
    """An engine's black carbon before and after abatement: typed, or from tests."""

    before_run: Run = None
    before_g_kwh: _Limit = None
    after_g_kwh: _Specific = None
    # mg/m³ = first · FSN · exp(second · FSN)
    fsn_coefficients: tuple[PositiveFloat, Annotated[float, Field(ge=0, le=2)]] = (
        5.32 / 0.405,
        0.3062,
    )


class GbecTable(Table):
    """The limits, deterioration and figures for the GBEC notation."""

    co_limit_g_kwh: _Limit = None
    hc_nox_limit_g_kwh: _Limit = None
    pm_limit_g_kwh: _Limit = None
    deterioration: Literal["factor", "additive"] = "factor"
    co_deterioration: _Specific = None
    hc_nox_deterioration: _Specific = None
    pm_deterioration: _Specific = None
    co_g_kwh: _Specific = None
    hc_nox_g_kwh: _Specific = None
    pm_g_kwh: _Specific = None
    # From the filters, by mode of the engine's test.
    pm_g_h: list[NonNegativeFloat] | None = None


class EngineTable(Table):
    """One kind of engine on the ship, with its consumption typed or from its tests."""

    name: str = Field("", max_length=200)
    count: Count = 1
    mcr_kw: PowerKw | None = None
    run: Run = None
    gas_run: Run = None

    fuel: ShipFuel | None = None
    sfc_g_kwh: float | None = Field(None, ge=50, le=1000)
    gas_fuel: ShipFuel | None = None
    gas_sfc_g_kwh: float | None = Field(None, ge=50, le=1000)
    gas_sfc_kj_kwh: float | None = Field(None, ge=4000, le=30_000)
    pilot_fuel: ShipFuel | None = None
    pilot_sfc_g_kwh: _Specific = None
    # For a test whose file did not give them.
    test_lhv_mj_kg: _HeatingValue = None
    test_gas_lhv_mj_kg: _HeatingValue = None
    iso: IsoTable = IsoTable()

    rated_speed_rpm: float | None = Field(None, ge=20, le=10_000)
    nox_g_kwh: _Specific = None
    cylinder_l: float | None = Field(None, gt=0, le=5000)
    emergency: bool = False
    black_carbon: BlackCarbonTable = BlackCarbonTable()
    gbec: GbecTable = GbecTable()
