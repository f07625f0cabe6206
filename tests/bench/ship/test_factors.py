"""Each correction factor on both sides of its boundaries, and the required EEDI at its own."""

import math

import pytest

from bench.ship.required import reduction_pct, reference_line
from tests.support.ships import AUXILIARY_CO2, MAIN, MAIN_CO2, assess, refusal, step

HULL = {"length_m": 180, "breadth_m": 30, "draught_m": 10, "displacement_m3": 40_500}
ICE = {"ice_class": "IA", "block_coefficient": 0.9, "dwt": 40_000}


def factors(folder, mcr_kw=9930, **ship):
    return assess(folder, ship=ship, main_engine=[MAIN | {"mcr_kw": mcr_kw}])["factors"]


@pytest.mark.parametrize(
    ("kind", "ice_class", "usual_kw", "least"),
    [
        ("tanker", "IA Super", 17.444 * 4e4**0.5766, 0.2488 * 4e4**0.0903),
        ("tanker", "B3", 17.444 * 4e4**0.5766, 0.8741 * 4e4**0.0079),
        ("bulk-carrier", "ia", 17.207 * 4e4**0.5705, 0.3918 * 4e4**0.0556),
        ("refrigerated-cargo", "IB", 5.598 * 4e4**0.696, 0.7670 * 4e4**0.0159),
    ],
)
def test_f_j_for_ice_lies_between_its_least_and_one(tmp_path, kind, ice_class, usual_kw, least):
    ship = ICE | {"type": kind, "ice_class": ice_class}
    shares = (1.01, 0.99, least + 0.01, least - 0.01)
    found = [factors(tmp_path, usual_kw / share, **ship)["f_j"] for share in shares]
    assert found == pytest.approx([1, 0.99, least + 0.01, least])


def test_f_j_from_a_sister_ship_and_for_other_types(tmp_path):
    sister = {"open_water_power_kw": 9000, "ice_class_power_kw": 10_000}
    assert factors(tmp_path, **ICE, **sister)["f_j"] == 0.9
    assert factors(tmp_path, **ICE, type="container")["f_j"] == 1
    assert "ice_class_power_kw" in refusal(tmp_path, ship={"open_water_power_kw": 9000})
    assert "ice_class: is missing" in refusal(tmp_path, ship=sister)


@pytest.mark.parametrize(
    ("dwt", "f_j"), [(79_999, 1), (80_000, 0.77), (160_000, 0.77), (160_001, 1)]
)
def test_f_j_of_a_shuttle_tanker(tmp_path, dwt, f_j):
    assert factors(tmp_path, type="tanker", redundant_shuttle=True, dwt=dwt)["f_j"] == f_j


@pytest.mark.parametrize(("kind", "alpha", "beta"), [("cargo", 2, 0.5), ("passenger", 2.5, 0.75)])
def test_f_j_of_a_ro_ro_ship_stops_at_one(tmp_path, kind, alpha, beta):
    form = 6**beta * 3**0.75 * 180 / 40_500 ** (1 / 3)
    at_one_kn = form ** (-1 / alpha) * math.sqrt(9.81 * 180) / 0.5144
    ship = HULL | {"type": f"ro-ro-{kind}", "gross_tonnage": 90_000}
    found = [
        factors(tmp_path, **ship, reference_speed_kn=share * at_one_kn)["f_j"]
        for share in (0.99, 1.01, 1.5)
    ]
    assert found == pytest.approx([1, 1.01**-alpha, 1.5**-alpha])


@pytest.mark.parametrize(("froude", "used"), [(0.45, None), (0.59, 0.59), (0.61, 0.6)])
def test_f_j_of_a_general_cargo_ship(tmp_path, froude, used):
    speed_kn = froude * math.sqrt(9.81 * 40_500 ** (1 / 3)) / 0.5144
    found = factors(tmp_path, **HULL, type="general-cargo", reference_speed_kn=speed_kn)
    assert found["f_j"] == pytest.approx(0.174 / used**2.3 / 0.75**0.3 if used else 1)


