"""The notations that exhaust and fuel decide, and the strings."""

import datetime

import pytest

from tests.support.ships import MAIN, assess, refusal, state

OLD = {"built": datetime.date(2010, 12, 31)}
SMALL = {"mcr_kw": 130, "cylinder_l": 29.9}


def with_main(folder, ship=None, auxiliary=SMALL, **main):
    engine = MAIN | {"rated_speed_rpm": 720, "cylinder_l": 30} | main
    return assess(folder, ship=ship or OLD, main_engine=[engine], auxiliary=auxiliary)


@pytest.mark.parametrize(
    ("nox_g_kwh", "earned"), [(2.44, ["NEC2"]), (2.45, ["NEC1"]), (9.74, ["NEC1"]), (9.75, [])]
)
@pytest.mark.parametrize("service", ["international", "domestic"])
def test_nec_at_its_limits(tmp_path, service, nox_g_kwh, earned):
    """At 720 rpm they are 9.7 and 2.4 g/kWh. The auxiliary is too small to count."""
    result = with_main(tmp_path, OLD | {"service": service}, nox_g_kwh=nox_g_kwh)
    assert [name for name in result["notations"] if name[:2] != "CD"] == earned


@pytest.mark.parametrize(
    ("service", "day", "expected"),
    [
        ("international", (2011, 1, 1), "not-applicable"),
        ("domestic", (2015, 2, 28), "met"),
        ("domestic", (2015, 3, 1), "not-applicable"),
    ],
)
def test_nec1_is_for_older_ships(tmp_path, service, day, expected):
    result = with_main(tmp_path, {"service": service, "built": datetime.date(*day)}, nox_g_kwh=9)
    assert state(result, "NEC1")["state"] == expected


def test_what_is_lacking_is_named_and_a_failure_needs_no_more(tmp_path):
    result = with_main(tmp_path, {"phase": 1}, {"mcr_kw": 131}, nox_g_kwh=9)
    lacking = ["ship.built", "auxiliary.nox_g_kwh", "auxiliary.rated_speed_rpm"]
    assert state(result, "NEC1")["missing"] == lacking
    assert state(result, "NEC2")["state"] == "not-met"
    assert state(with_main(tmp_path, None, {}, nox_g_kwh=2), "NEC2")["missing"] == [
        "auxiliary.mcr_kw"
    ]


@pytest.mark.parametrize(("emergency", "expected"), [(True, "met"), (False, "not-met")])
def test_emergency_engines_are_exempt(tmp_path, emergency, expected):
    pump = {"mcr_kw": 300, "rated_speed_rpm": 1800, "nox_g_kwh": 7, "emergency": emergency}
    main = [MAIN | {"rated_speed_rpm": 100, "nox_g_kwh": 3.4}]
    result = assess(tmp_path, main_engine=main, auxiliary=SMALL, other_engine=[pump])
    assert state(result, "NEC2")["state"] == expected


@pytest.mark.parametrize(
    ("ship", "expected"),
    [
        ({"sulphur_pct": [0.05, 0.1]}, "met"),
        ({"sulphur_pct": [0.05, 0.11]}, "not-met"),
        ({"sulphur_pct": 2.7, "egcs_approved": True}, "declared"),
        ({}, "lacks-data"),
    ],
)
def test_sec(tmp_path, ship, expected):
    assert state(assess(tmp_path, ship=ship), "SEC")["state"] == expected


@pytest.mark.parametrize(
    ("after", "earned"), [(0.081, []), (0.08, ["BC20"]), (0.031, ["BC20"]), (0.03, ["BC70"])]
)
def test_black_carbon_at_its_thresholds(tmp_path, after, earned):
    result = with_main(tmp_path, black_carbon={"before_g_kwh": 0.1, "after_g_kwh": after})
    assert result["notations"] == earned


GBEC = {
    **{"co_g_kwh": 2, "co_deterioration": 1.1, "co_limit_g_kwh": 5},
    **{"hc_nox_g_kwh": 5, "hc_nox_deterioration": 1.2, "hc_nox_limit_g_kwh": 6},
    **{"pm_g_kwh": 0.1, "pm_deterioration": 1, "pm_limit_g_kwh": 0.12},
}


def gbec(folder, **changes):
    table = {key: value for key, value in (GBEC | changes).items() if value is not None}
    return state(with_main(folder, {"service": "domestic"}, SMALL | {"gbec": table}), "GBEC")


def test_gbec_is_for_small_cylinders_after_deterioration(tmp_path):
    assert [check["value"] for check in gbec(tmp_path)["checks"]] == pytest.approx([2.2, 6, 0.1])
    assert gbec(tmp_path)["state"] == "met"
    assert gbec(tmp_path, hc_nox_deterioration=1.21)["state"] == "not-met"
    assert gbec(tmp_path, deterioration="additive")["checks"][0]["value"] == pytest.approx(3.1)
    assert gbec(tmp_path, pm_limit_g_kwh=None)["missing"] == ["auxiliary.gbec.pm_limit_g_kwh"]


def test_the_strings_follow_the_rules_order(tmp_path):
    ship = {"sulphur_pct": 0.1, "declared": ["GPR (EU) +", "bwm(ef, es)", "OIL1", "COM"]}
    result = with_main(tmp_path, ship, nox_g_kwh=2)
    assert result["class_notations"] == [
        "G-EP(OIL1, NEC2, SEC, GPR(EU)+)",
        "G-ECO(CD14, COM, BWM(Ef, Es))",
    ]
    assert set(result["declared_notations"]) == {"OIL1", "COM", "BWM(Ef, Es)", "GPR(EU)+"}


@pytest.mark.parametrize(
    ("name", "words"),
    [("NEC2", "cannot be declared"), ("XYZ", "not a notation"), ("BIO", "domestic service")],
)
def test_what_cannot_be_declared(tmp_path, name, words):
    assert words in refusal(tmp_path, ship={"service": "domestic", "declared": [name]})
