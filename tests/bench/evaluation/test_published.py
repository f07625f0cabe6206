"""Single points from public sources, through `calc`. tests/data/README.md credits them."""

import pytest

from tests.support.files import DATA
from tests.support.runs import noxbench


def point(name):
    folder = DATA / "published" / name
    (mode,) = noxbench("calc", folder / "test.toml", folder / "modes.csv", "--json").json["modes"]
    return mode


def test_power_and_specific_co_of_40_cfr_1065_650():
    mode = point("cfr-1065-650")
    assert mode["power_kw"] == pytest.approx(45.607, abs=5e-4)
    # The Code's u value has three digits, and is for another molar mass of exhaust.
    assert mode["specific_g_kwh"]["co"] == pytest.approx(40.57, rel=1e-3)


def test_humidity_and_carbon_balance_of_40_cfr_1065_645_and_655():
    mode = point("cfr-1065-655")
    water = 0.011868
    assert mode["h_a_g_kg"] == pytest.approx(1000 * 18.015 / 28.966 * water / (1 - water), rel=1e-3)
    # The Code's formula lies about 1 % under an atom balance, by its constant 0.5441.
    assert 0.985 < mode["exhaust_kg_h"] / (6.066 * 28.86 * 3.6) < 0.995


def test_mass_flows_of_a_row_of_the_jrc_sample_file():
    mode = point("jrc-sample-row")
    flows = mode["mass_g_h"]
    # The source applies no humidity factor, and its u values differ in the last digit.
    assert flows["nox"] / mode["k_hd"] == pytest.approx(13.0618, rel=1e-3)
    assert flows["co"] == pytest.approx(230.781, abs=5e-4)
    assert flows["co2"] == pytest.approx(9934.5, rel=1e-3)
