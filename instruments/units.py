"""A channel's unit is the suffix of its name. This converts other units to it."""

import math
import re
import unicodedata

# Longest first, so that "_kg_h" is not taken for "_h".
_SUFFIXES = {
    "_kpa_gauge": "kPa",
    "_kpa_abs": "kPa",
    "_g_kwh": "g/kWh",
    "_ml_min": "mL/min",
    "_mg_m3": "mg/m3",
    "_kg_m3": "kg/m3",
    "_l_min": "L/min",
    "_kg_h": "kg/h",
    "_g_kg": "g/kg",
    "_ppmc": "ppmC",
    "_g_h": "g/h",
    "_l_h": "L/h",
    "_fsn": "FSN",
    "_kpa": "kPa",
    "_pct": "%",
    "_ppm": "ppm",
    "_rpm": "rpm",
    "_kg": "kg",
    "_kw": "kW",
    "_ma": "mA",
    "_mm": "mm",
    "_nm": "N·m",
    "_pa": "Pa",
    "_a": "A",
    "_c": "°C",
    "_s": "s",
    "_v": "V",
}

_POUND_KG = 0.45359237
_GRAVITY = 9.80665
_FACTORS: dict[str, dict[str, float]] = {
    "speed": {"rad/s": 30 / math.pi, "hz": 60}
    | dict.fromkeys(("rpm", "r/min", "rev/min", "1/min", "min-1"), 1),
    "torque": {
        "nm": 1,
        "knm": 1000,
        "kgfm": _GRAVITY,
        "kgm": _GRAVITY,
        "lbft": _POUND_KG * _GRAVITY * 0.3048,
        "lbfft": _POUND_KG * _GRAVITY * 0.3048,
        "lbin": _POUND_KG * _GRAVITY * 0.0254,
        "ozin": _POUND_KG * _GRAVITY * 0.0254 / 16,
    },
    "power": {"kw": 1, "w": 1e-3, "mw": 1000, "hp": 0.74569987, "bhp": 0.74569987, "ps": 0.7354988},
    "mass flow": {
        "kg/h": 1,
        "kg/min": 60,
        "kg/s": 3600,
        "g/s": 3.6,
        "g/min": 0.06,
        "g/h": 1e-3,
        "t/h": 1000,
        "lb/h": _POUND_KG,
        "lb/min": 60 * _POUND_KG,
    },
    "pressure": {
        "kpa": 1,
        "pa": 1e-3,
        "hpa": 0.1,
        "mpa": 1000,
        "bar": 100,
        "mbar": 0.1,
        "psi": 6.894757293,
        "atm": 101.325,
        "kgf/cm2": 10 * _GRAVITY,
        "kg/cm2": 10 * _GRAVITY,
        "mmhg": 0.133322387,
        "torr": 101.325 / 760,
        "inhg": 3.386389,
        "mmh2o": _GRAVITY / 1000,
        "inh2o": _GRAVITY * 0.0254,
    },
    "fraction": {"%": 100, "pct": 100, "vol%": 100, "%vol": 100, "%rh": 100, "fraction": 10_000}
    | {"ppb": 1e-5}
    | dict.fromkeys(("ppm", "ppmv", "ppmc", "μmol/mol", "umol/mol"), 0.01),
    "humidity": {"g/kg": 1, "kg/kg": 1000, "gr/lb": 1 / 7},
    "volume flow": {"l/h": 1, "l/min": 60, "ml/min": 0.06, "m3/h": 1000},
    "mass": {"kg": 1, "g": 1e-3, "mg": 1e-6, "t": 1000, "lb": _POUND_KG},
    "density": {"kg/m3": 1, "g/cm3": 1000, "kg/l": 1000, "g/ml": 1000, "mg/m3": 1e-6},
    "voltage": {"v": 1, "mv": 1e-3},
    "current": {"ma": 1, "a": 1000},
    "length": {"mm": 1, "m": 1000},
    "time": {"s": 1, "ms": 1e-3, "μs": 1e-6, "min": 60, "h": 3600},
    "consumption": {"g/kwh": 1},
    "smoke": {"fsn": 1},
}
_UNITS = {
    unit: (kind, factor, 0.0) for kind, units in _FACTORS.items() for unit, factor in units.items()
} | {
    "c": ("temperature", 1.0, 0.0),
    "k": ("temperature", 1.0, -273.15),
    "f": ("temperature", 5 / 9, -160 / 9),
}
# A pressure's unit may say what it is measured from, as barg and psia do.
_DATUMS = {
    unit + letter: datum
    for unit in ("bar", "mbar", "psi", "kpa", "mpa")
    for letter, datum in (("a", "abs"), ("g", "gauge"))
}
_UNITS |= {unit: _UNITS[unit[:-1]] for unit in _DATUMS}
_DATUM_BY_STEM = {"baro": "abs", "back_pressure": "gauge", "intake_depression": "gauge"}
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "c": "oc celsius",
        "k": "kelvin",
        "lbft": "ftlb ftlbf",
        "rpm": "u/min 转/分",
        "l/h": "lph lh ltr/h litres/h liters/h dm3/h dm3h 升/小时 升/时",
        "l/min": "lpm",
        "kg/h": "kgph 千克/小时 公斤/小时",
        "lb/h": "pph lbph lbs/h",
        "ppmc": "ppmc1",
        "%": "%v/v",
        "s": "seconds",
        "ms": "msec",
        "μs": "us",
    }.items()
    for spelling in spellings.split()
}


def unit_of(channel: str) -> str:
    """The unit that a channel's name states, or "" for a count or a flag."""
    return next((unit for end, unit in _SUFFIXES.items() if channel.endswith(end)), "")


def stem_of(channel: str) -> str:
    """The channel's name without its unit."""
    end = next((end for end in _SUFFIXES if channel.endswith(end)), "")
    return channel.removesuffix(end)


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).replace("oF", "F").lower().replace("−", "-")
    text = re.sub(r"deg(rees?)?|[ ·⋅.*°'^()]|-(?!\d)", "", text)
    text = re.sub(r"\bsecs?$", "s", re.sub(r"\b(hrs?|hours?)$", "h", text))
    return _SPELLINGS.get(text, text)


def datum_of(unit: str) -> str:
    """Whether a pressure's unit says "abs" or "gauge". Empty if it says neither."""
    return _DATUMS.get(_plain(unit), "")


def require_datum(datum: str, channel: str) -> None:
    """Raise ValueError if the channel's pressure is measured from the other one."""
    own = _DATUM_BY_STEM.get(stem_of(channel), channel.rpartition("_kpa_")[2])
    if {datum, own} == {"abs", "gauge"}:
        kinds = {"abs": "an absolute", "gauge": "a gauge"}
        raise ValueError(f"it is {kinds[datum]} pressure, and {channel} is {kinds[own]} one")


def is_unit(text: str) -> bool:
    return _plain(text) in _UNITS


def conversion(from_unit: str, to_unit: str) -> tuple[float, float]:
    """The gain and offset that take a value from one unit to another."""
    source, target = _UNITS.get(_plain(from_unit)), _UNITS.get(_plain(to_unit))
    if target is None:
        raise ValueError(f"the name states no unit to convert {from_unit!r} to")
    if source is None or source[0] != target[0]:
        known = ", ".join(unit for unit, entry in _UNITS.items() if entry[0] == target[0])
        raise ValueError(f"{from_unit!r} is not a unit of {target[0]}; use one of {known}")
    return source[1] / target[1], (source[2] - target[2]) / target[1]


def convert(value: float, from_unit: str, to_unit: str) -> float:
    gain, offset = conversion(from_unit, to_unit)
    return value * gain + offset
