"""The fuels of appendix 1-1, table 3.1."""

from typing import Literal, NamedTuple

ShipFuel = Literal["diesel", "lfo", "hfo", "propane", "butane", "lng", "methanol", "ethanol"]


class Reference(NamedTuple):
    """A fuel's reference heating value, and the CO2 that a mass of it gives."""

    lhv_mj_kg: float
    # Tonnes of CO2 from a tonne of the fuel.
    c_f: float


FUELS: dict[ShipFuel, Reference] = {
    "diesel": Reference(42.7, 3.206),
    "lfo": Reference(41.2, 3.151),
    "hfo": Reference(40.2, 3.114),
    "propane": Reference(46.3, 3.000),
    "butane": Reference(45.7, 3.030),
    "lng": Reference(48.0, 2.750),
    "methanol": Reference(19.9, 1.375),
    "ethanol": Reference(26.8, 1.913),
}
# What each fuel of a test file may be called here. The first is the default.
OF_TEST_FUEL: dict[str, tuple[ShipFuel, ...]] = {
    "distillate": ("diesel",),
    "residual": ("hfo", "lfo"),
    "natural-gas": ("lng",),
    "propane": ("propane",),
    "butane": ("butane",),
    "methanol": ("methanol",),
    "ethanol": ("ethanol",),
}
