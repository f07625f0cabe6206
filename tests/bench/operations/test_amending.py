"""Changes that come after a run."""

import json
import shutil

import pytest
import tomlkit

from tests.support.documents import pdf_pages
from tests.support.files import DATA, edited_cell, edited_test, merged, saved
from tests.support.runs import noxbench, rehearse

TEST = DATA / "cells/two-stroke-test.toml"
LATE = DATA / "cells/late-fuel-analysis"
ANALYSIS = {"carbon_pct": 86.9, "hydrogen_pct": 12.8}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    return rehearse(folder, edited_test(TEST), edited_cell(LATE / "cell.toml"))


@pytest.fixture
def run(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "run")


def amend(run, *options, reason="Laboratory report 77"):
    return noxbench("amend", run, "--reason", reason, *options, "--json")


def later(run, **changes):
    return saved(run.parent, edited_test(TEST, **changes))


def stored(run):
    return sorted(path.name for path in run.glob("amendment-*"))


def test_a_late_analysis_gives_the_figure_of_calc_and_keeps_the_runs_checks(run, finished):
    before, test = (run / "run.h5").read_bytes(), later(run, fuel=ANALYSIS)
    result = amend(run, "--test", test).json
    by_table = noxbench("calc", test, run / "modes.csv", "--json").json
    assert result["weighted_g_kwh"] == pytest.approx(by_table["weighted_g_kwh"], rel=1e-6)
    # On the carbon balance, the exhaust flow goes nearly with the fuel's carbon.
    ratio = result["weighted_g_kwh"]["nox"] / finished.result["weighted_g_kwh"]["nox"]
    assert ratio == pytest.approx(86.9 / 86.4, abs=0.002)

    def of_the_run(one):
        return [c for c in one["checks"] if c["id"] in ("leak", "zero-drift", "span-drift")]

    assert of_the_run(result) == of_the_run(finished.result)
    assert {check["ok"] for check in of_the_run(result)} == {True}
    assert (run / "run.h5").read_bytes() == before
    assert result == noxbench("evaluate", run, "--json").json
    assert result == json.loads((run / "result.json").read_text(encoding="utf-8"))
    (entry,) = result["amendments"]
    assert entry["before"]["nox_g_kwh"] == finished.result["nox_g_kwh"]
    assert entry["changes"] == ["fuel.carbon_pct: 86.4 → 86.9", "fuel.hydrogen_pct: 13.3 → 12.8"]


def test_a_file_of_details_is_not_ignored_by_report_and_is_taken_by_amend(run):
    details = LATE / "details.toml"
    said = noxbench("report", run, "--to", run.parent / "r.html", "--details", details).err
    assert all(f"[{table}] in" in said for table in ("fuel", "family"))
    assert (
        "family.name: not given → S50"
        in amend(run, "--test", details).json["amendments"][0]["changes"]
    )


def test_page_one_lists_each_with_the_result_before_it(run, finished):
    amend(run, "--test", LATE / "details.toml", reason="<b>Lab</b> =77")
    amend(run, "--reading", "2.baro_kpa=100.2", reason="Misread")
    noxbench("report", run, "--to", report := run.parent / "r.pdf")
    pages = pdf_pages(report)
    first = " ".join(pages[0].split())
    assert all(words in first for words in ("<b>Lab</b> =77", "Misread", "100.2 kPa"))
    assert f"{finished.result['weighted_g_kwh']['nox']:.3f}" in first
    assert all("AMENDED" in page for page in pages)


@pytest.mark.parametrize("value", ["100.2", "1002 hPa"])
def test_a_typed_reading_changes_in_its_own_mode_alone(run, finished, value):
    modes = amend(run, "--reading", f"2.baro_kpa={value}").json["modes"]
    assert modes[1]["readings"]["baro_kpa"] == pytest.approx(100.2)
    assert [modes[at] == finished.result["modes"][at] for at in range(4)] == [1, 0, 1, 1]


def test_a_bottles_certified_value_scales_what_was_spanned_with_it(run, finished):
    result = amend(run, "--bottle", "no=1818 ppm").json
    assert result["weighted_g_kwh"] == pytest.approx(
        finished.result["weighted_g_kwh"] | {"nox": 1.01 * finished.result["weighted_g_kwh"]["nox"]}
    )


def test_an_approval_that_comes_later_changes_the_verdict(run):
    assert (
        amend(run, "--test", later(run, evidence={"test-plan": False})).json["verdict"] == "invalid"
    )
    outcome = amend(run, "--test", later(run, evidence={"test-plan": "Plan 12"}))
    assert [one["before"]["verdict"] for one in outcome.json["amendments"]] == ["pass", "invalid"]
    assert outcome.code == 0