@pytest.mark.parametrize(
    ("ice_class", "f_i", "f_m"),
    [
        ("IC", 1.0041 + 58.5 / 4e4, 1),
        ("IB", 1.0067 + 62.7 / 4e4, 1),
        ("IA", 1.0099 + 95.1 / 4e4, 1.05),
        ("B1*", 1.0151 + 228.7 / 4e4, 1.05),
    ],
)
def test_f_i_and_f_m_by_ice_class(tmp_path, ice_class, f_i, f_m):
    found = factors(tmp_path, **ICE | {"ice_class": ice_class})
    assert (found["f_i"], found["f_m"]) == pytest.approx((f_i, f_m))
    assert factors(tmp_path, **ICE | {"ice_class": ice_class}, service="domestic")["f_m"] == 1


@pytest.mark.parametrize(
    ("kind", "dwt", "usual"),
    [
        *[("bulk-carrier", 9999, 0.78), ("bulk-carrier", 10_000, 0.80)],
        *[("bulk-carrier", 24_999, 0.80), ("bulk-carrier", 25_000, 0.82)],
        *[("bulk-carrier", 54_999, 0.82), ("bulk-carrier", 55_000, 0.86)],
        *[("tanker", 24_999, 0.78), ("tanker", 25_000, 0.80), ("tanker", 55_000, 0.83)],
    ],
)
def test_f_i_for_a_slender_hull(tmp_path, kind, dwt, usual):
    ship = ICE | {"type": kind, "dwt": dwt, "block_coefficient": 0.7}
    assert step(assess(tmp_path, ship=ship), "f_i,Cb") == pytest.approx(usual / 0.7)


def test_the_parts_of_f_i_multiply_and_csr_is_international(tmp_path):
    ship = ICE | {"dwt_without_ice_class": 40_400, "dwt_without_enhancement": 40_800}
    ship["csr_lightweight_t"] = 10_000
    assert factors(tmp_path, **ship)["f_i"] == pytest.approx(1.01 * 1.02 * 1.02)
    domestic = assess(tmp_path, ship=ship | {"service": "domestic"})
    assert domestic["factors"]["f_i"] == pytest.approx(1.01 * 1.02)
    assert "csr_lightweight_t earns no correction" in domestic["warnings"][0]
    assert "less than dwt" in refusal(tmp_path, ship={"dwt_without_enhancement": 81_199})


@pytest.mark.parametrize(
    ("ship", "dwt", "f_c"),
    [
        ({"type": "tanker", "carries_chemicals": True}, 97_900, 0.979**-0.7 - 0.014),
        ({"type": "tanker", "carries_chemicals": True}, 98_000, 1),
        ({"type": "tanker"}, 50_000, 1),
        ({"type": "gas-carrier", "carries_lng": True}, 50_000, 0.5**-0.56),
        ({"type": "lng-carrier", "carries_lng": True}, 50_000, 1),
        ({}, 54_900, 0.549**-0.15),
        ({}, 55_000, 1),
        ({"type": "ro-ro-passenger", **HULL}, 24_900, 0.996**-0.8),
        ({"type": "ro-ro-passenger", **HULL}, 25_000, 1),
    ],
)
def test_f_c(tmp_path, ship, dwt, f_c):
    found = factors(tmp_path, **ship, dwt=dwt, cargo_volume_m3=100_000, gross_tonnage=100_000)
    assert found["f_c"] == pytest.approx(f_c)


def test_f_l_is_for_general_cargo_ships(tmp_path):
    gear = HULL | {"dwt": 20_000, "dwt_without_side_loaders": 20_200, "dwt_without_ramps": 20_400}
    cranes = [{"swl_t": 50, "reach_m": 20, "count": 2}]
    cargo = assess(tmp_path, ship=gear | {"type": "general-cargo"}, crane=cranes)
    assert cargo["factors"]["f_l"] == pytest.approx((1 + 2 * 84.01 / 20_000) * 1.01 * 1.02)
    assert assess(tmp_path, ship=gear, crane=cranes)["factors"]["f_l"] == 1


