"""Inputs that release 0.1.0 judged wrongly, with the outcome that the standards give."""

import datetime
import tomllib

import pytest
import tomlkit

from tests.support.documents import figures, lines_of
from tests.support.files import DATA, merged
from tests.support.logs import log_rows, whole_cycle
from tests.support.runs import failed, noxbench
from tests.support.tables import calc, example_rows, scaled, without

CASES = DATA / "verdicts"


@pytest.fixture
def case(tmp_path):
    def outcome(name, *options, **changes):
        tables = merged(tomllib.loads((CASES / name / "test.toml").read_text()), changes)
        (tmp_path / "test.toml").write_text(tomlkit.dumps(tables))
        table = CASES / name / "modes.csv"
        return noxbench("calc", tmp_path / "test.toml", table, *(options or ["--json"]))

    return outcome


@pytest.fixture
def report(case, tmp_path):
    def path(name, **changes):
        case(name, "--report", tmp_path / "report.html", **changes)
        return tmp_path / "report.html"

    return path


def headline(outcome):
    return outcome.out.splitlines()[-1]


@pytest.mark.parametrize(
    ("name", "verdict", "nox_g_kwh", "broken"),
    [
        ("back-pressure-and-probe", "invalid", 8.0, {"back-pressure", "probe-temperature"}),
        ("c1-idle-auxiliary", "pass", 6.0, set()),
        ("composite-over-limit", "pass", 10.3, set()),
        ("correction-on-family", "fail", 10.4, {"nox-limit"}),
        ("dual-fuel-under-ratio", "invalid", 1.5, {"fuel-ratio"}),
        ("fewer-points-unapproved", "invalid", 10.9, {"fewer-points", "nox-limit"}),
        ("gbt-load-tolerance", "pass", None, set()),
        ("monitoring-without-co2", "pass", None, set()),
        ("nte-c1-below-63", "fail", 6.0, {"nte"}),
        ("nte-point-elsewhere", "invalid", 8.0, {"speed", "torque"}),
        ("on-board-speed-unchecked", "invalid", 8.0, {"on-board-speed"}),
        ("precert-on-board", "invalid", 1.9, {"pre-certification", "complete", "f-a"}),
        ("rh-sensor-temperature", "fail", 9.5, {"nox-limit"}),
        ("simplified-all-full-load", "invalid", 8.0, {"load-points", "load"}),
        ("torque-contradicts-power", "invalid", 8.0, {"consistency"}),
        ("worn-cutter-voids-nox", "pass", 1.5, {"cutter-ethane"}),
        ("zero-nox-mode", "invalid", 5.0, {"dead-reading"}),
    ],
)
def test_the_verdict(case, name, verdict, nox_g_kwh, broken):
    result = case(name).json
    assert (result["verdict"], failed(result)) == (verdict, broken)
    assert nox_g_kwh in (None, result["nox_g_kwh"])
    unassessed = sum(rule["state"] == "not assessed" for rule in result["rules"])
    assert headline(case(name, "--language", "en")).endswith(f"; {unassessed} rules not assessed")


def test_each_deviation_needs_its_own_approval_and_page_one_prints_it(case, report):
    name, approvals = "back-pressure-and-probe", {"back-pressure": "Letter <114>"}
    assert failed(case(name, approvals=approvals).json) == {"probe-temperature"}
    approvals |= {"probe-temperature": "Letter 115"}
    assert case(name, approvals=approvals).code == 0
    page_one = lines_of(report(name, approvals=approvals))[:20]
    assert "approved Back pressure mode 1 Letter <114>" in page_one


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"approvals": {"nox-limit": "Letter 1"}}, "allows no deviation"),
        ({"approvals": {"backpressure": "Letter 1"}}, "did you mean back-pressure?"),
        ({"approvals": {"back-pressure": " "}}, "back-pressure"),
        ({"evidence": {"speed": "Log 1"}}, "no document can stand in"),
    ],
)
def test_paper_cannot_mend_everything(case, changes, cause):
    outcome = case("back-pressure-and-probe", **changes)
    assert (outcome.code, cause in outcome.err) == (2, True)


