"""Where the engine may be sent, and the ramp that takes it there."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from bench.config.cell_file import CellFile
from bench.config.testfile.model import TestFile
from bench.runtime.control.safety_limits import limits_for
from instruments.roles import SPEED_SETPOINT, TORQUE_SETPOINT
from sequences import cycles

RAMP_STEP_S = 0.5
# Marine engines are run at 110 % for their overload test, and no higher.
_OVERLOAD = 1.1


class Point(NamedTuple):
    """A speed and a brake torque."""

    speed_rpm: float
    torque_nm: float


class Envelope:
    """The set-points that this engine may be given in this cell, and the ramps between them."""

    def __init__(self, test: TestFile, cell: CellFile) -> None:
        self.rating = rating = test.rating
        self._cell = cell.cell
        self.idle = Point(rating.idle_speed_rpm, 0.0)
        self._barred = [*test.engine.barred_speeds_rpm, *cell.cell.barred_speeds_rpm]
        most_nm = max(rating.torque_nm, *(mode.torque_nm for mode in test.modes))
        own = "110 % of the engine's rating"
        self._ceilings = [
            ("speed_rpm", _OVERLOAD * rating.speed_rpm, own),
            ("torque_nm", _OVERLOAD * most_nm, own),
            ("power_kw", _OVERLOAD * rating.power_kw, own),
        ]
        for quantity in ("speed_rpm", "torque_nm", "power_kw"):
            if most := getattr(cell.cell, f"max_{quantity}"):
                self._ceilings.append((quantity, most, f"the cell's max_{quantity}"))
            self._ceilings += [
                (quantity, limit.high, f"the cell's {limit.action} limit")
                for limit in limits_for(cell, rating)
                if limit.channel == quantity and limit.action != "warn"
            ]
        by_hand = [name not in cell.output_owners for name in (SPEED_SETPOINT, TORQUE_SETPOINT)]
        # An operator cannot keep in step with a ramp, and a generator takes load at its speed.
        self._moves_in_turn = by_hand[0] != by_hand[1] or test.cycle in cycles.CONSTANT_SPEED

    def excess(self, point: Point, allowance: float = 1 + 1e-9) -> str | None:
        """The ceiling that this point is above, in words."""
        values = {"speed_rpm": point[0], "torque_nm": point[1], "power_kw": cycles.power_kw(*point)}
        for quantity, most, whose in self._ceilings:
            if values[quantity] > most * allowance:
                return f"{quantity} {values[quantity]:.6g} is above {whose}, {most:.6g}"
        return None

    def objection(self, point: Point) -> str | None:
        """Why the engine may not be held at this point, if it may not."""
        if excess := self.excess(point):
            return excess
        if point.torque_nm < 0:
            return f"a brake cannot hold a torque of {point.torque_nm:g} N·m"
        if point.speed_rpm < self.idle.speed_rpm * (1 - 1e-9):
            return f"{point.speed_rpm:g} rpm is below idle_speed_rpm, {self.idle.speed_rpm:g}"
        for low, high in self._barred:
            if low <= point.speed_rpm <= high:
                return f"{point.speed_rpm:g} rpm is in the barred range {low:g} to {high:g} rpm"
        return None

    def is_barred(self, speed_rpm: float) -> bool:
        return any(low <= speed_rpm <= high for low, high in self._barred)

    def corners(self, start: Point, end: Point) -> list[Point]:
        """The points that the way from start to end goes straight to, the end included.

        Where speed and load move in turn, the speed changes under the lower of the two loads.
        """
        turn = Point(start.speed_rpm, end.torque_nm)
        if end.torque_nm > start.torque_nm:
            turn = Point(end.speed_rpm, start.torque_nm)
        way = [turn, end] if self._moves_in_turn else [end]
        return [point for point in dict.fromkeys(way) if point != start]

    def ramp(self, start: Point, end: Point) -> Iterator[Point]:
        """Set-points `RAMP_STEP_S` apart, all the way from start to end."""
        for here, there in pairwise([start, *self.corners(start, end)]):
            yield from self.line(here, there)

    def line(self, start: Point, end: Point) -> Iterator[Point]:
        """Set-points `RAMP_STEP_S` apart, along a straight line.

        Through a barred range the speed hurries, while the torque keeps to its own pace.
        """
        cell, rating = self._cell, self.rating
        speed_step = cell.speed_ramp_pct_s / 100 * rating.speed_rpm * RAMP_STEP_S
        barred_step = max(speed_step, cell.barred_ramp_pct_s / 100 * rating.speed_rpm * RAMP_STEP_S)
        torque_step = cell.torque_ramp_pct_s / 100 * rating.torque_nm * RAMP_STEP_S
        most_kw = min(most for quantity, most, _ in self._ceilings if quantity == "power_kw")
        here = start
        while here != end:
            to_speed, to_torque = end.speed_rpm - here.speed_rpm, end.torque_nm - here.torque_nm
            steps = max(abs(to_speed) / speed_step, abs(to_torque) / torque_step)
            if steps <= 1 + 1e-9:
                here = end
            else:
                speed_rpm = here.speed_rpm + to_speed / steps
                if self.is_barred(speed_rpm) or self.is_barred(here.speed_rpm):
                    speed_rpm = here.speed_rpm + math.copysign(
                        min(barred_step, abs(to_speed)), to_speed
                    )
                there = Point(speed_rpm, here.torque_nm + to_torque / steps)
                # Trading speed for torque passes through more power than either end has.
                if cycles.power_kw(*there) > max(most_kw, cycles.power_kw(*here)):
                    if to_torque < 0:
                        there = Point(here.speed_rpm, here.torque_nm + max(to_torque, -torque_step))
                    elif to_speed < 0:
                        there = Point(
                            min(speed_rpm, here.speed_rpm + max(to_speed, -speed_step)),
                            here.torque_nm,
                        )
                here = there
            yield here
