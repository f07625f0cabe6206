"""The columns of a mode table: which exist, what is possible in them, and which a method needs."""

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from sequences.atmosphere import HUMIDITY_CHANNELS

if TYPE_CHECKING:
    from bench.emissions.calculator import Method

# Unit, lowest and highest. An analyser near zero may read a little below it.
GASES = {
    "nox": ("ppm", 0, 10_000),
    "co": ("ppm", -2, 50_000),
    "co2": ("pct", 0.1, 20),
    "o2": ("pct", 0, 22),
    "hc": ("ppmc", -2, 50_000),
}

# Beyond these a value is impossible, not merely odd.
POSSIBLE: dict[str, tuple[float, float]] = {
    "speed_rpm": (1, 20_000),
    "power_kw": (-100, 200_000),
    "torque_nm": (-10_000, 2e7),
    "aux_power_kw": (-20_000, 20_000),
    "fuel_kg_h": (1e-4, 50_000),
    "air_wet_kg_h": (1e-2, 2e6),
    "air_dry_kg_h": (1e-2, 2e6),
    "exhaust_kg_h": (1e-2, 2e6),
    "baro_kpa": (50, 120),
    "intake_temp_c": (-40, 70),
    "intake_rh_pct": (0, 100),
    "intake_humidity_g_kg": (0, 60),
    "intake_dew_point_c": (-60, 45),
    "intake_wet_bulb_c": (-40, 50),
    "charge_temp_c": (-20, 250),
    "charge_ref_temp_c": (-20, 250),
    "charge_kpa_abs": (40, 1500),
    "charge_kpa_gauge": (-60, 1400),
} | {
    f"{gas}_{basis}_{unit}": (low, high)
    for gas, (unit, low, high) in GASES.items()
    for basis in ("dry", "wet")
}


class Need(NamedTuple):
    """Any one of the columns will do. The first that is there is used."""

    columns: tuple[str, ...]
    why: str


def gas_columns(gas: str) -> tuple[str, str]:
    unit = GASES[gas][0]
    return f"{gas}_dry_{unit}", f"{gas}_wet_{unit}"


def gas_of(column: str) -> str | None:
    return next((gas for gas in GASES if column in gas_columns(gas)), None)


def needs(method: "Method") -> list[Need]:
    every = "which every test needs"
    found = [
        Need(("speed_rpm",), every),
        Need(("power_kw", "torque_nm"), every),
        Need(("fuel_kg_h",), every),
        Need(("baro_kpa",), every),
        Need(("intake_temp_c",), every),
        Need(HUMIDITY_CHANNELS, every),
        *[Need(gas_columns(gas), every) for gas in ("nox", "co", "co2", "hc")],
    ]
    why = f'which exhaust_flow = "{method.exhaust_flow}" needs'
    if method.exhaust_flow == "air-fuel":
        found.append(Need(("air_wet_kg_h", "air_dry_kg_h"), why))
    elif method.exhaust_flow == "direct":
        found.append(Need(("exhaust_kg_h",), why))
    if method.charge_air_cooled:
        why = "which an engine with a charge air cooler needs"
        found += [
            Need(("charge_temp_c",), why),
            Need(("charge_ref_temp_c",), f"{why} (or give it under [engine])"),
            Need(("charge_kpa_abs", "charge_kpa_gauge"), why),
        ]
    return found


def used_columns(method: "Method", available: Collection[str]) -> list[str]:
    """The columns that the calculation will read, out of those there are."""
    choices = [need.columns for need in needs(method)] + [("aux_power_kw",)]
    choices += [gas_columns(gas) for gas in GASES]
    firsts = (next((name for name in names if name in available), None) for names in choices)
    return list(dict.fromkeys(name for name in firsts if name))
