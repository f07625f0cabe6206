import itertools

import pint
import pytest

from instruments.units import _SUFFIXES, _UNITS, convert, unit_of

PINT = pint.UnitRegistry()
# What each spelling means to pint, by kind.
MEANINGS = {
    "speed": {
        "rpm": "rpm",
        "r/min": "turn/min",
        "rev/min": "turn/min",
        "1/min": "turn/min",
        "min-1": "turn/min",
        "rad/s": "rad/s",
        "hz": "turn/s",
    },
    "torque": {
        "nm": "N*m",
        "knm": "kN*m",
        "kgfm": "kgf*m",
        "kgm": "kgf*m",
        "lbft": "lbf*ft",
        "lbfft": "lbf*ft",
        "lbin": "lbf*inch",
        "ozin": "ozf*inch",
    },
    "power": {"kw": "kW", "w": "W", "mw": "MW", "hp": "hp", "bhp": "hp", "ps": "metric_horsepower"},
    "mass flow": {
        unit: unit
        for unit in (
            "kg/h",
            "kg/min",
            "kg/s",
            "g/s",
            "g/min",
            "g/h",
            "t/h",
            "lb/h",
            "lb/min",
        )
    },
    "pressure": {
        "kpa": "kPa",
        "pa": "Pa",
        "hpa": "hPa",
        "mpa": "MPa",
        "bar": "bar",
        "mbar": "mbar",
        "atm": "atm",
        "kgf/cm2": "kgf/cm**2",
        "kg/cm2": "kgf/cm**2",
        "psi": "psi",
        "mmhg": "mmHg",
        "torr": "torr",
        "inhg": "inHg",
        "mmh2o": "mmH2O",
        "inh2o": "inch*g_0*kg/L",
    }
    | {unit.lower() + end: unit for unit in ("bar", "mbar", "psi", "kPa", "MPa") for end in "ag"},
    "fraction": dict.fromkeys(("%", "pct", "vol%", "%vol", "%rh"), "percent")
    | dict.fromkeys(("ppm", "ppmv", "ppmc"), "ppm")
    | {"ppb": "nmol/mol", "fraction": "mol/mol", "μmol/mol": "umol/mol", "umol/mol": "umol/mol"},
    "humidity": {"g/kg": "g/kg", "kg/kg": "kg/kg", "gr/lb": "grain/lb"},
    "consumption": {"g/kwh": "g/kWh"},
    "volume flow": {"l/h": "L/h", "l/min": "L/min", "ml/min": "mL/min", "m3/h": "m**3/h"},
    "mass": {unit: unit for unit in ("kg", "g", "mg", "t", "lb")},
    "density": {
        "kg/m3": "kg/m**3",
        "g/cm3": "g/cm**3",
        "kg/l": "kg/L",
        "g/ml": "g/mL",
        "mg/m3": "mg/m**3",
    },
    "voltage": {"v": "V", "mv": "mV"},
    "current": {"ma": "mA", "a": "A"},
    "length": {"mm": "mm", "m": "m"},
    "time": {"s": "s", "ms": "ms", "μs": "us", "min": "min", "h": "h"},
    "smoke": {"fsn": "count"},
    "temperature": {"c": "degC", "k": "K", "f": "degF"},
}


@pytest.mark.parametrize("kind", sorted({kind for kind, _, _ in _UNITS.values()}))
def test_the_whole_table_against_pint(kind):
    meanings = MEANINGS[kind]
    assert set(meanings) == {unit for unit, entry in _UNITS.items() if entry[0] == kind}
    for source, target in itertools.product(meanings, repeat=2):
        expected = PINT.Quantity(37.5, meanings[source]).m_as(meanings[target])
        assert convert(37.5, source, target) == pytest.approx(expected, rel=1e-6), (source, target)


@pytest.mark.parametrize("suffix", _SUFFIXES)
def test_a_channels_suffix_spells_its_unit(suffix):
    spelt = suffix.removesuffix("_abs").removesuffix("_gauge")[1:].replace("_", "/")
    assert convert(37.5, spelt, unit_of(f"some{suffix}")) == 37.5


# The factors are those of NIST SP 811.
@pytest.mark.parametrize(
    ("value", "unit", "channel", "expected"),
    [
        (1, "psi", "oil_kpa", 6.894757),
        (760, "mmHg", "baro_kpa", 101.325),
        (2.5, "bar", "charge_kpa_gauge", 250),
        (212, "°F", "oil_temp_c", 100),
        (298.15, "K", "oil_temp_c", 25),
        (1, "lb·ft", "torque_nm", 1.355818),
        (1, "kgf.m", "torque_nm", 9.80665),
        (25, "oC", "oil_temp_c", 25),
        (77, "oF", "oil_temp_c", 25),
        (100, "lb/hr", "fuel_kg_h", 45.35924),
        (1, "ft-lb", "torque_nm", 1.355818),
        (1, "hp", "power_kw", 0.7456999),
        (1, "g/s", "fuel_kg_h", 3.6),
        (75_000, "ppm", "co2_dry_pct", 7.5),
        (0.1, "%", "nox_dry_ppm", 1000),
    ],
)
def test_conversions(value, unit, channel, expected):
    assert convert(value, unit, unit_of(channel)) == pytest.approx(expected, rel=2e-6)


def test_a_unit_of_another_kind_is_refused_with_the_choices():
    with pytest.raises(ValueError, match=r"not a unit of pressure.*bar"):
        convert(1, "kW", "kPa")
