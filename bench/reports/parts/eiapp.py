"""The figures that the society needs for the EIAPP supplement (GD13-2015 app. 3)."""

from bench.language import Words, term
from bench.reports.document import NOT_APPLICABLE, Cell, Paragraph, Section, Table, figure, given
from bench.reports.parts.engine_sheets import FAMILY_NAME, family_name
from bench.reports.parts.summary import CYCLE, EMISSION_VALUE, LIMIT, rating_of
from bench.reports.subject import Subject
from bench.results.engine import EmissionResult

_REGULATIONS = {1: "13.3", 2: "13.4", 3: "13.5.1"}


def eiapp_section(subject: Subject[EmissionResult]) -> Section:
    test, result, detail = subject.test, subject.result, subject.detail
    is_alone, role = test.options.approval == "individual", subject.details.role
    is_valid = result["verdict"] in ("pass", "fail")

    def emission(of: object, nox_g_kwh: float | None) -> tuple[str, Words, Cell, str]:
        value = figure(nox_g_kwh, 1) if is_valid else Words("no valid test", "无有效试验")
        return "1.9.6", Words("{}, {}", "{}，{}").filled(EMISSION_VALUE, of), value, "g/kWh"

    limit = LIMIT
    if test.tier and not test.options.nox_limit_g_kwh:
        limit = Words("{}, regulation {}", "{}（第 {} 条）").filled(LIMIT, _REGULATIONS[test.tier])
    items: list[tuple[str, Words, Cell, str]] = [
        (
            "1.1",
            Words("Manufacturer", "制造厂名称"),
            given(test.engine.manufacturer, "engine.manufacturer"),
            "",
        ),
        ("1.1", Words("Manufacturer's address", "制造厂地址"), detail("manufacturer_address"), ""),
        ("1.2", Words("Place of engine build", "制造地点"), detail("build_place"), ""),
        ("1.3", Words("Date of engine build", "制造日期"), detail("build_date"), ""),
        (
            "1.4",
            Words("Place of pre-certification survey", "前期发证检验地点"),
            detail("survey_place"),
            "",
        ),
        (
            "1.5",
            Words("Date of pre-certification survey", "前期发证检验日期"),
            detail("survey_date"),
            "",
        ),
        (
            "1.6",
            Words("Engine type and model", "型式及型号"),
            given(test.engine.model, "engine.model"),
            "",
        ),
        ("1.7", Words("Serial number", "序号"), given(test.engine.serial, "engine.serial"), ""),
        ("1.8", Words("Approved as", "认可方式"), term(test.options.approval), ""),
        (
            "1.8",
            Words("Parent or member", "母型机或成员机"),
            NOT_APPLICABLE if is_alone else given(role and term(role), "report.role"),
            "",
        ),
        ("1.8", FAMILY_NAME, family_name(subject), ""),
        ("1.9.1", Words("Approval reference", "认可号"), detail("approval_number"), ""),
        ("1.9.2", Words("Rated power and speed", "额定功率及转速"), rating_of(subject), ""),
        ("1.9.3", CYCLE, ", ".join([test.cycle, *test.options.also_cycles]), ""),
        (
            "1.9.4",
            Words("Test fuel specification", "试验燃油规格"),
            detail("fuel_specification"),
            "",
        ),
        ("1.9.5", limit, figure(result["nox_limit_g_kwh"], 1), "g/kWh"),
        emission(test.cycle, result.get("nox_g_kwh")),
        *(
            emission(f"{one['cycle']} {one.get('profile', '')}", one["nox_g_kwh"])
            for one in result.get("other_cycles", [])
        ),
    ]
    for numbers, name, key in (
        (("2.1", "2.2"), Words("Technical file", "技术案卷"), "technical_file"),
        (("3.1.1", "3.1.2"), Words("Parameter check", "参数核查法"), "parameter_check"),
        (("3.2.1", "3.2.2"), Words("Direct monitoring", "直接测量和监测法"), "monitoring"),
    ):
        items.append(
            (
                numbers[0],
                Words("{}, number", "{}标识号/批准号").filled(name),
                detail(f"{key}_number"),
                "",
            )
        )
        items.append(
            (
                numbers[1],
                Words("{}, approved on", "{}批准日期").filled(name),
                detail(f"{key}_date"),
                "",
            )
        )
    note = Words(
        "This page is data for the society, numbered as the supplement is. It is not a "
        "certificate.",
        "本页为提交船级社的数据，编号与证书附件一致。本页不是证书。",
    )
    return Section(
        Words("EIAPP data", "EIAPP 数据"),
        Words("Data for the EIAPP supplement", "EIAPP 证书附件所需数据"),
        [Paragraph(note), Table((1.2, 9, 8, 1.8), items)],
    )
