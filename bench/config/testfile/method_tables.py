"""The test file's tables for gas engines, greenhouse gases, NTE zones and tests on board."""

import datetime
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from bench.config.value_types import GeneratorEfficiency, Points
from instruments.settings import Table
from sequences.cycles import PointsBy

TolerancePct = Annotated[float, Field(ge=0, le=20)]
_Share = Annotated[float, Field(ge=0, le=1)]


class GasOnlyTable(Table):
    """The formulas for f_a and k_hd of an engine that burns only gas.

    The defaults are from MEPC.272(69), and were not checked against its text.
    """

    apply: bool = True
    f_a_exponents: tuple[float, float] = (1.2, 0.6)
    k_hd: list[float] = Field([0.6272, 0.04403, -0.000862], min_length=1, max_length=4)


class CutterTable(Table):
    """The non-methane cutter's efficiencies before and after the test, as fractions."""

    methane_efficiency: tuple[_Share, _Share]
    ethane_efficiency: tuple[_Share, _Share]

    @model_validator(mode="after")
    def _tells_them_apart(self) -> Self:
        if min(self.ethane_efficiency) - max(self.methane_efficiency) < 0.1:
            raise ValueError("ethane_efficiency must be well above methane_efficiency")
        return self


class GhgTable(Table):
    """Asks for methane and N2O to be measured, and declares the crankcase's share."""

    low_power_pct: float = Field(10, gt=0, lt=25)
    crankcase_ch4_g_h: NonNegativeFloat | list[NonNegativeFloat] | None = None
    crankcase_method: str = ""


class AbatementTable(Table):
    """A device that treats the exhaust."""

    type: Literal["scr", "methane-catalyst", "particulate-filter", "other"]
    manufacturer: str = ""
    model: str = ""
    serial: str = ""
    # After each mode, switch the analysers to the probe before the device.
    sample_upstream: bool = False


class NteTable(Table):
    """The declared not-to-exceed zone, and the check points to measure in it."""

    # Power, lowest speed and highest speed, in %.
    zone: list[tuple[float, float, float]] = Field(default_factory=list)
    # Power and speed in %, for a run to measure.
    points: list[tuple[float, float]] = Field(default_factory=list, max_length=3)
    # Power in % and NOx in g/kWh, in the order that rising load meets them.
    surrogates: list[tuple[NonNegativeFloat, NonNegativeFloat]] = Field(default_factory=list)

    @field_validator("zone")
    @classmethod
    def _lies_in_the_limit_area(
        cls, zone: list[tuple[float, float, float]]
    ) -> list[tuple[float, float, float]]:
        zone = sorted(zone)
        if len(zone) == 1 or any(a[0] == b[0] for a, b in pairwise(zone)):
            raise ValueError("needs at least two rows, each at another power")
        for power, low, high in zone:
            if not (25 <= power <= 120 and 63 <= low <= high <= 130):
                raise ValueError(
                    f"the row {[power, low, high]} is not [power %, lowest speed %, highest speed "
                    "%] "
                    "with power from 25 and speed from 63"
                )
        return zone


class OnBoardTable(Table):
    """How a test on board is made, and where its power and fuel flow come from."""

    survey: Literal["periodic", "pre-certification", "retest"] = "periodic"
    # The 30 days end on this day. The default is the log's last.
    survey_date: datetime.date | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    points_by: PointsBy = "power"
    # The modes that a run measures, where the society has approved fewer.
    modes: list[int] = Field(default_factory=list)
    fewer_points_factor: bool = True
    # As under `[engine]`.
    generator_efficiency_pct: GeneratorEfficiency | None = None
    # kW by rpm.
    propeller_curve: Points | None = None
    # kg/h by kW.
    test_bed_fuel: Points | None = None
    test_bed_lhv_mj_kg: float | None = Field(None, ge=10, le=60)
    test_bed_gas_fuel: Points | None = None
    test_bed_gas_lhv_mj_kg: float | None = Field(None, ge=10, le=60)
