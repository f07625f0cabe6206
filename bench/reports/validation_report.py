"""The report of an analyser's validation."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bench.language import VERDICTS, Words, term
from bench.reports.document import (
    Block,
    Cell,
    Document,
    Heading,
    Paragraph,
    Plot,
    Section,
    Signatures,
    Table,
    fields,
    figure,
    given,
    with_missing_listed,
)
from bench.reports.parts.findings import banner, checks_table, exceptions
from bench.reports.parts.strip_chart import strip_chart
from bench.reports.plotting import BLUE, GREY, RED, Say, plot
from bench.reports.subject import Subject, marks_of
from bench.results.validation import Curve, LevelFigure, ValidationResult, parts_of
from sequences.wording import GAS_NAMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLE = Words("Analyser validation report", "分析仪验证报告")
_NOMINAL, _READING = Words("Nominal", "标称值"), Words("Reading", "读数")
_RESIDUAL = Words("Residual, % FS", "残差 % FS")


def _curve_plot(curve: Curve, unit: str) -> Plot:
    def draw(figure: "Figure", say: Say) -> None:
        left, right = figure.subplots(1, 2)
        figure.subplots_adjust(wspace=0.3, top=0.95)
        readings = np.linspace(min(curve["reading"]), max(curve["reading"]), 50)
        left.plot(
            np.polynomial.polynomial.polyval(readings, curve["coefficients"]), readings, color=GREY
        )
        left.plot(curve["nominal"], curve["reading"], "o", color=BLUE)
        left.set(xlabel=f"{say(_NOMINAL)}, {unit}", ylabel=f"{say(_READING)}, {unit}")
        order = np.argsort(curve["nominal"])
        nominal, limit = np.array(curve["nominal"])[order], np.array(curve["limit_pct_fs"])[order]
        right.plot(nominal, limit, "--", nominal, -limit, "--", color=RED)
        right.plot(curve["nominal"], curve["residual_pct_fs"], "o", color=BLUE)
        right.set(xlabel=f"{say(_NOMINAL)}, {unit}", ylabel=say(_RESIDUAL))

    return plot(
        Words("Curve, and residuals within their limits", "校准曲线、残差及其限值"), 2.1, draw
    )


def _curves(result: ValidationResult) -> list[Block]:
    blocks: list[Block] = []
    unit = result["analyser"]["unit"]
    for curve in result["details"].get("linearity", []):
        terms = [
            f"{c:+.6g}{('', '·x')[n > 0]}{'  ²³⁴'[n].strip()}"
            for n, c in enumerate(curve["coefficients"])
        ]
        columns = (curve[key] for key in ("nominal", "reading", "residual_pct_fs", "limit_pct_fs"))
        rows = [
            [figure(v, d) for v, d in zip(row, (2, 2, 3, 3), strict=True)]
            for row in zip(*columns, strict=True)
        ]
        blocks += [
            Heading(
                Words("Range {}: 0 to {:g} {}", "量程档 {}：0–{:g} {}").filled(
                    curve["range"], curve["full_scale"], unit
                )
            ),
            Paragraph(
                Words("Concentration = {}, where x is the reading", "浓度 = {}，x 为读数").filled(
                    " ".join(terms)
                )
            ),
            Table(
                [1] * 4, rows, [_NOMINAL, _READING, _RESIDUAL, Words("Limit, % FS", "限值 % FS")]
            ),
            _curve_plot(curve, unit),
        ]
    for fit in result["details"].get("equivalence", []):
        columns_of: dict[LevelFigure, Words] = {
            "reference": Words("Reference", "参比仪器"),
            "candidate": Words("Candidate", "待验仪器"),
            "bias_pct": Words("Bias, %", "偏差 %"),
            "repeatability_pct": Words("Repeatability, %", "重复性 %"),
            "reproducibility_pct": Words("Reproducibility, %", "再现性 %"),
        }
        levels = [[figure(level[key], 3) for key in columns_of] for level in fit["levels"]]
        line = "y = {slope:.4f}·x {intercept:+.3g}, r² = {r_squared:.6f}".format_map(fit)
        blocks += [
            Heading(term("equivalence")),
            Paragraph(line),
            Table([1] * 5, levels, list(columns_of.values())),
        ]
    return blocks


def validation_report(subject: Subject[ValidationResult]) -> Document:
    """Several analysers each have their own summary, curves and readings."""
    parts = parts_of(subject.result)
    sections = [
        replace(one, name=Words("{} {}", "{} {}").filled(part["analyser"]["name"][:12], one.name))
        if parts[1:]
        else one
        for part in parts
        for one in _sections(subject.about(part), parts)
    ]
    return Document(
        _TITLE,
        with_missing_listed(sections),
        subject.digest,
        marks_of(subject.result),
        subject.details.number or "",
    )


def _sections(subject: Subject[ValidationResult], parts: list[ValidationResult]) -> list[Section]:
    result = subject.result
    analyser = result["analyser"]
    ranges = ", ".join(f"0–{one['full_scale']:g}" for one in analyser["ranges"])
    owner = subject.cell.channel_owners[analyser["channel"]].settings if subject.cell else None
    key = "cell file: instruments, "
    facts: list[list[Cell]] = [
        [
            Words("Analyser", "分析仪"),
            f"{analyser['name']} ({GAS_NAMES.get(analyser['gas'], analyser['gas'])})",
        ],
        [
            Words("Manufacturer", "制造厂"),
            given(owner and owner.manufacturer, key + "manufacturer"),
        ],
        [
            Words("Model and identity", "型号和标识"),
            given(analyser.get("identity") or (owner and owner.model), key + "model"),
        ],
        [Words("Principle", "测量原理"), (analyser["principle"] or "-").upper()],
        [Words("Ranges", "测量范围"), ranges, analyser["unit"]],
        [
            Words("Span gases", "量程气浓度"),
            ", ".join(f"{one['span_gas']:g}" for one in analyser["ranges"]),
            analyser["unit"],
        ],
        [Words("Date and time", "日期/时间"), subject.test_date()],
    ]
    facts += [
        [Words("Also in this run: {}", "同次验证：{}").filled(name), VERDICTS[other["verdict"]]]
        for other in parts
        if (name := other["analyser"]["name"]) != analyser["name"]
    ]
    first: list[Block] = [banner(result), fields(facts), *exceptions(result)]
    first += [Heading(Words("Checks", "检查项")), checks_table(result["checks"])]
    first.append(Signatures([Words("Carried out by", "试验人"), Words("Reviewed by", "审核人")]))
    sections = [Section(Words("Summary", "摘要"), _TITLE, first)]
    if curves := _curves(result):
        title = Words("Curves", "校准曲线")
        sections.append(Section(title, title, curves))

    rows: list[list[Cell]] = [
        [
            term(one["check"]),
            str(one["range"]),
            term(one["item"]),
            figure(one["nominal"]),
            figure(one["reading"], 3),
            figure(one["time_s"], 0),
        ]
        for one in result["observations"]
    ]
    head = [
        Words("Check", "检查项"),
        Words("Range", "量程档"),
        Words("Item", "项目"),
        _NOMINAL,
        _READING,
        Words("Time, s", "时间 s"),
    ]
    raw: list[Block] = (
        [strip_chart(subject.record, [analyser["channel"]])] if subject.record else []
    )
    title = Words("Readings", "读数")
    sections.append(Section(title, title, [*raw, Table((4, 2, 4, 2, 2, 2), rows, head)]))
    return sections
