"""Which requirement applies to a ship: by its dates, its types, its propulsion and its tests."""

import datetime

import pytest

from tests.support.ships import MAIN, assess, refusal, state, step, table_run
from tests.support.tables import example_rows, scaled

OTHER = {"type": "other", "phase": None}
CLEAN = {"rated_speed_rpm": 720, "nox_g_kwh": 2}


def day(text):
    return datetime.date.fromisoformat(text)


@pytest.mark.parametrize(
    ("kind", "keys", "phase", "warning"),
    [
        ("container", {"phase": 1, "built": "2026-09-01"}, 3, "phase 3 counts"),
        ("bulk-carrier", {"phase": 1, "built": "2008-04-01"}, None, "older than any phase"),
        ("bulk-carrier", {"built": "2008-04-01"}, None, None),
        ("bulk-carrier", {"built": "2014-12-31"}, None, "phase 0"),
        ("bulk-carrier", {"phase": 3, "built": "2019-06-01"}, 1, "phase 1 counts"),
        ("bulk-carrier", {"phase": 1, "built": "2021-06-01"}, 1, "contracted before 2020"),
        ("bulk-carrier", {"built": "2021-06-01"}, 2, "an earlier contract"),
        ("bulk-carrier", {"built": "2024-06-01"}, 2, None),
        ("bulk-carrier", {"contracted": "2019-12-31", "built": "2021-06-01"}, 1, None),
        ("bulk-carrier", {"contracted": "2019-12-31", "delivered": "2024-01-01"}, 2, None),
        ("tanker", {"contracted": "2024-12-31"}, 2, None),
        ("tanker", {"contracted": "2025-01-01"}, 3, None),
        ("container", {"contracted": "2021-12-31"}, 2, None),
        ("gas-carrier", {"contracted": "2022-01-01"}, 3, None),
    ],
)
def test_the_phase_is_held_to_the_dates(tmp_path, kind, keys, phase, warning):
    given = {key: value if key == "phase" else day(value) for key, value in keys.items()}
    result = assess(tmp_path, ship={"type": kind, "phase": None} | given)
    assert (result["ship"]["phase"], result["required_eedi"] is None) == (phase, phase is None)
    told = [text for text in result["warnings"] if "phase" in text]
    assert [warning in text for text in told] == [True] * bool(warning)


def test_a_keel_of_2026_is_held_to_phase_3(tmp_path):
    ship = {
        "type": "container",
        "built": day("2026-09-01"),
        "dwt": 130_000,
        "reference_speed_kn": 22,
    }
    result = assess(tmp_path, ship=ship, main_engine=[MAIN | {"mcr_kw": 52_000}])
    assert (result["verdict"], result["required_eedi"]) == ("fail", pytest.approx(8.986, abs=1e-3))


def test_a_ship_older_than_the_eedi_keeps_its_string(tmp_path):
    ship = {"built": day("2008-04-01"), "reference_speed_kn": 9, "declared": ["COM", "BWM(T)"]}
    result = assess(tmp_path, ship=ship)
    assert (result["verdict"], result["class_notations"]) == ("pass", ["G-ECO(COM, BWM(T))"])


def test_dates_out_of_order_are_refused(tmp_path):
    ship = {"contracted": day("2020-01-02"), "built": day("2020-01-01")}
    assert "ship.built: is earlier than contracted" in refusal(tmp_path, ship=ship)


def test_a_ro_ro_ship_in_phase_1_is_told_of_marpols_line(tmp_path):
    hull = {"length_m": 180, "breadth_m": 26, "draught_m": 7.5, "block_coefficient": 0.62}
    ship = hull | {"type": "ro-ro-cargo", "dwt": 12_000, "reference_speed_kn": 20}
    engines = [MAIN | {"mcr_kw": 18_000}]
    (warning,) = assess(tmp_path, ship=ship, main_engine=engines)["warnings"]
    assert warning.endswith("It requires 12.417, which this ship FAILS")
    assert assess(tmp_path, ship=ship | {"phase": 2}, main_engine=engines)["warnings"] == []


LNG = {"type": "lng-carrier", "phase": 2, "dwt": 80_000, "reference_speed_kn": 18}


