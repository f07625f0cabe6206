"""Inputs that could make an engine look better than it is, if a part of them were passed over."""

import pytest

from tests.support.runs import failed, noxbench
from tests.support.tables import calc, example_rows, example_test, scaled, write_rows

ROWS = example_rows()
MONITORING = {"method": "on-board-monitoring"}
TEN_PCT_MORE = [{"name": "pressure", "measured": 0, "reference": 10, "sensitivity_pct": 1}]


def monitor(folder, rows, **changes):
    lines = [
        {"time_s": at} | {k: v for k, v in rows[at // 600].items() if k != "mode"}
        for at in range(600 * len(rows))
    ]
    lines[700] |= changes.pop("one_line", {})
    test = example_test(folder, test=MONITORING, **changes)
    return noxbench("calc", test, write_rows(folder / "log.csv", lines), "--json").json


def test_an_impossible_value_in_an_optional_column_is_left_out_and_told(tmp_path):
    result = monitor(tmp_path, ROWS, one_line={"co_dry_ppm": 99_999})
    assert [mode["mode"] for mode in result["modes"]] == ["1", "2", "3", "4"]
    assert result["modes"][1]["readings"]["co_dry_ppm"] == pytest.approx(
        float(ROWS[1]["co_dry_ppm"])
    )
    assert "mode 2: co_dry_ppm is blank or impossible in 1 rows" in result["warnings"]


def test_declared_auxiliary_power_counts_towards_the_load_band(tmp_path):
    lighter = [row | {"power_kw": float(row["power_kw"]) - 45} for row in ROWS]
    result = monitor(tmp_path, lighter, engine={"aux_power_kw": 45})
    assert result["weighted_g_kwh"]["nox"] == pytest.approx(6.647016)


def test_a_correction_reaches_other_cycles_and_the_mode_cap(tmp_path):
    rows = [row | {"speed_rpm": ROWS[0]["speed_rpm"]} for row in ROWS]
    rows.append(rows[3] | {"mode": "d2-5", "power_kw": 83, "fuel_kg_h": 21})
    test = {"cycle": "E2", "also_cycles": ["D2"], "approval": "group"}
    other = calc(tmp_path, rows, test=test, correction=TEN_PCT_MORE).json["other_cycles"][0]
    assert other["nox_g_kwh"] == pytest.approx(1.1 * other["weighted_g_kwh"]["nox"], abs=0.05)
    clean = scaled(scaled(ROWS, "nox_dry_ppm", 0.2), "nox_dry_ppm", 2, ["4"])
    results = [
        calc(tmp_path, clean, test={"tier": 3, "approval": "group"}, correction=c).json
        for c in ([], TEN_PCT_MORE)
    ]
    plain, corrected = ([c["value"] for c in r["checks"] if c["id"] == "mode-cap"] for r in results)
    assert corrected == pytest.approx([1.1 * value for value in plain])


def test_pre_certification_on_board_keeps_the_mode_cap(tmp_path):
    rows = scaled(scaled(ROWS, "nox_dry_ppm", 0.15), "nox_dry_ppm", 4, ["4"])
    test = {"tier": 3, "method": "on-board-simplified", "approval": "individual"}
    assert failed(calc(tmp_path, rows, test=test).json) == set()
    assert failed(
        calc(tmp_path, rows, test=test, on_board={"survey": "pre-certification"}).json
    ) == {"mode-cap"}


@pytest.mark.parametrize(
    ("rows", "changes", "words"),
    [
        (ROWS, {"test": MONITORING, "on_board": {"survey": "pre-certification"}}, "6.4.1.1"),
        (ROWS, {"test": {"nox_limit_g_kwh": 20}}, "tier's own limit"),
        (ROWS + [row | {"profile": "eco"} for row in ROWS], {}, "name this one's"),
        ([row | {"profile": "Eco"} for row in ROWS], {"test": {"profiles": ["eco"]}}, "mean eco"),
        ([row | {"gas_fuel_kg_h": 5} for row in ROWS], {}, "no [gas_fuel]"),
        ([*ROWS, ROWS[1] | {"mode": "nte1"}], {"engine": {"aux_power_kw": [4, 3, 2, 1]}}, "nte1"),
    ],
)
def test_what_would_be_passed_over_is_refused(tmp_path, rows, changes, words):
    outcome = calc(tmp_path, rows, **changes)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_a_cylinder_called_number_one_is_no_comment(tmp_path):
    rows = [{"cylinder": f"#{n}", "parameter": "nozzle", "found": f"N-{n}"} for n in (1, 2)]
    parts = [{"name": "nozzle", "allowed": ["N-2"]}]
    assert calc(tmp_path, rows, test={"method": "parameter-check"}, technical_file=parts).code == 1


def test_the_reports_own_workbook_reads_back_with_auxiliary_power_counted_once(tmp_path):
    rows = [row | {"aux_power_kw": 10, "power_kw": float(row["power_kw"]) - 10} for row in ROWS]
    calc(tmp_path, rows, options=("--report", tmp_path / "r.xlsx"))
    again = noxbench("calc", tmp_path / "test.toml", tmp_path / "r.xlsx", "--json").json
    assert again["weighted_g_kwh"]["nox"] == pytest.approx(6.647016)


def test_what_the_test_file_asks_for_and_the_table_lacks_is_said(tmp_path):
    result = calc(
        tmp_path,
        columns={"nox_dry_ppm": "CLD1"},
        nte={"points": [[60, 85]]},
        ghg={"low_power_pct": 10},
        abatement={"type": "scr", "sample_upstream": True},
    ).json
    assert [c["ok"] for c in result["checks"] if c["id"] == "nte"] == [None]
    for words in ("[columns] maps to nox_dry_ppm", "methane or N2O", "no pre_ columns"):
        assert words in " ".join(result["warnings"])