def test_a_document_does_not_outweigh_a_reading(tmp_path):
    rows = [row | {"sample_line_temp_c": 120} for row in example_rows()]
    result = calc(tmp_path, rows, evidence={"sample-temperature": "Chart 3"}).json
    assert failed(result) == {"sample-temperature"}


@pytest.mark.parametrize(
    "approval", [{"approvals": {"fewer-points": "L 1"}}, {"on_board": {"modes": [1, 2]}}]
)
def test_the_factor_for_fewer_points_comes_with_their_approval(case, approval):
    result = case("fewer-points-unapproved", **approval).json
    assert (result["verdict"], result["nox_g_kwh"]) == ("pass", 9.8)


def test_a_cycle_that_was_not_measured_is_not_certified(case, report):
    name = "also-cycle-not-measured"
    assert "cycle D2 is missing" in headline(case(name, "--language", "en"))
    assert "1.9.3 Test cycle E2" in lines_of(report(name))


def test_a_composite_over_the_limit_is_for_the_society(case):
    line = headline(case("composite-over-limit", "--language", "en"))
    assert line.startswith("PASS: NOx 8.5 g/kWh on profile port, 8.9 g/kWh on profile sea")
    assert "10.3, is over the limit and is for the society to judge" in line


def test_a_cycle_of_ones_own_is_no_certification_test(case, report):
    name = "own-cycle-eiapp"
    assert "not a certification test" in headline(case(name, "--language", "en"))
    assert any("no certification test" in text for text in case(name).json["warnings"])
    assert "EIAPP" not in report(name).read_text(encoding="utf-8")


def test_a_distillate_that_is_half_oxygen_is_methanol(case):
    result = case("fuel-type-contradicts-analysis").json
    assert failed(result) == {"fuel-type"}
    assert result["weighted_g_kwh"]["nox"] == pytest.approx(8.35, abs=0.005)


def test_methane_is_corrected_for_the_cutter(case):
    result = case("methane-not-corrected").json
    assert result["modes"][0]["ghg"]["ch4_wet_ppm"] == pytest.approx(1000, abs=0.5)
    assert result["ghg"]["ch4_slip_pct"] == pytest.approx(2.06, abs=0.005)


def test_each_profile_has_its_slip_and_the_highest_is_stated(case, report):
    name = "profiles-methane-slip"
    result = case(name, "--explain", "ch4_slip_pct", "--json").json
    slips = [one["ghg"]["ch4_slip_pct"] for one in (*result["profiles"], result)]
    assert slips == pytest.approx([1.04, 4.03, 4.03], abs=0.005)
    assert {node["figure"][-1] for node in result["explanation"]["inputs"]} == {"b"}
    assert figures(report(name), "Methane slip, C_slip, profile a") == [1.04]


def test_a_void_figure_is_stated_nowhere(case, report):
    name = "worn-cutter-voids-nox"
    assert "methane is void, by cutter-ethane" in headline(case(name, "--language", "en"))
    assert "Methane slip, C_slip VOID %" in lines_of(report(name))
    assert "voids that figure" in case(name, "--explain", "ch4_slip_pct").err


def test_the_report_gives_what_was_measured_and_no_stand_in(report):
    assert figures(report("rh-sensor-temperature"), "Air at the RH sensor") == [33.0] * 4
    assert figures(report("c1-idle-auxiliary"), "Air at the RH sensor") == []
    assert figures(report("nitrogen-not-analysed"), "Nitrogen") == []
    listed = lines_of(report("nitrogen-not-analysed"))
    assert any(line.startswith("Sheet 3 Fuel char") and "Nitrogen" in line for line in listed)


def test_c1_has_a_limit_below_63_per_cent_speed(case):
    (point,) = case("nte-c1-below-63").json["nte"]
    assert (point["limit_g_kwh"], point["nox_g_kwh"]) == pytest.approx((7.2, 9.0), abs=0.05)


def test_the_north_east_atlantic():
    result = noxbench("certify", CASES / "north-east-atlantic/test.toml", "--json").json
    assert result["certification"]["required_tier"] == 3


