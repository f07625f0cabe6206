"""The electric power table, and the minimum propulsion power."""

import math

import numpy as np
import pytest
import xlsxwriter

from bench.ship.minimum_power import jonswap_m2_s, level_1_kw
from tests.support.ships import AUXILIARY_CO2, MAIN, MAIN_CO2, assess, refusal, step

HEADINGS = [
    "id",
    "Load group",
    "Load description",
    "Load identification tag",
    'Load mechanical rated power "Pm" [kW]',
    "Load electric motor rated output power [kW]",
    'Load electric motor efficiency "e" [%]',
    'Load Rated electric power "Pr" [kW]',
    'service factor of load "kr" []',
    'service factor of duty "kd" []',
    'service factor of time "kt" []',
    'service total factor of use "ku" []',
    'Load necessary power "Pload" [kW]',
]
NA = "n.a."
ROWS = [
    ["ELECTRIC POWER TABLE FOR EEDI", "", "HULL 1"],
    HEADINGS,
    [1, "A", "Radar", "x", NA, NA, NA, 5.2, 1, 1, "1*", 1, 5.2],
    [2, "", "Ballast pump", "x", 30, 36, 0.92, 32.6, 0.9, 0.5, 1, "0*", 0],
    [3, "B", "Motor fan", "x", 20, 25, 0.93, 21.5, 0.9, 1, NA, "n.a", "n.a.*"],
    [4, "C", "Sea water pump", "x", 184, 200, 92, "", "90%", "0.5*", 1, 0.45, 90],
    ["", "C", "Sub-total", "", "", "", "", "", "", "", "", "", 90],
    [5, "F", "Chiller", "x", 570, 600, 0.95, 600, 1, "2/3*", 1, 0.66, 396],
    [6, "G", "Washing machine", "x", NA, NA, NA, 8, 0.8, 1, 0.25, 0.2, 3.2],
    [7, "I", "Lights", NA, NA, NA, NA, "80*", 1, 1, 1, 1, 80],
    [8, "N", "Hold fan", "x", NA, NA, NA, 30, 1, 1, 1, 1, 30],
    ["", "", "Total", "", "", "", "", 977, "", "", "", 0.6, 604],
    [*[""] * 11, "ΣPload(i)=", 604],
]
TOTAL_KW = 5.2 + 90 + 400 + 1.6 + 80


def with_table(folder, rows, efficiency=0.96):
    with xlsxwriter.Workbook(folder / "loads.xlsx") as book:
        sheet = book.add_worksheet("EPT")
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
    return {"power_table": "loads.xlsx", "generator_efficiency": efficiency}


def test_a_yards_table_is_multiplied_out_again(tmp_path):
    result = assess(tmp_path, ship=with_table(tmp_path, ROWS))
    assert result["power_table"]["groups_kw"]["A"] == pytest.approx(5.2)
    co2_g_h = 7447.5 * MAIN_CO2 + TOTAL_KW / 0.96 * AUXILIARY_CO2
    assert result["attained_eedi"] == pytest.approx(co2_g_h / (81200 * 14))
    first, second, _ = result["warnings"]
    assert "row 9 (Washing machine) says 3.2 kW, but multiplies out to 1.6" in first
    assert "row 11 (Hold fan) is a cargo load" in second


@pytest.mark.parametrize(("change", "is_used"), [(0.0099, False), (0.0101, True), (-0.0101, True)])
def test_a_cargo_ship_takes_the_table_only_beyond_one_percent(tmp_path, change, is_used):
    table_kw = 496.5 + change * (7447.5 * MAIN_CO2 / AUXILIARY_CO2 + 496.5)
    rows = [["负荷组", "负荷额定电功率 (W)", "负荷总使用系数"], ["A", 1000 * table_kw, 1]]
    result = assess(tmp_path, ship=with_table(tmp_path, rows, 1))
    assert result["power_kw"]["auxiliary"] == pytest.approx(table_kw if is_used else 496.5)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["Z", 10, 1, 1, 1], "row 2, column Group: 'Z' is not a group"),
        (["A", 10, 1.5, 1, 1], "column kl: 1.5 is impossible"),
        (["A", 10, 1, "", 1], "column kd: is empty"),
        (["A", 10, 1, "n.a.", 1], "column kd: is empty"),
        (["A", "ten", 1, 1, 1], "'ten' is not a number"),
        (["A", "", 1, 1, 1], "has no rated power"),
        (["A", 10, 1, 1, 0], "has no load that is in use"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, words):
    ship = with_table(tmp_path, [["Group", "Pr", "kl", "kd", "kt"], row])
    assert words in refusal(tmp_path, ship=ship)


def test_level_1_lines():
    found = [level_1_kw("bulk-carrier", dwt) for dwt in (144_999, 145_000)]
    assert found == pytest.approx([14_437.7, 14_434.0], abs=0.05)
    assert level_1_kw("combination-carrier", 100_000) == pytest.approx(12_480.2)


def test_the_spectrum_has_the_textbook_peak():
    """DNV-RP-C205 3.5.5.2: (1 − 0.287 ln γ) · γ times the Pierson-Moskowitz peak."""
    omega = np.linspace(0.1, 12, 11_901)
    spectrum = jonswap_m2_s(omega, 4, 2 * math.pi / 0.6)
    assert omega[spectrum.argmax()] == pytest.approx(0.6)
    peak = (1 - 0.287 * math.log(3.3)) * 3.3 * 5 / 0.6 * math.exp(-1.25)
    assert spectrum.max() == pytest.approx(peak, rel=0.005)


