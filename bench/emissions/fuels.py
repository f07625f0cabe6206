"""Fuel composition and the u values of GD13-2015 table 5.7.3.2 and MEPC.402(83) 5.12.5.1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

from sequences.atmosphere import Quantity

FuelType = Literal[
    "distillate", "residual", "rme", "methanol", "ethanol", "natural-gas", "propane", "butane"
]

_GASES = ("nox", "co", "hc", "co2", "o2", "ch4", "n2o")
_PETROLEUM = (1586, 966, 479, 1517, 1103, 553, 1517)
# Millionths. Total HC on natural gas takes the value of methane; 558 is for NMHC alone.
_U_TABLE = {
    "distillate": _PETROLEUM,
    "residual": _PETROLEUM,
    "rme": (1585, 965, 536, 1516, 1102, 553, 1516),
    "methanol": (1628, 991, 1133, 1557, 1132, 568, 1557),
    "ethanol": (1609, 980, 805, 1539, 1119, 561, 1539),
    "natural-gas": (1621, 987, 565, 1551, 1128, 565, 1551),
    "propane": (1603, 976, 512, 1533, 1115, 559, 1533),
    "butane": (1600, 974, 505, 1530, 1113, 558, 1530),
}


@dataclass(frozen=True)
class Fuel:
    """Mass fractions in %, and the density of each gas over that of this fuel's exhaust."""

    carbon_pct: Quantity
    hydrogen_pct: Quantity
    nitrogen_pct: Quantity
    oxygen_pct: Quantity
    u: Mapping[str, Quantity]

    @classmethod
    def of_type(
        cls,
        kind: str,
        carbon_pct: float,
        hydrogen_pct: float,
        nitrogen_pct: float,
        oxygen_pct: float,
    ) -> Self:
        u = {gas: value * 1e-6 for gas, value in zip(_GASES, _U_TABLE[kind], strict=True)}
        return cls(carbon_pct, hydrogen_pct, nitrogen_pct, oxygen_pct, u)