def monitored(folder, stretches, **changes):
    return calc(folder, log_rows(stretches), test={"method": "on-board-monitoring"}, **changes).json


def test_the_age_of_a_log_needs_the_day_of_the_survey(tmp_path):
    result = monitored(tmp_path, whole_cycle())
    (age,) = (check for check in result["checks"] if check["id"] == "data-age")
    assert (result["verdict"], age["ok"]) == ("pass", None)
    assert any("from 2026-03-01 to 2026-03-01" in text for text in result["warnings"])
    early = {"survey_date": datetime.date(2026, 2, 1)}
    assert "data-age" in failed(monitored(tmp_path, whole_cycle(), on_board=early))


def test_a_log_gives_each_profile_its_result_and_the_record_of_their_use(tmp_path):
    dirty = [(mode, {"profile": "eco", "nox_dry_ppm": 1200}) for mode in "1234"]
    result = monitored(tmp_path, [*whole_cycle(profile="sea"), *dirty])
    over = [check["subject"] for check in result["checks"] if check["ok"] is False]
    assert (result["verdict"], over) == ("fail", ["profile eco"])
    changes = [(one["profile"], one["from_s"]) for one in result["on_board"]["profiles_in_use"]]
    assert changes == [("sea", 0), ("eco", 2480)]


@pytest.mark.parametrize(("points_by", "verdict"), [("power", "invalid"), ("speed", "pass")])
def test_e3_points_may_be_set_by_speed(tmp_path, points_by, verdict):
    """A light propeller takes 12 % less power at each speed."""
    rows = scaled(scaled(example_rows(), "power_kw", 0.88), "fuel_kg_h", 0.88)
    changes = {"test": {"method": "on-board-simplified"}, "on_board": {"points_by": points_by}}
    assert calc(tmp_path, rows, **changes).json["verdict"] == verdict


@pytest.mark.parametrize(
    "family",
    [
        {"aspiration": "naturally aspirated"},
        {"charge_air_cooling": "none"},
        {"member": [{"model": "X11", "rated_speed_rpm": 1500}]},
        {"member": [{"model": "X11", "rated_speed_rpm": 1800, "rated_power_kw": 700}]},
    ],
)
def test_a_family_must_describe_the_tested_engine(tmp_path, family):
    assert failed(calc(tmp_path, family=family).json) == {"family"}


def test_the_gas_only_humidity_factor_holds_up_to_25_g_kg(tmp_path):
    def warnings(humidity_g_kg):
        air = {"intake_humidity_g_kg": humidity_g_kg, "intake_temp_c": 35}
        rows = [row | air for row in without(example_rows("e2-dual-fuel"), "fuel_kg_h")]
        return " ".join(calc(tmp_path, rows, "e2-dual-fuel", fuel=None).json["warnings"])

    assert ["up to 25 g/kg" in warnings(one) for one in (24.9, 25.1)] == [False, True]


@pytest.mark.parametrize(
    "differing",
    [{"profiles": ["eco"]}, {"control_strategy": "B"}, {"auxiliary_control_devices": ["cold"]}],
)
def test_members_must_share_their_profiles_strategy_and_devices(tmp_path, differing):
    family = {"profiles": [], "control_strategy": "A", "auxiliary_control_devices": []}
    members = [{"model": name, "rated_speed_rpm": 1800} for name in ("X11", "X10")]
    assert failed(calc(tmp_path, family=family | {"member": members}).json) == set()
    members[1] |= differing
    assert failed(calc(tmp_path, family=family | {"member": members}).json) == {"family"}


def test_a_survey_records_the_sea_and_the_turbocharger(tmp_path):
    def wanted(**cells):
        rows = [row | cells for row in example_rows()]
        checks = calc(tmp_path, rows, test={"method": "on-board-simplified"}).json["checks"]
        note = next(check["note"] for check in checks if check["id"] == "recorded-data")
        return [name in note for name in ("sea_temp_c", "turbo_speed_rpm")]

    assert (wanted(), wanted(sea_temp_c=18, turbo_speed_rpm=30_000)) == ([True] * 2, [False] * 2)