def test_a_limited_steam_turbine_divides_its_fuel_by_the_limited_power(tmp_path):
    result = assess(
        tmp_path,
        ship=LNG | {"propulsion": "steam-turbine", "limited_power_kw": 20_000},
        main_engine=[{"mcr_kw": 26_000}],
        auxiliary=None,
        lng={"turbo_generator": True, "boiler_fuel_kg_h": 4700},
    )
    assert result["attained_eedi"] == pytest.approx(4_700_000 * 2.75 / (80_000 * 18))
    assert result["verdict"] == "fail"


@pytest.mark.parametrize(
    "ship",
    [
        LNG | {"propulsion": "hybrid"},
        LNG | {"propulsion": "hybrid", "service": "domestic"},
        {"type": "cruise", "propulsion": "steam-turbine", "gross_tonnage": 90_000},
    ],
)
def test_these_are_covered_and_take_three_quarters_of_their_rating(tmp_path, ship):
    assert step(assess(tmp_path, ship=ship), "P_ME") == 0.75 * MAIN["mcr_kw"]


def test_of_two_types_the_first_is_said_to_decide_the_capacity(tmp_path):
    (warning,) = assess(tmp_path, ship={"type": "container", "also_types": ["gas-carrier"]})[
        "warnings"
    ]
    assert "the first type, container, decides the capacity" in warning


def test_a_ship_whose_power_is_undecided_has_no_cdx(tmp_path):
    result = assess(tmp_path, ship={"declared": ["COM"]}, main_engine=[MAIN | {"mcr_kw": 3000}])
    assert (state(result, "CDx")["missing"], result["class_notations"]) == (
        ["minimum_power"],
        ["G-ECO(COM)"],
    )


def test_a_typed_consumption_with_a_power_table_is_said_to_be_at_75_percent(tmp_path):
    (tmp_path / "loads.csv").write_text("Group,Description,Pr,ku\nC,pumps,300,1\n")
    result = assess(tmp_path, ship={"power_table": "loads.csv", "generator_efficiency": 0.95})
    assert ["75 % load (3.7.5)" in text for text in result["warnings"]] == [True]


@pytest.mark.parametrize(
    ("ship", "keys", "has_string"),
    [
        ({"service": "domestic"}, {"nox_g_kwh": 9.7}, True),
        ({"service": "domestic"}, {"nox_g_kwh": 9.8}, False),
        ({"service": "domestic"}, {"nox_g_kwh": 9.8, "mcr_kw": 130}, True),
        ({"service": "domestic"}, {"nox_g_kwh": 9.8, "emergency": True}, True),
        ({"built": day("2011-01-01")}, {"nox_g_kwh": 9.8}, False),
        ({"built": day("2010-12-31")}, {"nox_g_kwh": 12.1}, True),
        ({"built": day("2010-12-31")}, {"nox_g_kwh": 12.2}, False),
        ({"built": day("1999-12-31")}, {"nox_g_kwh": 20}, True),
        ({}, {"nox_g_kwh": 20}, True),
        ({"sulphur_pct": 0.5}, {}, True),
        ({"sulphur_pct": 0.51}, {}, False),
        ({"sulphur_pct": 2.7, "egcs_approved": True}, {}, True),
    ],
)
def test_a_string_needs_its_base(tmp_path, ship, keys, has_string):
    """At 720 rpm, Tier I is 12.1 g/kWh and Tier II 9.7."""
    engine = CLEAN | {"mcr_kw": 500} | keys
    result = assess(
        tmp_path, ship=OTHER | ship | {"declared": ["AFS"]}, main_engine=None, auxiliary=engine
    )
    assert bool(result["class_notations"]) == has_string
    bases = [one["state"] for one in result["notation_states"] if one["notation"].endswith("-EP")]
    assert bases == ["not-met"] * (not has_string)
    assert len(result["unshown_bases"]) == has_string


def nec2_of(folder, role, **engine):
    machinery = {"main_engine": None, "auxiliary": None} | {role: [engine]}
    result = assess(folder, ship=OTHER, **machinery)
    return state(result, "NEC2"), result["warnings"]


