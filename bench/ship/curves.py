"""The user's propeller and added-resistance curves, typed in the ship file or in a table."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bench.problems import InputError
from bench.ship.ship_file import ShipFile
from bench.tables.headers import Vocabulary
from bench.tables.table import read_table
from sequences.readings import Array

_LABELS = {
    "j": ["advance ratio", "advance coefficient", "进速系数"],
    "kt": ["thrust coefficient", "推力系数"],
    "kq": ["torque coefficient", "转矩系数"],
}


def propeller_curve(ship: ShipFile, given: Sequence[Sequence[float]] | str) -> Array:
    """Rows of J, K_T and K_Q."""
    rows = _curve(ship, "propeller_curve", given, [("j",), ("kt",), ("kq", "10kq")])
    # K_T·J/(2π·K_Q) is the open-water efficiency, which charts put near 0.7 at best.
    if rows[:, 2].max() > 0.2 or np.max(rows[:, 0] * rows[:, 1] - 2 * math.pi * rows[:, 2]) > 0:
        cause = "K_Q is impossible for these K_T; is it 10·K_Q, or are the two swapped?"
        raise _error(ship, "propeller_curve", cause)
    if np.any(np.diff(rows[:, 1]) > 0):
        raise _error(ship, "propeller_curve", "K_T must fall as J rises")
    return rows


def added_resistance(ship: ShipFile, given: Sequence[Sequence[float]] | str) -> Array:
    """Rows of wave frequency in rad/s, and of kN for each m² of wave amplitude."""
    rows = _curve(ship, "added_resistance", given, [("omega_rad_s",), ("resistance_kn_m2",)])
    if rows[:, 1].min() < 0 or rows[:, 1].max() > 5000:
        raise _error(ship, "added_resistance", "must be from 0 to 5000 kN/m²; is it in N/m²?")
    if rows[0, 0] > 0.45 or rows[-1, 0] < 0.9:
        cause = "must reach from 0.45 to 0.9 rad/s, where the seas peak; is it in Hz or seconds?"
        raise _error(ship, "added_resistance", cause)
    return rows


def _error(ship: ShipFile, key: str, cause: str) -> InputError:
    return ship.source.error(("minimum_power", key), cause)


def _curve(
    ship: ShipFile, key: str, given: Sequence[Sequence[float]] | str, columns: list[tuple[str, ...]]
) -> Array:
    rows = sorted(
        map(tuple, _read(ship.source.beside(given), columns) if isinstance(given, str) else given)
    )
    if len({row[0] for row in rows}) < max(2, len(rows)) or rows[0][0] < 0:
        cause = "needs two or more points, whose first values differ and are not negative"
        raise _error(ship, key, cause)
    return np.array(rows, float)


def _read(path: Path, columns: list[tuple[str, ...]]) -> list[list[float]]:
    table = read_table(path, Vocabulary([name for names in columns for name in names], _LABELS))
    # A table of small numbers has no thousands in it.
    table.decimal_mark = table.decimal_mark or ("," if table.layout.delimiter == ";" else ".")
    for names in columns:
        table.require(names, "which the curve needs")
    chosen = [next(name for name in names if name in table.columns) for names in columns]
    rows = []
    for at in table.rows:
        rows.append([table.number(at, name) / (10 if name == "10kq" else 1) for name in chosen])
        for name, value in zip(chosen, rows[-1], strict=True):
            if math.isnan(value):
                raise table.error(at, name, "is empty")
    return rows
