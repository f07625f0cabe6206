"""The same mode table as people really save it."""

import csv
import io
import zipfile

import pytest
import xlsxwriter

from bench import api
from tests.support.files import DATA
from tests.support.tables import example_rows, example_test

ROWS = example_rows()
GRID = [list(ROWS[0]), *[list(row.values()) for row in ROWS]]
CLEAN = pytest.approx({"nox": 6.647016, "co2": 611.8554}, rel=2e-6)
FORM = {
    "mode": ("模式", "Mode", ""),
    "speed_rpm": ("转速", "Speed", "rpm"),
    "power_kw": ("功率", "Power", "kW"),
    "fuel_kg_h": ("燃油质量流量", "Fuel mass flow", "kg/h"),
    "baro_kpa": ("大气压力", "Atmospheric pressure", "kPa"),
    "intake_temp_c": ("进气温度", "Intake air temperature", "℃"),
    "intake_rh_pct": ("进气的相对湿度(RH)*", "Relative humidity (RH) of intake air*", "%"),
    "charge_temp_c": ("增压空气温度", "Charge air temperature", "°C"),
    "charge_ref_temp_c": ("增压空气参考温度", "Charge air reference temperature", "°C"),
    "charge_kpa_abs": ("增压空气压力(绝对)", "Charge air pressure (abs)", "kPa"),
    "nox_dry_ppm": ("NOx 浓度 干", "NOx Concentration dry", "ppm"),
    "co_dry_ppm": ("CO浓度干", "CO Concentration dry", "ppm"),
    "co2_dry_pct": ("CO₂ 浓度（干）", "CO 2 Concentration dry", "%"),
    "o2_dry_pct": ("O2 浓度 干基", "O2 Concentration dry", "%"),
    "hc_wet_ppmc": ("HC 浓度 湿", "HC Concentration wet", "ppmC"),
}


def text_of(grid, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(grid)
    return text.getvalue()


def result_of(tmp_path, content, name="modes.csv", **changes):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    weighted = api.calculate(example_test(tmp_path, **changes), tmp_path / name)["weighted_g_kwh"]
    return {gas: weighted[gas] for gas in ("nox", "co2")}


def with_column(name, heading, change):
    at = GRID[0].index(name)
    return [
        [*row[:at], change(float(row[at])) if n else heading, *row[at + 1 :]]
        for n, row in enumerate(GRID)
    ]


def form(label, units_column=False):
    """Appendix 9: modes across, with eight columns whatever the cycle."""
    rows = [["排放试验报告编号 Emission Test Report No. 12"], []]
    for name, *values in zip(*GRID, strict=True):
        spare = [5, 6, 7, 8] if name == "mode" else []
        rows.append([label(*FORM[name]), *[FORM[name][2]] * units_column, *values, *spare])
        if name == "mode":
            rows += [
                ["功率/扭矩 Power/Torque %", *[""] * units_column, 100, 75, 50, 25],
                ["环境数据 Ambient Data"],
            ]
    return rows


def workbook(*sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"strings_to_numbers": True}) as book:
        for grid in sheets:
            sheet = book.add_worksheet()
            for at, row in enumerate(grid):
                sheet.write_row(at + 1, 1, row)
    return data.getvalue()


BOTH = form(lambda zh, en, unit: f"{zh} {unit} {en}")
FORMS = {
    "utf-16": text_of(GRID, "\t").encode("utf-16"),
    "bom": text_of(GRID).encode("utf-8-sig"),
    "decimal commas": text_of([[cell.replace(".", ",") for cell in row] for row in GRID], ";"),
    "thousands": text_of(with_column("speed_rpm", "speed_rpm", lambda v: f"{v:,.1f}")),
    "full width": "".join(chr(ord(c) + 0xFEE0) if c > " " else c for c in text_of(GRID)),
    "untidy": text_of(
        [
            ["Test 7"],
            [],
            [f" {h.upper()} " for h in GRID[0]] + ["remark"],
            *[[*r, "ok"] for r in GRID[1:]],
            [],
            ["Average", *GRID[1][1:]],
            ["signed"],
        ]
    ),
    "units row": text_of(
        [[FORM[h][1] for h in GRID[0]], [f"[{FORM[h][2]}]" for h in GRID[0]], *GRID[1:]]
    )
    .replace("℃", "°C")
    .encode("cp1252"),
    "hPa": text_of(with_column("baro_kpa", "Baro (hPa)", lambda v: 10 * v)),
    "kelvin": text_of(with_column("intake_temp_c", "intake_temp_K", lambda v: v + 273.15)),
    "g/s": text_of(with_column("fuel_kg_h", "fuel_g_s", lambda v: v / 3.6)),
    "bar": text_of(with_column("charge_kpa_abs", "charge_bar_abs", lambda v: v / 100)),
    "per cent signs": text_of(with_column("intake_rh_pct", "RH %", lambda v: f"{v}%")),
    "chinese form": text_of(form(lambda zh, en, unit: f"{zh} {unit}")).encode("gb18030"),
    "english form": text_of(form(lambda zh, en, unit: en, units_column=True)),
    "bilingual form": text_of(BOTH),
    "workbook": workbook([["notes"]], GRID),
    "form on two sheets": workbook(BOTH[:10], [BOTH[2], *BOTH[10:]]),
}


@pytest.mark.parametrize("name", FORMS)
def test_it_gives_the_clean_files_result(tmp_path, name):
    assert result_of(tmp_path, FORMS[name]) == CLEAN


def test_a_loggers_names_are_mapped_in_the_test_file(tmp_path):
    text = text_of(with_column("baro_kpa", "P_amb", lambda v: 10 * v)).replace(
        "nox_dry_ppm", "CLD 1"
    )
    assert (
        result_of(tmp_path, text, columns={"nox_dry_ppm": "cld 1", "baro (mbar)": "P_amb"}) == CLEAN
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            text_of(BOTH).replace(
                "浓度 干 ppm NOx Concentration dry", "浓度干/湿 ppm NOx Concentration dry/wet"
            ),
            r"row 15 .*dry or wet",
        ),
        (text_of(GRID).replace("830.6", "830,6"), "row 2: has more values"),
        (
            text_of(GRID, ";").replace("1799.9", "1,800").replace("44.0", "44,0"),
            "could mean 1800 or 1.800",
        ),
        (text_of([GRID[0], ["", "", "hp"], *GRID[1:]]), "heading and the unit hp disagree"),
        (
            workbook(GRID, with_column("fuel_kg_h", "fuel_kg_h", lambda v: v + 1)),
            "fuel_kg_h differs",
        ),
        (workbook(GRID)[:500], "not a workbook"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "is not text"),
        (text_of(GRID) + "\n" * 20_000, "limit of 10,000 rows"),
        ("1,2\n" * 20_000, "no row of headings was found in its first 2,000 lines"),
        (b"x" * 5_000_001, "limit of 5 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_what_cannot_be_read_names_the_cause(tmp_path, content, message):
    with pytest.raises(api.InputError, match=message):
        result_of(tmp_path, content)


def test_a_sheet_that_would_fill_the_memory_is_refused_unread(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "mode")
        sheet.write(1_000_000, 16_000, 1)
    assert zipfile.is_zipfile(tmp_path / "far.xlsx")
    with pytest.raises(api.InputError, match="beyond the limit"):
        api.calculate(DATA / "e3-nte/test.toml", tmp_path / "far.xlsx")