HULL = {"length_m": 225, "breadth_m": 32, "draught_m": 14, "block_coefficient": 0.75}
LEVEL_2 = {
    "rudder_area_m2": 47.43,
    "frontal_area_m2": 600,
    "lateral_area_m2": 2400,
    "wetted_area_m2": 12_000,
    "propeller_diameter_m": 7,
    "propeller_rpm": 100,
    "propeller_curve": [[0, 0.32, 0.035], [0.8, 0, 0.011]],
    "added_resistance": [[0.2, 60], [3, 60]],
    "torque_limit": [[0, 80], [100, 80]],
}


def by_hand_kw():
    """A level response and straight propeller curves give closed forms. Rudder: 1.0 %."""
    speed = (6.5 - 1.0) * 1852 / 3600
    form = -0.095 + 25.6 * 0.75 / ((225 / 32) ** 2 * math.sqrt(32 / 14))
    calm = (1 + form) * 0.075 / (math.log10(speed * 225 / 1.1883e-6) - 2) ** 2
    calm *= 512.5 * 12_000 * speed**2
    air, waves = 0.6125 * 600 * (17.35 + speed) ** 2, 60_000 * 4.75**2 / 8
    inflow = speed * (1 - 0.32)
    loading = (calm + air + waves) / (1 - 0.7 * 0.32) / (1025 * inflow**2 * 49)
    j = (-0.4 + math.sqrt(0.16 + 1.28 * loading)) / (2 * loading)
    turns = inflow / j / 7
    return 2 * math.pi * 1.025 * turns**3 * 7**5 * (0.035 - 0.03 * j) / 0.98 / 0.8 / (0.6 * turns)


def level_2(folder, mcr_kw=9000, **changes):
    main = [MAIN | {"mcr_kw": mcr_kw}]
    return assess(folder, ship=HULL, main_engine=main, minimum_power=LEVEL_2 | changes)


@pytest.mark.parametrize(("share", "verdict"), [(1.002, "pass"), (0.998, "fail")])
def test_level_2_decides_for_a_ship_under_level_1(tmp_path, share, verdict):
    result = level_2(tmp_path, share * by_hand_kw())
    assert result["minimum_power"]["level_2_kw"] == pytest.approx(by_hand_kw(), rel=0.001)
    assert (result["verdict"], bool(result["notations"])) == (verdict, verdict == "pass")


def test_under_level_1_alone_it_is_undecided(tmp_path):
    results = [assess(tmp_path, main_engine=[MAIN | {"mcr_kw": kw}]) for kw in (9569, 9570)]
    assert [result["checks"][1]["ok"] for result in results] == [None, True]


def test_the_worst_sea_is_the_one_that_meets_the_response(tmp_path):
    result = level_2(tmp_path, added_resistance=[[0, 0], [0.59, 0], [0.6, 1000], [0.61, 0], [1, 0]])
    assert step(result, "R_aw") == pytest.approx(2 * 10_000 * 7.3, rel=0.03)
    assert step(level_2(tmp_path, rudder_area_m2=90), "V_s") == 4


def test_curves_from_files(tmp_path):
    (tmp_path / "open.csv").write_text("J;KT;10KQ\n0,8;0;0,11\n0;0,320;0,350\n")
    (tmp_path / "waves.csv").write_text("omega (rad/s),resistance (kN/m²)\n0.2,60\n3,60\n")
    result = level_2(tmp_path, propeller_curve="open.csv", added_resistance="waves.csv")
    assert result["minimum_power"]["level_2_kw"] == pytest.approx(by_hand_kw(), rel=0.001)


def test_curves_that_fall_short(tmp_path):
    assert level_2(tmp_path, propeller_rpm=40)["verdict"] == "fail"
    for key, curve, words in (
        ("propeller_curve", [[0.5, 0.12, 0.02], [0.8, 0, 0.011]], "does not reach"),
        ("propeller_curve", [[0, 0.32, 0.35], [0.8, 0, 0.11]], "10·K_Q"),
        ("torque_limit", [[90, 90], [100, 100]], "gives no torque"),
        ("torque_limit", [[40, 300], [96, 726]], "in % of rated"),
        ("added_resistance", [[5, 60], [21, 60]], "Hz or seconds"),
        ("added_resistance", [[0.2, 6e4], [3, 6e4]], "N/m²"),
    ):
        assert words in refusal(tmp_path, ship=HULL, minimum_power=LEVEL_2 | {key: curve})


def test_a_table_with_quantities_percentages_and_headings(tmp_path):
    rows = [
        ["Group", "Qty", "Pr [K W]", "ku [%]"],
        ["C Engines"],
        ["", 3, 100, 90],
        ["", "", 50, 100],
    ]
    table = assess(tmp_path, ship=with_table(tmp_path, rows))["power_table"]
    assert table["groups_kw"]["C"] == pytest.approx(320)


def test_level_1_counts_every_type(tmp_path):
    assert assess(tmp_path, ship={"also_types": ["tanker"]})["checks"][1]["ok"] is None


def test_level_1_is_of_the_rating_and_a_limit_under_it_gets_a_warning(tmp_path):
    result = assess(tmp_path, ship={"limited_power_kw": 9000})
    assert (result["checks"][1]["ok"], len(result["warnings"])) == (True, 1)


@pytest.mark.parametrize(("share", "verdict"), [(1.01, "pass"), (0.99, "fail")])
def test_level_2_holds_a_limit_against_the_brake_power_and_not_the_rating(tmp_path, share, verdict):
    unlimited = level_2(tmp_path)
    brake_kw = step(unlimited, "P_D") / 0.98
    assert brake_kw < 0.7 * by_hand_kw()
    result = assess(
        tmp_path,
        ship=HULL | {"limited_power_kw": share * brake_kw},
        main_engine=[MAIN | {"mcr_kw": 9000}],
        minimum_power=LEVEL_2,
    )
    assert result["verdict"] == verdict
