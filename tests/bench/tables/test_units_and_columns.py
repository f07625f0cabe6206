"""A unit that is written anywhere is converted or refused, and what is missing is said at once."""

import re
import tomllib

import pytest
import xlsxwriter

from bench.reports.companions import mode_table_rows
from tests.support.files import DATA
from tests.support.other_logs import NOX_G_KWH, calc_log, is_told, nox_of
from tests.support.runs import noxbench
from tests.support.tables import calc, example_rows, scaled, without, write_rows

ROWS = example_rows()
TRUE = pytest.approx(NOX_G_KWH, rel=1e-5)


def headed(column, heading, factor=1, rows=ROWS):
    return [
        {heading if key == column else key: value for key, value in row.items()}
        for row in scaled(rows, column, factor)
    ]


def under_units(rows, **units):
    return [dict.fromkeys(rows[0], "") | {"mode": "-"} | units, *rows]


@pytest.mark.parametrize(
    ("column", "heading", "factor", "key"),
    [
        ("baro_kpa", "P_amb (hPa)", 10, "baro_kpa"),
        ("baro_kpa", "P_amb_mbar", 10, "baro_kpa"),
        ("baro_kpa", "P amb [bar abs]", 0.01, "baro_kpa"),
        ("baro_kpa", "AI 3 (V)", 10, "baro (hPa)"),
        ("fuel_kg_h", "FM1 lb/hr", 1 / 0.45359237, "fuel_kg_h"),
        ("nox_dry_ppm", "CLD (%, dry)", 1e-4, "nox_dry_ppm"),
        ("fuel_kg_h", "FuelLbHr", 1 / 0.45359237, "fuel_kg_h"),
        ("speed_rpm", "Drehzahl [U/min]", 1, "speed_rpm"),
        ("nox_dry_ppm", "NOx (0-2500 ppm)", 1, "nox_dry_ppm"),
        ("charge_temp_c", "Charge air temp A/B", 1, "charge_temp_c"),
        ("power_kw", "Power_PS", 1, "power (kW)"),
        ("intake_temp_c", "Intake air temperature oC", 1, None),
        ("charge_kpa_abs", "Charge air pressure (bara)", 0.01, None),
    ],
)
def test_a_unit_in_a_heading_is_converted(tmp_path, column, heading, factor, key):
    columns = {key: heading} if key else {}
    outcome = calc(tmp_path, headed(column, heading, factor), columns=columns)
    assert (nox_of(outcome), is_told(outcome, "column")) == (TRUE, False)


def test_humidity_in_kg_kg_gives_the_result_of_g_kg(tmp_path):
    rows = [row | {"intake_humidity_g_kg": 12.5} for row in without(ROWS, "intake_rh_pct")]
    mapped = headed("intake_humidity_g_kg", "Humidity (kg/kg)", 1e-3, rows)
    outcome = calc(tmp_path, mapped, columns={"intake_humidity_g_kg": "Humidity (kg/kg)"})
    assert nox_of(outcome) == pytest.approx(nox_of(calc(tmp_path, rows)))


def test_barg_says_gauge_and_a_units_row_counts_for_a_mapped_column(tmp_path):
    rows = [r | {"charge_kpa_abs": float(r["charge_kpa_abs"]) - float(r["baro_kpa"])} for r in ROWS]
    rows = headed("charge_kpa_abs", "Charge air pressure", 0.01, headed("baro_kpa", "P0", 10, rows))
    rows = under_units(rows, **{"Charge air pressure": "barg", "P0": "mbar"})
    assert nox_of(calc(tmp_path, rows, columns={"baro_kpa": "P0"})) == TRUE


