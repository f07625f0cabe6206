"""Scaling against figures worked by hand. The simulator shares it, so cannot show a slip."""

import pytest

from bench.runtime.acquisition.scaling import ChannelScaling, from_device, to_device
from instruments.quality import GOOD
from instruments.settings import ChannelSettings


@pytest.mark.parametrize(
    ("name", "settings", "number", "value"),
    [
        # 12 mA is the middle of a 4 to 20 mA loop for 0 to 400 kPa.
        ("charge_kpa_gauge", {"scale": 25_000, "offset": -100}, 0.012, 200),
        ("oil_kpa", {"unit": "bar", "scale": 0.1, "offset": -1}, 45, 350),
        ("oil_temp_c", {"unit": "°F", "scale": 0.1}, 2120, 100),
        ("fuel_kg_h", {"unit": "kg/s"}, 0.05, 180),
    ],
)
def test_a_devices_number_and_its_value_both_ways(name, settings, number, value):
    entry = ChannelSettings(**settings)
    assert ChannelScaling({name: entry}, []).apply([number], [GOOD]) == (
        [pytest.approx(value)],
        [GOOD],
    )
    assert from_device(name, entry)(number) == pytest.approx(value)
    assert to_device(name, entry)(value) == pytest.approx(number)
