"""Each field of the forms against the input that it stands for, or the worked example's figure."""

import datetime
import json

import h5py
import pytest

from bench import api
from tests.support.documents import Page, sheets_of
from tests.support.files import DATA
from tests.support.records import editing
from tests.support.tables import calc, example_rows

EXPECTED = json.loads((DATA / "e3-carbon-balance/expected.json").read_text())
RECORD = DATA / "format-1/run.h5"
# No two are alike, so that a field which shows another's value is noticed.
DETAILS = {
    "Sheet 1": {
        "Static injection timing": ("injection_timing_deg", 14),
        "Bore": ("bore_mm", 170),
        "Stroke": ("stroke_mm", 210),
        "Nominal compression ratio": ("compression_ratio", 15.5),
        "Maximum cylinder pressure, rated": ("max_cylinder_pressure_kpa", 19_000),
        "Number of cylinders": ("cylinders", 8),
        "Cylinder configuration": ("configuration", "V"),
        "Auxiliaries": ("auxiliaries", "two pumps"),
        "Maximum seawater temperature": ("max_seawater_temp_c", 32),
        "Maximum charge air temperature": ("max_charge_temp_c", 55),
        "Charge air stages": ("charge_air_stages", 2),
        "Fuel oil specification": ("fuel_specification", "DMA"),
        "Fuel oil temperature": ("fuel_temp_c", 38),
        "Report number": ("number", "R-1"),
        "Test identification": ("test_identification", "T-2"),
        "Test site and bench": ("test_site", "bench 3"),
        "Test number": ("test_number", "N-4"),
        "Company": ("company", "the laboratory"),
        "Surveyor": ("surveyor", "the society's surveyor"),
        "Date of report": ("date", "day 1"),
        "Place of report": ("place", "place 1"),
    },
    "Sheet 3": {
        "Diameter": ("exhaust_diameter_mm", 300),
        "Length": ("exhaust_length_m", 12),
        "Probe location": ("probe_location", "after the turbine"),
    },
    "EIAPP data": {
        "Manufacturer's address": ("manufacturer_address", "address"),
        "Place of engine build": ("build_place", "place 2"),
        "Date of engine build": ("build_date", "day 2"),
        "Place of pre-certification survey": ("survey_place", "place 3"),
        "Date of pre-certification survey": ("survey_date", "day 3"),
        "Approval reference": ("approval_number", "A-5"),
        "Technical file, number": ("technical_file_number", "F-6"),
        "Technical file, approved on": ("technical_file_date", "day 4"),
        "Parameter check, number": ("parameter_check_number", "P-7"),
        "Parameter check, approved on": ("parameter_check_date", "day 5"),
        "Direct monitoring, number": ("monitoring_number", "M-8"),
        "Direct monitoring, approved on": ("monitoring_date", "day 6"),
    },
}


class Workbook:
    def __init__(self, path):
        self._sheets = sheets_of(path)

    def rows(self, sheet):
        (name,) = (one for one in self._sheets if one.partition(" ")[2] == sheet)
        return [[cell for cell in row if cell != ""] for row in self._sheets[name]]

    def after(self, sheet, label):
        """The cells that follow a label."""
        row = next(row for row in self.rows(sheet) if label in row)
        return row[row.index(label) + 1 :]

    def numbers(self, sheet, label):
        return [cell for cell in self.after(sheet, label) if isinstance(cell, float)]


def workbook(folder, *options, **changes):
    outcome = calc(folder, options=("--report", folder / "r.xlsx", *options), **changes)
    assert outcome.code != 2, outcome.err
    return Workbook(folder / "r.xlsx")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    member = {"model": "X11", "rated_speed_rpm": 1800, "rated_power_kw": 830, "cylinders": 8}
    return workbook(
        tmp_path_factory.mktemp("book"),
        engine={"intake_depression_kpa": 2.5, "back_pressure_kpa": 4.5},
        family={"name": "family X", "member": [member]},
        report=dict(pair for fields in DETAILS.values() for pair in fields.values()),
    )


@pytest.mark.parametrize("sheet", DETAILS)
def test_each_detail_stands_beside_its_own_label(book, sheet):
    found = {label: book.after(sheet, label)[0] for label in DETAILS[sheet]}
    assert found == {label: value for label, (_, value) in DETAILS[sheet].items()}


