"""The limits and conditions of `rules.toml` that need a formula. Each is known by its name."""

from collections.abc import Callable
from dataclasses import dataclass

from bench.ship.ship_file import ShipFile


class LackingError(Exception):
    """A key of the ship file that a limit needs is not there."""


@dataclass(frozen=True)
class Case:
    """One ship, at one grade of a notation."""

    ship: ShipFile
    grade: int

    def fact(self, key: str) -> float:
        if (value := getattr(self.ship.facts, key)) is None:
            raise LackingError(f"ship.{key}")
        return float(value)

    def given(self, key: str) -> float:
        value = self.ship.tables.evidence.get(key)
        if not isinstance(value, float):
            raise LackingError(f"evidence.{key}")
        return value


def _is_tanker(case: Case) -> bool:
    return bool({"tanker", "combination-carrier"} & {*case.ship.stated_types})


def _is_small_tanker(case: Case) -> bool:
    """Under 600 t only the second grade asks for a double hull."""
    return _is_tanker(case) and (600 if case.grade == 1 else 0) <= case.fact("dwt") < 5000


def _has_much_fuel(case: Case) -> bool:
    """It may, unless both the large tanks' capacity and the small ones' are given."""
    try:
        return case.given("fuel_capacity_m3") + case.given("small_fuel_tanks_m3") >= 600
    except LackingError:
        return True


def _bunker_tray_m3(case: Case) -> float | None:
    tonnage = case.fact("gross_tonnage")
    return 0.16 if tonnage > 1600 else 0.08 if tonnage >= 300 else None


def _fuel_side_m(case: Case, tank_m3: float) -> float:
    total_m3 = case.given("fuel_capacity_m3")
    if total_m3 >= 5000:
        return max(1.0, min(0.5 + total_m3 / 20_000, 2.0))
    return max(0.76 if tank_m3 < 500 else 1.0, 0.4 + 2.4 * total_m3 / 20_000)


def _sewage_m3(case: Case) -> float:
    """By the footnote to 3.3.3.1(2). A voyage on the edge of two bands takes the longer."""
    hours = case.given("voyage_h")
    by_band = (litres for least_h, litres in ((8, 35), (4, 18), (1, 9), (0, 6)) if hours >= least_h)
    litres = 70 * hours / 24 if hours > 24 else next(by_band)
    share = 0.5 if case.ship.tables.evidence.get("vacuum_toilets") else 1.0
    return share * litres * case.given("persons") / 1000


CONDITIONS: dict[str, Callable[[Case], bool]] = {
    "is_domestic": lambda case: case.ship.is_domestic,
    "is_international": lambda case: not case.ship.is_domestic,
    "is_tanker": _is_tanker,
    "is_small_tanker": _is_small_tanker,
    "has_much_fuel": _has_much_fuel,
    "has_large_fuel_tanks": lambda case: case.ship.tables.evidence.get("fuel_capacity_m3") != 0,
}
# None is no limit, so that the item does not apply.
LIMITS: dict[str, Callable[[Case], float | None]] = {
    "cargo_wing_m": lambda case: max(0.76, 0.4 + 2.4 * case.fact("dwt") / 20_000),
    "cargo_bottom_m": lambda case: max(0.76, case.fact("breadth_m") / 15),
    "bunker_tray_m3": _bunker_tray_m3,
    "vent_tray_m3": lambda case: (bunker_m3 := _bunker_tray_m3(case)) and bunker_m3 / 2,
    "coaming_forward_m": lambda case: 0.25 if case.fact("dwt") >= 100_000 else 0.10,
    "fuel_bottom_m": lambda case: max(0.76, min(case.fact("breadth_m") / 20, 2.0)),
    "fuel_side_m": lambda case: _fuel_side_m(case, case.given("largest_fuel_tank_m3")),
    "lesser_tank_side_m": lambda case: _fuel_side_m(case, 0),
    "sewage_m3": _sewage_m3,
    "grey_water_m3": lambda case: 0.125 * case.given("persons") * case.given("voyage_h") / 24,
}
