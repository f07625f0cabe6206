"""How the kinds of engine differ. The figures are typical ones, and no maker's."""

import math
from typing import NamedTuple

from simulators.spec import EngineSpec


class Kind(NamedTuple):
    """A kind of engine. A pair is the figure with no load, and what full load adds to it."""

    # The time in which rated torque alone would run the shaft up to rated speed.
    run_up_s: float = 8.0
    governor_s: float = 1.0
    brake_s: float = 0.8
    # A water brake's torque falls with the square of the speed.
    has_water_brake: bool = False
    # Shares of rated torque: at rest, and what rated speed adds.
    friction: tuple[float, float] = (0.07, 0.05)
    indicated_efficiency: float = 0.49
    turbocharger_s: float = 6.0
    boost_kpa: tuple[float, float] = (0.0, 250.0)
    charge_c: tuple[float, float] = (34.0, 8.0)
    exhaust_c: tuple[float, float] = (160.0, 220.0)
    # Over what the fuel needs: at high load, and what is added with none.
    air_ratio: tuple[float, float] = (1.95, 3.0)
    oil_swing_c: float = 12.0


_FOUR_STROKE = Kind()
# The flywheel and the rotor are light, and a load bank switches at once.
_GENERATOR = Kind(run_up_s=5.0, brake_s=0.1)
# Scavenging blows air through, which dilutes and cools the exhaust. Blowers give it at low load.
_TWO_STROKE = Kind(
    run_up_s=4.0,
    governor_s=2.5,
    brake_s=2.0,
    has_water_brake=True,
    friction=(0.04, 0.03),
    indicated_efficiency=0.535,
    turbocharger_s=25.0,
    boost_kpa=(4.0, 270.0),
    charge_c=(29.0, 12.0),
    exhaust_c=(195.0, 55.0),
    air_ratio=(3.1, 2.4),
    oil_swing_c=4.0,
)


def kind_of(spec: EngineSpec) -> Kind:
    if spec.is_two_stroke:
        return _TWO_STROKE
    return _GENERATOR if spec.generator_efficiency else _FOUR_STROKE


def alternator_efficiency(spec: EngineSpec, electrical_kw: float) -> float:
    """Straight between the maker's points, and level beyond them."""
    points = spec.generator_efficiency or [(0.0, 0.96)]
    below = max((point for point in points if point[0] <= electrical_kw), default=points[0])
    above = min((point for point in points if point[0] >= electrical_kw), default=points[-1])
    share = (electrical_kw - below[0]) / ((above[0] - below[0]) or math.inf)
    return below[1] + share * (above[1] - below[1])