@pytest.mark.parametrize(
    ("sheet", "fields"),
    {
        "Summary": {
            "NOx emission value": 6.6,
            "Applicable NOx limit": 7.8,
            "Engine": "Example Engines X11 S-0011",
            "Test cycle": "E3, Tier II",
        },
        "Sheet 1": {
            "NOx emission value": 6.6,
            "Manufacturer": "Example Engines",
            "Engine type": "X11",
            "Serial number": "S-0011",
            "Rated speed": 1800,
            "Rated power": 830,
            "Maximum inlet depression": 2.5,
            "Maximum exhaust back pressure": 4.5,
            "Family or group identification": "family X",
        },
        "Sheet 3": {"Carbon": 86.4, "Hydrogen": 13.4, "Nitrogen": 0.02, "Oxygen": 0},
        "Technical file": {"NOx emission value": 6.6, "Rated power": 830, "Rated speed": 1800},
        "EIAPP data": {
            "NOx emission value, E3": 6.6,
            "Applicable NOx limit, regulation 13.4": 7.8,
            "Manufacturer": "Example Engines",
            "Engine type and model": "X11",
            "Serial number": "S-0011",
            "Rated power and speed": "830 kW, 1800 rpm",
            "Test cycle": "E3",
        },
    }.items(),
)
def test_the_engine_and_its_result_on_every_sheet(book, sheet, fields):
    assert {label: book.after(sheet, label)[0] for label in fields} == fields


def test_the_headline_and_the_familys_member(book):
    assert book.rows("Summary")[1][0].startswith("PASS: NOx 6.6 g/kWh, limit 7.8 g/kWh; ")
    assert book.numbers("Sheet 2", "X11") == [8, 103.75, 1800]


def test_of_members_with_one_name_the_sheets_are_of_that_with_the_tested_rating(tmp_path):
    six = {"model": "X11", "rated_speed_rpm": 1800, "rated_power_kw": 620, "cylinders": 6}
    members = [six, six | {"rated_power_kw": 830, "cylinders": 8}]
    book = workbook(tmp_path, engine={"model": "X11"}, family={"member": members})
    assert book.numbers("Sheet 1", "Number of cylinders") == [8]
    assert [row[-1] for row in book.rows("Sheet 2") if row[:1] == ["X11"]] == ["no", "yes"]


def test_each_row_of_the_modes(book):
    def read(column):
        return [float(row[column]) for row in example_rows()]

    def worked(key):
        return [mode[key] for mode in EXPECTED["modes"]]

    for sheet, label, values in (
        ("Sheet 4", "Power", [100, 75, 50, 25]),
        ("Sheet 4", "Speed", [100, 91, 80, 63]),
        ("Sheet 4", "Weighting factor", [0.2, 0.5, 0.15, 0.15]),
        ("Sheet 4", "Atmospheric pressure", read("baro_kpa")),
        ("Sheet 4", "Intake air temperature", read("intake_temp_c")),
        ("Sheet 4", "Relative humidity", read("intake_rh_pct")),
        ("Sheet 4", "Intake air humidity", worked("h_a_g_kg")),
        ("Sheet 4", "CO concentration, dry", read("co_dry_ppm")),
        ("Sheet 4", "CO2 concentration, dry", read("co2_dry_pct")),
        ("Sheet 4", "O2 concentration, dry", read("o2_dry_pct")),
        ("Sheet 4", "HC concentration, wet", read("hc_wet_ppmc")),
        ("Sheet 4", "Test condition, f_a", worked("f_a")),
        ("Sheet 4", "Dry/wet factor, k_wr", worked("k_wr")),
        ("Sheet 4", "Humidity factor, k_hd", worked("k_hd")),
        ("Sheet 4", "CO mass flow", [g_h["co"] / 1000 for g_h in worked("mass_g_h")]),
        ("Sheet 5", "Fuel flow", read("fuel_kg_h")),
        ("Sheet 5", "Charge air temperature", read("charge_temp_c")),
        ("Sheet 5", "Charge air reference", read("charge_ref_temp_c")),
        ("Sheet 5", "Charge air pressure, abs", read("charge_kpa_abs")),
        (
            "Sheet 5",
            "Uncorrected SFC",
            [1000 * f / p for f, p in zip(read("fuel_kg_h"), read("power_kw"), strict=True)],
        ),
    ):
        assert book.numbers(sheet, label) == pytest.approx(values, rel=1e-5), label


