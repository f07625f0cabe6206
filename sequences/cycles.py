"""The test cycles of GD13-2015 2.6, and an engine's operating points on them."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple


class CyclePoint(NamedTuple):
    speed: float | Literal["intermediate", "idle"]  # % of rated
    load_pct: float  # of rated power; in C1, of the most torque at that speed
    weight: float


CYCLES: dict[str, tuple[CyclePoint, ...]] = {
    "E2": (
        CyclePoint(100, 100, 0.2),
        CyclePoint(100, 75, 0.5),
        CyclePoint(100, 50, 0.15),
        CyclePoint(100, 25, 0.15),
    ),
    "E3": (
        CyclePoint(100, 100, 0.2),
        CyclePoint(91, 75, 0.5),
        CyclePoint(80, 50, 0.15),
        CyclePoint(63, 25, 0.15),
    ),
    "D2": (
        CyclePoint(100, 100, 0.05),
        CyclePoint(100, 75, 0.25),
        CyclePoint(100, 50, 0.3),
        CyclePoint(100, 25, 0.3),
        CyclePoint(100, 10, 0.1),
    ),
    "C1": (
        CyclePoint(100, 100, 0.15),
        CyclePoint(100, 75, 0.15),
        CyclePoint(100, 50, 0.15),
        CyclePoint(100, 10, 0.1),
        CyclePoint("intermediate", 100, 0.1),
        CyclePoint("intermediate", 75, 0.1),
        CyclePoint("intermediate", 50, 0.1),
        CyclePoint("idle", 0, 0.15),
    ),
}


def power_kw(speed_rpm: float, torque_nm: float) -> float:
    return speed_rpm * torque_nm * math.pi / 30_000


def torque_nm(speed_rpm: float, power_kw: float) -> float:
    return power_kw * 30_000 / (math.pi * speed_rpm)


def intermediate_speed_rpm(rated_speed_rpm: float, max_torque_speed_rpm: float) -> float:
    """The speed of most torque, held within 60 to 75 % of rated (GD13-2015 2.6.7)."""
    return min(max(max_torque_speed_rpm, 0.6 * rated_speed_rpm), 0.75 * rated_speed_rpm)


@dataclass(frozen=True)
class Rating:
    power_kw: float
    speed_rpm: float
    idle_speed_rpm: float
    idle_tolerance_rpm: float = 0.0
    intermediate_speed_rpm: float = 0.0
    intermediate_torque_nm: float = 0.0
    # An approved speed for the 25 % mode of E2 (GD13-2015 table 2.6.2, note 1).
    e2_low_speed_rpm: float | None = None

    @property
    def torque_nm(self) -> float:
        return torque_nm(self.speed_rpm, self.power_kw)

    @property
    def speed_tolerance_rpm(self) -> float:
        """GD13-2015 5.8.3(4)."""
        return max(0.01 * self.speed_rpm, 3.0)


@dataclass(frozen=True)
class Mode:
    """An operating point. Its torque is the engine's, auxiliaries included."""

    name: str
    speed_rpm: float
    torque_nm: float
    speed_tolerance_rpm: float
    rated_torque_nm: float
    weight: float = 0.0
    # Spared the Tier III cap on single modes (GD13-2015 2.2.4).
    cap_exempt: bool = False
    aux_power_kw: float = 0.0

    @property
    def power_kw(self) -> float:
        return power_kw(self.speed_rpm, self.torque_nm)

    @property
    def brake_torque_nm(self) -> float:
        return max(0.0, self.torque_nm - torque_nm(self.speed_rpm, self.aux_power_kw))


def point_mode(name: str, speed_rpm: float, power_kw: float, rating: Rating) -> Mode:
    """An unweighted point, held to the same tolerances as a mode."""
    torque = torque_nm(speed_rpm, power_kw)
    return Mode(name, speed_rpm, torque, rating.speed_tolerance_rpm, rating.torque_nm)


def cycle_modes(cycle: str, rating: Rating) -> list[Mode]:
    modes = []
    for number, (speed, load_pct, weight) in enumerate(CYCLES[cycle], 1):
        tolerance_rpm = rating.speed_tolerance_rpm
        if speed == "idle":
            speed_rpm, torque, tolerance_rpm = rating.idle_speed_rpm, 0.0, rating.idle_tolerance_rpm
        elif speed == "intermediate":
            speed_rpm = rating.intermediate_speed_rpm
            torque = rating.intermediate_torque_nm * load_pct / 100
        else:
            speed_rpm = rating.speed_rpm * speed / 100
            if cycle == "E2" and load_pct == 25 and rating.e2_low_speed_rpm:
                speed_rpm = rating.e2_low_speed_rpm
            torque = torque_nm(speed_rpm, rating.power_kw * load_pct / 100)
        exempt = load_pct <= 10
        modes.append(
            Mode(str(number), speed_rpm, torque, tolerance_rpm, rating.torque_nm, weight, exempt)
        )
    return modes
