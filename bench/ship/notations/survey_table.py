"""Reads the survey: a table with a row for each point that was measured on board."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from bench.problems import InputError, suggest
from bench.ship.notations.catalogue import catalogue
from bench.tables.headers import Vocabulary
from bench.tables.table import UserTable, read_table

# What a row's limit or correction may depend on, each with what it can be.
CONDITIONS = {
    "outdoor_temp_c": (-60, 70),
    "persons_per_m2": (0, 10),
    "background_db_a": (0, 140),
    "distance_m": (1, 1000),
}
_POSSIBLE = {
    "vibration_mm_s": (0, 200),
    "noise_db_a": (10, 160),
    "insulation_db": (0, 120),
    "room_temp_c": (-20, 60),
    "humidity_pct": (1, 100),
    "air_speed_m_s": (0, 20),
    "fresh_air_m3_h": (0, 5000),
    "air_changes_per_h": (0, 200),
    "underwater_db": (20, 260),
    "radiated_db_a": (10, 160),
}
# The endings of the kinds that are a public space on one side of a partition.
_PUBLIC = ("-public", "mess", "theatre")
_LABELS = {
    "place": ["location", "point", "位置", "测点"],
    "kind": ["space", "处所", "类别"],
    "quantity": ["项目", "测量项目"],
    "value": ["reading", "数值", "测量值"],
}


class Point(NamedTuple):
    """A row of the survey. An underwater row's kind is empty, and its place is its band."""

    place: str
    kind: str
    quantity: str
    value: float
    conditions: dict[str, float]
    band_hz: float = math.nan


def read_survey(path: Path, warnings: list[str]) -> list[Point]:
    table = read_table(path, Vocabulary([*_LABELS, *CONDITIONS], _LABELS))
    for column in ("place", "quantity", "value"):
        table.require((column,), "which a survey needs")
    warnings += table.ignored()
    rows = set(table.rows)
    for at in range(table.layout.first_row, len(table.layout.rows)):
        if at not in rows and _quantity(table, at) in _POSSIBLE:
            if re.match(r"# ?\d", table.text(at, "place")):  # A cabin's number, and no remark.
                rows.add(at)
            else:
                warnings.append(
                    f"{table.layout.cell_name(at, None)} is left out, as it is no point"
                )
    if not rows:
        raise InputError(path, "has no rows under its headings")
    points = [_point(table, at) for at in sorted(rows)]
    # "Port" and "port" are one place, under its first spelling.
    spelt = {point.place.casefold(): point.place for point in reversed(points)}
    return [point._replace(place=spelt[point.place.casefold()]) for point in points]


def _quantity(table: UserTable, at: int) -> str:
    return re.sub(r"[\s/()-]+", "_", table.text(at, "quantity").lower()).strip("_")


def _point(table: UserTable, at: int) -> Point:
    if (quantity := _quantity(table, at)) not in _POSSIBLE:
        cause = f"{quantity!r} is not a quantity of a survey{suggest(quantity, _POSSIBLE)}"
        raise table.error(at, "quantity", cause)
    if not (place := table.text(at, "place")[:100]):
        raise table.error(at, "place", "is empty")
    numbers = {name: table.number(at, name) for name in ("value", *CONDITIONS)}
    for name, (low, high) in (CONDITIONS | {"value": _POSSIBLE[quantity]}).items():
        if name == "value" and math.isnan(numbers[name]):
            raise table.error(at, name, "is empty; leave out a point that was not measured")
        if numbers[name] < low or numbers[name] > high:
            raise table.error(at, name, f"{numbers[name]:g} is impossible; it is {low} to {high}")
    value, given = numbers.pop("value"), {k: v for k, v in numbers.items() if not math.isnan(v)}
    if quantity == "underwater_db":
        return Point(place, "", quantity, value, given, _band_hz(table, at, place))
    return Point(place, _kind(table, at), quantity, value, given)


def _band_hz(table: UserTable, at: int, place: str) -> float:
    found = re.fullmatch(
        r"(\d+(?:[.,]\d+)?)\s*(k?)(?:hz)?", re.sub(r"[, ](?=\d{3}\b)", "", place).lower()
    )
    if not found:
        raise table.error(at, "place", f"{place!r} is not a band's frequency, such as 630 or 2 kHz")
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1)


def _kind(table: UserTable, at: int) -> str:
    """A partition is the two kinds of space that it parts, in either order."""
    kinds = catalogue().kinds
    by_chinese = {part: kind for kind, chinese in kinds.items() for part in chinese.split("、")}
    sides = []
    for text in table.text(at, "kind").split("/"):
        side = re.sub(r"[\s_]+", "-", text.strip().lower())
        sides.append(side := by_chinese.get(side, side))
        if side not in kinds:
            cause = f"{side!r} is not a kind of space{suggest(side, kinds)}" if side else "is empty"
            raise table.error(at, "kind", cause)
    if sides[1:]:
        sides = ["public" if side.endswith(_PUBLIC) else side for side in sides]
    return "/".join(sorted(sides))