def test_auxiliary_power_is_not_in_the_dynamometers_setting(tmp_path):
    book = workbook(tmp_path, engine={"aux_power_kw": 3})
    assert book.numbers("Sheet 5", "Auxiliary power") == [3] * 4
    assert book.numbers("Sheet 5", "Dynamometer setting")[0] == pytest.approx(830.6)


def test_dry_and_wet_in_chinese(tmp_path):
    book = workbook(tmp_path, "--language", "zh")
    assert (
        book.numbers("表 4", "NOx 浓度（干）")[0],
        book.numbers("表 4", "HC 浓度（湿）")[0],
    ) == (820, 78)


@pytest.mark.parametrize(("tier", "regulation"), [(1, "13.3"), (2, "13.4"), (3, "13.5.1")])
def test_each_tier_has_its_regulation_and_only_a_pass_looks_good(tmp_path, tier, regulation):
    calc(tmp_path, options=("--report", tmp_path / "r.html"), test={"tier": tier})
    page = Page(tmp_path / "r.html")
    assert f"Applicable NOx limit, regulation {regulation}" in [
        row[1] for row in page.rows if row[1:]
    ]
    assert (("p", {"class": "banner good"}) in page.tags) == (tier < 3)
    (limit,) = (row for row in page.rows if row[0] == "NOx limit" and row[4:])
    assert (limit[3], limit[6]) == ("≤", "ok" if tier < 3 else "FAILED")


def test_another_cycle_has_its_own_figure(tmp_path):
    """By hand from the example's modes: E2 gives 6.27 g/kWh."""
    book = workbook(tmp_path, name="d2-air-fuel-humid", test={"also_cycles": ["E2"]})
    own = json.loads((DATA / "d2-air-fuel-humid/expected.json").read_text())["nox_g_kwh"]
    assert [row[2] for row in book.rows("EIAPP data") if row[:1] == ["1.9.6"]] == [own, 6.3]


def test_methane_n2o_and_the_gases_before_a_device(tmp_path):
    name = "e2-dual-fuel"
    rows = [row | {"pre_nox_dry_ppm": 4 * float(row["nox_dry_ppm"])} for row in example_rows(name)]
    book = workbook(tmp_path, rows=rows, name=name)
    expected = json.loads((DATA / name / "expected.json").read_text())
    assert book.numbers("CH4 N2O", "C_fN2O") == pytest.approx([expected["ghg"]["n2o_g_kg"]])
    assert book.numbers("CH4 N2O", "C_fCH4") == [0]
    assert book.numbers("CH4 N2O", "Efficiency for ethane, E_e") == [0.988, 0.984]
    nox = expected["weighted_g_kwh"]["nox"]
    assert book.numbers("Plots", "NOx") == pytest.approx([4 * nox, nox, 75])


def test_what_only_a_record_gives(tmp_path):
    with editing(RECORD, tmp_path) as record:
        started = datetime.datetime.fromisoformat(record.file.attrs["started_utc"])
        began = started + datetime.timedelta(seconds=record.windows(mode="1")[0][3]["window_s"][0])
        record.add(5000, "resume", from_s=4000, identities={})
    book = Workbook(api.report(tmp_path, tmp_path / "r.xlsx"))
    assert book.after("Sheet 4", "Time at beginning")[:2] == ["UTC", f"{began:%H:%M:%S}"]
    assert book.after("Sheet 3", "NOx analyser")[-2:] == ["0–2500", "2250"]
    assert "≥" in book.after("Checks", "Warm-up")
    assert book.after("Summary", "NOT YET ACCEPTED")[0] == "Interruption"


def test_an_aborted_or_altered_record_gives_no_value_for_a_certificate(tmp_path):
    with editing(RECORD, tmp_path) as record:
        record.file.attrs["status"] = "aborted"
        record.events.remove(record.windows(stage="after")[-1])
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file["channels/baro_kpa/value"][0] += 1
    path = api.report(tmp_path, tmp_path / "r.html")
    assert ["1.9.6", "NOx emission value, E3", "no valid test", "g/kWh"] in Page(path).rows
    assert "RECORD CHANGED" in path.read_text(encoding="utf-8")