def test_the_gas_mode_alone_does_not_decide_nec2(tmp_path):
    name = "e2-dual-fuel"
    run = table_run(tmp_path, name, rows=scaled(example_rows(name), "nox_dry_ppm", 0.2))
    assert nec2_of(tmp_path, "main_engine", gas_run=run)[0]["missing"] == [
        "main_engine[1].nox_g_kwh"
    ]
    for liquid, expected in ((9.8, "not-met"), (1.9, "met")):
        assert (
            nec2_of(tmp_path, "main_engine", gas_run=run, nox_g_kwh=liquid)[0]["state"] == expected
        )


def test_a_main_engines_d2_test_does_not_decide_nec2(tmp_path):
    name = "d2-air-fuel-humid"
    rows = example_rows(name)
    column = next(key for key in rows[0] if key.startswith("nox"))
    run = table_run(tmp_path, name, rows=scaled(rows, column, 0.1))
    assert nec2_of(tmp_path, "auxiliary", run=run)[0]["state"] == "met"
    nec2, (warning,) = nec2_of(tmp_path, "main_engine", run=run)
    assert (nec2["state"], "cycle D2" in warning) == ("lacks-data", True)
    assert "keep one" in refusal(tmp_path, auxiliary={"run": run, "nox_g_kwh": 1.9})


def test_a_figure_that_is_asked_for_beside_a_gbt_test_is_taken(tmp_path):
    options = {"standard": "gbt-15097-1994", "tier": None}
    run = table_run(tmp_path, "d2-air-fuel-humid", test=options)
    assert nec2_of(tmp_path, "auxiliary", run=run)[0]["missing"] == ["auxiliary[1].nox_g_kwh"]
    assert nec2_of(tmp_path, "auxiliary", run=run, nox_g_kwh=1.9)[0]["state"] == "met"


def declaring(folder, *names, **ship):
    return assess(folder, ship=OTHER | ship | {"declared": list(names)}, main_engine=None)


@pytest.mark.parametrize(
    ("names", "strings"),
    [
        (["RSC2", "VCS", "EAL", "GWC", "SC", "OIL2"], ["G-EP(OIL2, EAL, SC, GWC, VCS, RSC2)"]),
        (
            ["INC", "RSC1", "IBTS", "EAL", "GPR(EU)", "GPR"],
            ["G-EP(EAL, IBTS, RSC1, INC, GPR, GPR(EU))"],
        ),
        (["RN", "UW", "VIB2"], ["G-ECO(VIB2, UW, RN)"]),
        (["DFD", "COM", "AMPS"], ["G-ECO(COM)", "AMPS", "DFD"]),
        (
            ["sec（egcs）", "EGC Ready (H)", "fc-power 1"],
            ["EGC Ready(H)", "FC-POWER 1", "SEC(EGCS)"],
        ),
        (["BWM(Es)", "BWM(Ef)"], ["G-ECO(BWM(Ef, Es))"]),
    ],
)
def test_what_is_declared_stands_in_the_rules_order(tmp_path, names, strings):
    result = declaring(tmp_path, *names)
    assert (result["class_notations"], result["warnings"]) == (strings, [])


@pytest.mark.parametrize(
    "name",
    ["VIB9", "NOI4", "CL7", "UW3", "RN2", "OIL0", "NLS5", "RSC3", "CL1", "NLS1", "VCS", "DFD"],
)
def test_one_that_does_not_exist_or_is_not_for_a_bulk_carrier_is_left_out(tmp_path, name):
    result = assess(tmp_path, ship={"declared": [name]})
    assert (result["class_notations"], result["declared_notations"]) == (["G-ECO(CD14)"], [])
    assert [
        text.startswith(f"{name} is declared, and left out") for text in result["warnings"]
    ] == [True]


@pytest.mark.parametrize("names", [["BWM(T)", "BWM(Es)"], ["BWM(O)", "BWM(Ed)"], ["OIL1", "OIL2"]])
def test_rivals_are_refused(tmp_path, names):
    assert "but not both" in refusal(tmp_path, ship={"declared": names})