@pytest.mark.parametrize(
    ("rows", "columns", "words"),
    [
        (under_units(ROWS, nox_dry_ppm="mg/Nm3"), {}, "row 2, column nox_dry_ppm.*mg/Nm3"),
        (under_units(ROWS, speed_rpm="rpm", fuel_kg_h="gph"), {}, "the unit gph disagree"),
        (under_units(ROWS, nox_dry_ppm="ppm wet"), {}, "says wet"),
        ([*ROWS[:2], *under_units(ROWS[2:], speed_rpm="rpm", power_kw="hp")], {}, "changes to"),
        (headed("nox_dry_ppm", "CLD (mg/Nm3)"), {"nox_dry_ppm": "CLD"}, "mg/Nm3.* not a unit"),
        (headed("nox_dry_ppm", "CLD wet"), {"nox_dry_ppm": "CLD wet"}, "says wet"),
        (headed("nox_dry_ppm", "NOx_ppmvw"), {"nox_dry_ppm": "NOx_ppmvw"}, "says wet"),
        (headed("nox_dry_ppm", "NOx_mg_Nm3"), {"nox_dry_ppm": "NOx_mg_Nm3"}, "not a unit"),
        (headed("nox_dry_ppm", "NOx@15%O2"), {"nox_dry_ppm": "NOx@15%O2"}, "not a unit"),
        (headed("fuel_kg_h", "油 升/小时"), {"fuel_kg_h": "油 升/小时"}, "needs its density"),
        ([*ROWS, dict.fromkeys(ROWS[0], "") | {"fuel_kg_h": "l/h"}], {}, "changes to 'l/h'"),
        (headed("hc_wet_ppmc", "FID (ppm C3)"), {"hc_wet_ppmc": "FID (ppm C3)"}, "ppm C3"),
        (headed("charge_kpa_abs", "Pc (barg)"), {"charge_kpa_abs": "Pc (barg)"}, "gauge"),
        (headed("baro_kpa", "P (kPa)"), {"baro (hPa)": "P (kPa)"}, "disagree"),
        (headed("fuel_kg_h", "Fuel (l/h)"), {"fuel_kg_h": "Fuel (l/h)"}, "needs its density"),
        (headed("fuel_kg_h", "Fuel flow (gal/h)"), {}, "'gal/h' is not a unit of mass flow"),
        ([row | {"Auxiliary power (kVA/ph)": 9} for row in ROWS], {}, "not a unit of power"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_unit_that_cannot_be_used_is_refused(tmp_path, rows, columns, words):
    outcome = calc(tmp_path, rows, columns=columns)
    assert (outcome.code, bool(re.search(words, outcome.err))) == (2, True), outcome.err


def test_what_may_be_a_unit_or_not_is_told(tmp_path):
    outcome = calc(tmp_path, headed("intake_temp_c", "T_f"), columns={"intake_temp_c": "T_f"})
    assert (nox_of(outcome), is_told(outcome, "whatever its 'f' means")) == (TRUE, True)


def test_readings_as_people_have_them(tmp_path):
    litres = headed("fuel_kg_h", "Fuel flow (L/h)", 1 / 0.845)
    assert nox_of(calc(tmp_path, litres, constants={"fuel_density_kg_m3": 845})) == TRUE
    specific = [
        r | {"SFOC g/kWh": 1000 * float(r["fuel_kg_h"]) / float(r["power_kw"])} for r in ROWS
    ]
    assert nox_of(calc(tmp_path, without(specific, "fuel_kg_h"))) == TRUE
    no = headed("nox_dry_ppm", "NO dry (ppm)", 0.9)
    both = [
        a | {"no2_dry_ppm": 0.1 * float(b["nox_dry_ppm"])} for a, b in zip(no, ROWS, strict=True)
    ]
    assert nox_of(calc(tmp_path, both)) == TRUE
    assert "NO will do only with NO2" in calc(tmp_path, no).err


@pytest.mark.parametrize(
    "names", [("100 %", "75%", "50 % load", "25 %"), (1, 0.75, 0.5, 0.25), (100, 75, 50, 25)]
)
def test_modes_named_by_their_load(tmp_path, names):
    rows = [row | {"mode": name} for row, name in zip(ROWS, names, strict=True)]
    assert nox_of(calc(tmp_path, rows)) == TRUE


def test_two_modes_of_c1_at_one_load_are_told_apart_by_speed(tmp_path):
    rows = [row for row in example_rows("c1-direct-nte") if row["mode"].isdigit()]
    loads = ["100 %", "75 %", "50 %", "10 %", "100 %", "75 %", "50 %", "idle"]
    named = [row | {"mode": load} for row, load in zip(rows, loads, strict=True)]
    assert nox_of(calc(tmp_path, named, "c1-direct-nte")) == nox_of(
        calc(tmp_path, rows, "c1-direct-nte")
    )


@pytest.mark.parametrize("method", ["test-bed", "on-board-simplified"])
def test_modes_numbered_from_low_load_get_the_weights_of_their_loads(tmp_path, method):
    rows = [row | {"mode": 5 - int(row["mode"])} for row in ROWS]
    outcome = calc(tmp_path, rows, test={"method": method})
    assert (nox_of(outcome), is_told(outcome, "4 is mode 1")) == (TRUE, True)
    by_mode = {"aux_power_kw": [1, 2, 3, 4]}
    assert "Renumber" in calc(tmp_path, rows, test={"method": method}, engine=by_mode).err


def test_a_constant_stands_in_for_a_column_and_never_for_nox(tmp_path):
    rows = [row | {"baro_kpa": 100.0} for row in ROWS]
    constant = calc(tmp_path, without(rows, "baro_kpa"), constants={"baro_kpa": 100.0})
    unused = calc(tmp_path, rows, constants={"baro_kpa": 90.0})
    assert (nox_of(constant), is_told(unused, "is not used")) == (nox_of(unused), True)
    assert "has to be measured" in calc(tmp_path, constants={"nox_dry_ppm": 1}).err


@pytest.mark.parametrize("cell", [-30, "<LOD", 1e9])
def test_an_optional_gas_does_not_cost_a_table_its_nox(tmp_path, cell):
    outcome = calc(tmp_path, [row | {"n2o_wet_ppm": cell} for row in ROWS])
    assert (nox_of(outcome), is_told(outcome, "so it is left out")) == (TRUE, True)


TAGS = "Step EngSpd Pe FO_flow P_atm T_air Hum T_scav T_scav_ref P_scav CLD1 COL CO2_1 O2_1 THC"
A_LOGGERS = dict(zip(ROWS[0], TAGS.split(), strict=True))


def test_the_codes_form_is_read_after_one_message(tmp_path):
    test, form = DATA / "imo-form/test.toml", DATA / "imo-form/modes.csv"
    advice = noxbench("calc", test, form).err
    (tmp_path / "test.toml").write_text(test.read_text() + advice[advice.index("\n[columns]") :])
    assert noxbench("calc", tmp_path / "test.toml", form, "--json").json["nox_g_kwh"] == 7.0


def test_so_are_a_loggers_own_names(tmp_path):
    rows = [{A_LOGGERS[key]: value for key, value in row.items()} for row in ROWS]
    advice = calc(tmp_path, rows).err
    columns = tomllib.loads(advice[advice.index("\n[columns]") :])["columns"]
    assert nox_of(calc(tmp_path, rows, columns=columns)) == TRUE


@pytest.mark.parametrize("other", ["long sheet", "log", "coloured cell", "far sheet"])
def test_a_short_table_is_read_whatever_else_its_workbook_holds(tmp_path, other):
    with xlsxwriter.Workbook(tmp_path / "modes.xlsx", {"strings_to_numbers": True}) as book:
        raw, sheet = book.add_worksheet("raw"), book.add_worksheet()
        for at, cells in enumerate([ROWS[0], *(row.values() for row in ROWS)]):
            sheet.write_row(at, 0, cells)
        if other == "coloured cell":
            sheet.write_blank(500_000, 900, None, book.add_format({"bg_color": "red"}))
        elif other == "log":
            for at in range(50):
                raw.write_row(at, 0, [at, *ROWS[0].values()] if at else ["time_s", *ROWS[0]])
        else:
            raw.write_column(0, 0, range(10_800))
            raw.write(500_000 * (other == "far sheet"), 900, 1)
    outcome = calc_log(tmp_path, tmp_path / "modes.xlsx")
    assert (nox_of(outcome), is_told(outcome, "sheet raw is left out")) == (
        TRUE,
        other != "coloured cell",
    )


@pytest.mark.parametrize("name", ["=2+2", "'=2", "-eco", "ＥＣＯ"])
def test_a_profiles_name_survives_our_own_table(tmp_path, name):
    modes = [
        {"mode": r["mode"], "profile": name, "readings": without([r], "mode")[0]} for r in ROWS
    ]
    head, *rows = mode_table_rows(modes, {})
    assert not rows[0][1].startswith(("=", "-"))
    table = write_rows(tmp_path / "own.csv", [dict(zip(head, row, strict=True)) for row in rows])
    outcome = calc_log(tmp_path, table, test={"profiles": [name]})
    assert [one["profile"] for one in outcome.json["profiles"]] == [name]


def test_a_measured_form_comes_before_a_constant_and_one_that_disagrees_is_told(tmp_path):
    rows = [row | {"fuel_l_h": 1.6 * float(row["fuel_kg_h"])} for row in ROWS]
    outcome = calc(tmp_path, rows, constants={"intake_humidity_g_kg": 1, "fuel_density_kg_m3": 845})
    assert (nox_of(outcome), is_told(outcome, "fuel_l_h gives +35 %")) == (TRUE, True)


def test_fixed_columns_with_a_blank_cell_and_a_note(tmp_path):
    rows = [{"mode": r["mode"], "oil_temp_c": 80} | r | {"note": ""} for r in ROWS]
    rows[1] |= {"oil_temp_c": "", "note": "TC failed"}
    lines = [
        " ".join(f"{row[key]:>{max(len(key), 9)}}" for key in row)
        for row in [{k: k for k in rows[0]}, *rows]
    ]
    assert nox_of(calc_log(tmp_path, lines)) == TRUE


def test_a_unit_that_is_only_a_cells_format_is_told(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "modes.xlsx", {"strings_to_numbers": True}) as book:
        sheet, shown = book.add_worksheet(), book.add_format({"num_format": '0.0" l/h"'})
        for at, cells in enumerate([ROWS[0], *(row.values() for row in ROWS)]):
            sheet.write_row(at, 0, cells, shown)
    assert is_told(calc_log(tmp_path, tmp_path / "modes.xlsx"), "shows l/h by a cell's format")
