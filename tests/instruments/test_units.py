import pytest

from instruments.units import convert, unit_of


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
