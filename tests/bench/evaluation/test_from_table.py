import json

import pytest

from tests.support.files import DATA
from tests.support.runs import failed, noxbench
from tests.support.tables import calc, example_rows, scaled, without

ROWS = example_rows()
NOX_G_KWH = 6.647016  # from expected.json


def assert_contains(found, expected, path="result"):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_contains(found[key], value, f"{path}.{key}")
    elif isinstance(expected, list):
        for at, (one, other) in enumerate(zip(found, expected, strict=True)):
            assert_contains(one, other, f"{path}[{at}]")
    elif isinstance(expected, str):
        assert found == expected, path
    else:
        assert found == pytest.approx(expected, rel=2e-6), path


@pytest.mark.parametrize(
    "name", ["e3-carbon-balance", "d2-air-fuel-humid", "c1-direct-nte", "e3-nte", "e2-dual-fuel"]
)
def test_worked_examples(name):
    outcome = noxbench("calc", DATA / name / "test.toml", DATA / name / "modes.csv", "--json")
    assert (outcome.code, outcome.json["verdict"], outcome.json["simulated"]) == (0, "pass", False)
    assert_contains(outcome.json, json.loads((DATA / name / "expected.json").read_text()))


def test_what_a_table_cannot_show_is_not_assessed(tmp_path):
    unassessed = {c["id"] for c in calc(tmp_path).json["checks"] if c["ok"] is None}
    assert unassessed > {"leak", "zero-drift", "span-drift", "stabilisation", "sampling-time"}
    assert " leak," in calc(tmp_path, options=()).out.partition("Not assessed:")[2].replace(
        "\n", " "
    )


@pytest.mark.parametrize(("nox_g_kwh", "code"), [(7.849, 0), (7.851, 1)])
def test_the_verdict_compares_rounded_figures(tmp_path, nox_g_kwh, code):
    assert calc(tmp_path, scaled(ROWS, "nox_dry_ppm", nox_g_kwh / NOX_G_KWH)).code == code


def test_it_says_so_when_the_limits_rounding_decides(tmp_path):
    rows = scaled(scaled(ROWS, "nox_dry_ppm", 9.0 / NOX_G_KWH), "speed_rpm", 1000 / 1800)
    result = calc(tmp_path, rows, engine={"rated_speed_rpm": 1000}).json
    assert result["verdict"] == "pass"
    assert "8.984 g/kWh, is rounded up" in result["warnings"][0]


def test_the_tier_3_cap_spares_the_lightest_mode_of_d2(tmp_path):
    rows = scaled(example_rows("d2-air-fuel-humid"), "nox_dry_ppm", 0.2)
    tier_3 = {"name": "d2-air-fuel-humid", "test": {"tier": 3}}
    assert calc(tmp_path, scaled(rows, "nox_dry_ppm", 3, ["5"]), **tier_3).code == 0
    outcome = calc(tmp_path, scaled(rows, "nox_dry_ppm", 2.7, ["1"]), **tier_3)
    assert (outcome.code, failed(outcome.json)) == (1, {"mode-cap"})


@pytest.mark.parametrize(("approval", "code"), [("family", 3), ("group", 0), ("individual", 0)])
def test_f_a_invalidates_a_family_test_and_warns_of_any_other(tmp_path, approval, code):
    outcome = calc(tmp_path, scaled(ROWS, "baro_kpa", 0.88), test={"approval": approval})
    assert outcome.code == code
    assert any("f_a" in warning for warning in outcome.json["warnings"]) == (code == 0)


@pytest.mark.parametrize(("column", "check"), [("speed_rpm", "speed"), ("power_kw", "torque")])
def test_a_mode_off_its_set_point_is_invalid(tmp_path, column, check):
    outcome = calc(tmp_path, scaled(ROWS, column, 1.03 if check == "torque" else 1.015, ["2"]))
    assert (outcome.code, failed(outcome.json)) == (3, {check})


@pytest.mark.parametrize(("aux_kw", "flagged"), [(20, False), (-20, False), (45, True)])
def test_auxiliary_power_is_added_or_deducted(tmp_path, aux_kw, flagged):
    rows = [
        row | {"power_kw": float(row["power_kw"]) - aux_kw, "aux_power_kw": aux_kw} for row in ROWS
    ]
    result = calc(tmp_path, rows).json
    assert result["weighted_g_kwh"]["nox"] == pytest.approx(NOX_G_KWH)
    assert ("auxiliary-power" in failed(result)) == flagged


def test_torque_gauge_pressure_and_absolute_humidity_give_the_same(tmp_path):
    modes = json.loads((DATA / "e3-carbon-balance/expected.json").read_text())["modes"]
    rows = [
        row
        | {
            "torque_nm": 9549.2966 * float(row["power_kw"]) / float(row["speed_rpm"]),
            "charge_kpa_gauge": float(row["charge_kpa_abs"]) - float(row["baro_kpa"]),
            "intake_humidity_g_kg": mode["h_a_g_kg"],
            "nox_wet_ppm": float(row["nox_dry_ppm"]) * mode["k_wr"],
        }
        for row, mode in zip(ROWS, modes, strict=True)
    ]
    rows = without(rows, "power_kw", "charge_kpa_abs", "intake_rh_pct", "nox_dry_ppm")
    assert calc(tmp_path, rows).json["weighted_g_kwh"]["nox"] == pytest.approx(NOX_G_KWH)


def renamed(old, new):
    return [{new if key == old else key: value for key, value in row.items()} for row in ROWS]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (without(ROWS, "fuel_kg_h"), ["no column fuel_kg_h"]),
        (renamed("fuel_kg_h", "feul_kg_h"), ["feul_kg_h", "did you mean fuel_kg_h"]),
        (renamed("nox_dry_ppm", "nox_ppm"), ["column nox_ppm", "dry or wet"]),
        (renamed("charge_kpa_abs", "charge_kpa"), ["absolute or gauge"]),
        (scaled(ROWS, "intake_rh_pct", 3, ["3"]), ["row 4, column intake_rh_pct", "impossible"]),
        (scaled(ROWS, "fuel_kg_h", -1, ["1"]), ["row 2, column fuel_kg_h", "impossible"]),
        ([ROWS[0] | {"intake_temp_c": 298}, *ROWS[1:]], ["kelvin"]),
        ([ROWS[0] | {"nox_dry_ppm": "82O"}, *ROWS[1:]], ["row 2", "'82O' is not a number"]),
        ([*ROWS[:3], ROWS[3] | {"co2_dry_pct": ""}], ["row 5, column co2_dry_pct", "is empty"]),
        (ROWS[:3], ["no row for mode 4"]),
        ([*ROWS, ROWS[1]], ["row 6", "mode 2 is there already"]),
        ([*ROWS, ROWS[1] | {"mode": "7"}], ["'7' is not a mode"]),
        (scaled(ROWS, "power_kw", 0), ["no power"]),
    ],
)
def test_a_bad_table_exits_2_naming_place_and_cause(tmp_path, rows, words):
    outcome = calc(tmp_path, rows)
    assert (outcome.code, outcome.out) == (2, "")
    assert all(word in outcome.err for word in ["modes.csv", *words]), outcome.err