@pytest.mark.parametrize(
    "changes",
    [
        {"engine": {"rated_power_kw": 9000}},
        {"engine": {"aux_power_kw": 50}},
        {"test": {"cycle": "E2"}},
        {"test": {"tier": 1}},
        {"test": {"method": "on-board-simplified"}},
        {"timing": {"already_warm_s": 9000}},
        {"timing": {"average_s": 30}},
    ],
)
def test_it_says_what_it_never_changes(run, changes):
    (part := run.parent / "part.toml").write_text(
        tomlkit.dumps(merged({"fuel": ANALYSIS}, changes))
    )
    for file in (part, later(run, fuel=ANALYSIS, **changes)):
        outcome = amend(run, "--test", file)
        assert (outcome.code, "never changes" in outcome.err, stored(run)) == (2, True, [])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "needs something to change"),
        (["--reading", "2.nox_dry_ppm=700"], "never changes a sample"),
        (["--reading", "9.baro_kpa=100"], "no mode 9"),
        (["--reading", "2.baro=100"], "did you mean baro_kpa"),
        (["--reading", "2.baro_kpa=1002"], "at most 120 kPa; did you mean 100.2"),
        (["--reading", "baro_kpa=100"], "MODE.CHANNEL=VALUE"),
        (["--reading", "2.baro_kpa=100", "--reading", "2.baro_kpa=99"], "twice"),
        (["--bottle", "nox=1800"], "span bottle"),
        (["--bottle", "no=18"], "near the 1800"),
        (["--bottle", "no=1800"], "has these values already"),
    ],
)
def test_a_bad_request_stores_nothing(run, options, words):
    outcome = amend(run, *options)
    assert (outcome.code, words in outcome.err, stored(run)) == (2, True, [])


def _edit(run):
    path = run / "amendment-001.json"
    path.write_bytes(path.read_bytes().replace(b"1818.0", b"1700.0"))


@pytest.mark.parametrize(
    "harm",
    [
        _edit,
        lambda run: (run / "amendment-001.json").unlink(),
        lambda run: (run / "amendment-002.json").unlink(),
        lambda run: (run / "amendment-002.json").write_text("{"),
    ],
)
def test_verify_covers_them_and_no_result_is_given_without_them(run, harm):
    amend(run, "--bottle", "no=1818")
    amend(run, "--bottle", "no=1809")
    assert len(noxbench("verify", run, "--json").json["amendment_digests"]) == 2
    harm(run)
    assert noxbench("verify", run).code == 1
    outcome = noxbench("evaluate", run)
    assert (outcome.code, "amendment-00" in outcome.err) == (2, True)


def test_an_amendment_of_another_record_is_not_applied(run, tmp_path):
    other = shutil.copytree(
        DATA / "format-1", tmp_path / "other", ignore=lambda *_: ["run.journal"]
    )
    (details := tmp_path / "d.toml").write_text("[fuel]\ncarbon_pct = 86.0")
    assert len(amend(other, "--test", details).json["amendments"]) == 1
    shutil.copy(other / "amendment-001.json", run)
    assert "another record" in noxbench("evaluate", run).err


def test_a_stray_copy_of_one_is_not_another(run):
    amend(run, "--bottle", "no=1818")
    shutil.copy(run / "amendment-001.json", run / "amendment-001 - Copy.json")
    assert len(noxbench("verify", run, "--json").json["amendment_digests"]) == 1


def test_whatever_else_uses_an_amended_run_says_so(run, tmp_path):
    amend(run, "--test", later(run, fuel=ANALYSIS | {"lhv_mj_kg": 42}))
    ship = {
        "ship": {"type": "bulk-carrier", "dwt": 60_000, "reference_speed_kn": 14, "phase": 2},
        "main_engine": {"run": "run"},
        "auxiliary": {"mcr_kw": 600, "fuel": "diesel", "sfc_g_kwh": 210},
    }
    (tmp_path / "ship.toml").write_text(tomlkit.dumps(ship))
    warnings = noxbench("ship", tmp_path / "ship.toml", "--json").json["warnings"]
    assert any("run was amended" in text and "carbon_pct" in text for text in warnings)
    other = saved(tmp_path, edited_test(TEST, test={"tier": 1}))
    report = tmp_path / "both.html"
    noxbench("calc", other, run / "modes.csv", "--report", report, "--with", run)
    assert "AMENDED" in report.read_text(encoding="utf-8")