def test_each_factor_stands_in_its_place(tmp_path):
    ship = HULL | {"type": "general-cargo", "ice_class": "IA", "dwt": 20_000}
    result = assess(tmp_path, ship=ship | {"dwt_without_ramps": 20_400})
    f_j, f_i = 1.974 * 2e4**0.7987 / 9930, (1.0099 + 95.1 / 2e4) * 0.8 / 0.75
    f_j = max(f_j, 0.1574 * 2e4**0.144)
    co2_g_h = f_j * 7447.5 * MAIN_CO2 + 496.5 * AUXILIARY_CO2
    assert result["attained_eedi"] == pytest.approx(co2_g_h / (f_i * 1.02 * 1.05 * 20_000 * 14))
    light = assess(tmp_path, ship={"cargo_volume_m3": 162_400})
    assert light["attained_eedi"] == pytest.approx(3.7596 / 0.5**-0.15, abs=0.001)


# MARPOL Annex VI, regulation 21, as amended by MEPC.324(75).
@pytest.mark.parametrize(
    ("kind", "phase", "by_size"),
    [
        ("bulk-carrier", 2, {9999: None, 10_000: 0, 15_000: 10, 20_000: 20}),
        ("gas-carrier", 3, {1999: None, 6000: 15, 10_000: 30, 15_000: 30}),
        ("tanker", 1, {3999: None, 12_000: 5, 20_000: 10}),
        ("container", 3, {9999: None, 10_000: 15, 12_500: 22.5, 39_999: 30, 40_000: 35}),
        ("container", 3, {80_000: 40, 120_000: 45, 199_999: 45, 200_000: 50}),
        ("general-cargo", 2, {2999: None, 9000: 7.5, 15_000: 15}),
        ("refrigerated-cargo", 2, {2999: None, 4000: 7.5, 5000: 15}),
        ("combination-carrier", 3, {3999: None, 12_000: 15, 20_000: 30}),
        ("ro-ro-passenger", 1, {249: None, 625: 2.5, 1000: 5}),
        ("vehicle-carrier", 2, {9999: None, 10_000: 15}),
        ("ro-ro-cargo", 2, {999: None, 1500: 10, 2000: 20}),
        ("lng-carrier", 3, {9999: None, 10_000: 30}),
        ("cruise", 2, {24_999: None, 55_000: 10, 85_000: 20}),
    ],
)
def test_reductions(kind, phase, by_size):
    assert {size: reduction_pct(kind, size, phase) for size in by_size} == pytest.approx(by_size)


@pytest.mark.parametrize(
    ("kind", "dwt", "line"),
    [
        ("bulk-carrier", 400_000, 961.79 * 279_000**-0.477),
        ("ro-ro-cargo", 20_000, 1686.17 * 17_000**-0.498),
        ("ro-ro-passenger", 12_000, 902.59 * 10_000**-0.381),
        ("vehicle-carrier", 15_000, 780.36 * 0.25**-0.7 * 15_000**-0.471),
        ("vehicle-carrier", 18_000, 1812.63 * 18_000**-0.471),
    ],
)
def test_reference_lines(kind, dwt, line):
    assert reference_line(kind, dwt, 60_000) == pytest.approx(line)


def test_cdx_counts_from_the_line_abroad_and_from_the_requirement_at_home(tmp_path):
    abroad, home = (assess(tmp_path, ship={"service": s}) for s in ("international", "domestic"))
    assert (abroad["required_eedi"], home["required_eedi"]) == pytest.approx(
        (3.9396, 3.8088), abs=0.002
    )
    assert abroad["class_notations"] + home["class_notations"] == ["G-ECO(CD14)", "Gd-ECO(CD1)"]


def test_two_types_take_the_lower_requirement_and_a_small_ship_has_none(tmp_path):
    both = assess(tmp_path, ship={"type": "tanker", "also_types": ["Bulk carrier"]})
    assert both["required_eedi"] == pytest.approx(0.9 * 961.79 * 81200**-0.477)
    small = assess(tmp_path, ship={"dwt": 9000})
    assert (small["required_eedi"], small["notations"], small["checks"][0]["ok"]) == (
        None,
        [],
        None,
    )
