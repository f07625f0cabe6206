"""Page one of a test report."""

from bench.language import Words, term
from bench.reports.document import Block, Cell, Heading, Paragraph, Section, Table, fields, figure
from bench.reports.parts import result_plots
from bench.reports.parts.amendments import amendment_blocks
from bench.reports.parts.findings import banner, exceptions
from bench.reports.subject import Subject
from bench.results.any_result import Result, certification_of, run_of
from bench.results.engine import EmissionResult, EngineResult
from sequences.wording import GAS_NAMES

CYCLE = Words("Test cycle", "试验循环")
LIMIT = Words("Applicable NOx limit", "适用的 NOx 限值")
EMISSION_VALUE = Words("NOx emission value", "NOx 排放值")
GASES = Words("Gas", "气体")
STANDARDS = {"ntc-2008": "NOx Technical Code 2008 (GD13-2015)", "gbt-15097-1994": "GB/T 15097-1994"}


def rating_of(subject: Subject[Result]) -> str:
    return f"{subject.test.rating.power_kw:g} kW, {subject.test.rating.speed_rpm:g} rpm"


def _figures(result: EmissionResult) -> list[list[Cell]]:
    uncertainty = result.get("uncertainty")
    rows: list[list[Cell]] = [[EMISSION_VALUE, figure(result["nox_g_kwh"], 1), "g/kWh"]]
    rows.append([LIMIT, figure(result["nox_limit_g_kwh"], 1), "g/kWh"])
    if corrected := result.get("corrected"):
        label = Words("NOx at reference conditions", "修正至参考条件的 NOx")
        rows.append([label, figure(corrected["nox_g_kwh"], 3), "g/kWh"])
    margin = Words("Margin to the limit, unrounded", "距限值的裕度（未修约）")
    interval = Words("Uncertainty of NOx, 95 %", "NOx 不确定度（95 %）")
    rows.append([margin, figure(uncertainty and uncertainty["nox_margin_g_kwh"], 2), "g/kWh"])
    rows.append([interval, figure(uncertainty and uncertainty["g_kwh"]["nox"], 2), "± g/kWh"])
    if uncertainty and (largest := uncertainty["nox_contributors"][:3]):
        shares = ", ".join(f"{one['source']} {one['share_pct']:.0f} %" for one in largest)
        rows.append([Words("Largest shares of it", "主要来源"), shares])
    for other in result.get("other_cycles", []):
        label = Words("NOx on cycle {} {}, from modes {}", "{} 循环 {} 的 NOx，取自工况 {}")
        names = (other["cycle"], other.get("profile", ""), ", ".join(other["from_modes"]))
        rows.append([label.filled(*names), figure(other["nox_g_kwh"], 1), "g/kWh"])
    return rows


def summary_section(subject: Subject[EngineResult], title: Words, missing_count: int) -> Section:
    result, test = subject.result, subject.test
    engine = " ".join(
        filter(None, (test.engine.manufacturer, test.engine.model, test.engine.serial))
    )
    rows: list[list[Cell]] = [
        [Words("Engine", "柴油机"), engine],
        [Words("Rating", "额定功率和转速"), rating_of(subject)],
        [CYCLE, test.cycle + (f", Tier {'I' * test.tier}" if test.tier else "")],
        [Words("Standard", "标准"), STANDARDS[test.options.standard]],
        [Words("Method", "方法"), term(test.options.method)],
        [Words("Date and time", "日期/时间"), subject.test_date()],
    ]
    if subject.logs:
        rows.append(
            [Words("From another system's logs", "取自其他系统的记录"), subject.logs.place[:200]]
        )
    if reason := certification_of(result).get("reason"):
        rows.append([Words("What the ship needs", "船舶的适用级别"), reason])
    blocks: list[Block] = [
        banner(result),
        fields(rows + (_figures(result) if result["kind"] == "emission-test" else [])),
    ]
    if result["kind"] == "emission-test" and (weighted := result["weighted_g_kwh"]):
        half_widths = result["uncertainty"]["g_kwh"]
        digits = {gas: 1 if value > 100 else 3 for gas, value in weighted.items()}
        by_gas: list[list[Cell]] = [
            [
                Words("Weighted, as measured", "加权值（实测）"),
                "g/kWh",
                *(figure(weighted[g], d) for g, d in digits.items()),
            ],
            [
                Words("Uncertainty, 95 %", "不确定度（95 %）"),
                "± g/kWh",
                *(figure(half_widths[g], d) for g, d in digits.items()),
            ],
        ]
        blocks.append(
            Table(
                (4, 1.3, *[1.4] * len(weighted)),
                by_gas,
                ["", "", *(GAS_NAMES[g] for g in weighted)],
            )
        )
    blocks += amendment_blocks(run_of(result).get("amendments", [])) + exceptions(result)
    if missing_count:
        text = Words(
            "{} fields were not supplied. The last section lists them.",
            "有 {} 个项目未填写，列于最后一节。",
        )
        blocks += [
            Heading(Words("Missing fields", "缺失项目")),
            Paragraph(text.filled(missing_count)),
        ]
    if result["kind"] == "emission-test" and result["weighted_g_kwh"] and test.tier:
        blocks.append(result_plots.on_tier_curves(subject.about(result)))
    return Section(Words("Summary", "摘要"), title, blocks)
