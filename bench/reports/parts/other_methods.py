"""Sections that only some tests have: NTE points, profiles, abatement, on board, extra points."""

from collections.abc import Sequence

from bench.language import Words, clock_time
from bench.reports.document import (
    NOT_APPLICABLE,
    Alert,
    Block,
    Cell,
    Heading,
    Paragraph,
    Section,
    Table,
    fields,
    figure,
)
from bench.reports.parts import result_plots
from bench.reports.parts.quantities import Quantity, mode_tables
from bench.reports.parts.summary import EMISSION_VALUE, GASES
from bench.reports.subject import Subject
from bench.results.cycle import ProfileChange
from bench.results.engine import EmissionResult
from bench.results.points import PointEntry
from instruments.units import unit_of
from sequences.wording import GAS_NAMES

_MOST_CHANGES = 200
_MODE, _PROFILE = Words("Mode", "工况"), Words("Profile", "工作区间")
_POWER, _WEIGHT = Words("Power, kW", "功率 kW"), Words("Weight", "加权系数")


def nte_section(subject: Subject[EmissionResult]) -> Section:
    blocks: list[Block] = []
    if zone := subject.test.tables.nte.zone:
        head = [
            Words("Power, %", "功率 %"),
            Words("Lowest speed, %", "最低转速 %"),
            Words("Highest speed, %", "最高转速 %"),
        ]
        blocks += [
            Heading(Words("Declared zone", "申报的区域")),
            Table((1, 1, 1), [list(map(figure, row)) for row in zone], head),
        ]
    rows: list[list[Cell]] = [
        [
            f"{point['mode']} {point.get('profile', '')}",
            figure(point["speed_rpm"], 1),
            figure(point["power_kw"], 1),
            figure(point["nox_g_kwh"], 2),
            figure(point["interpolated_g_kwh"], 2),
            figure(point["on_line_g_kwh"], 2),
            figure(point.get("at_edge_g_kwh"), 2),
            figure(point["limit_g_kwh"], 2),
            Words("ok", "通过") if point["ok"] else Alert(Words("FAILED", "未通过")),
        ]
        for point in subject.result.get("nte", [])
    ]
    if rows:
        head = [
            Words("Point", "检查点"),
            Words("Speed, rpm", "转速 rpm"),
            _POWER,
            Words("Measured", "实测值"),
        ]
        head += [
            Words("From modes", "插值"),
            Words("Limit on the line", "工况线限值"),
            Words("Limit at the edge", "边界限值"),
        ]
        head += [Words("Limit", "限值"), Words("Result", "结果")]
        blocks += [
            Heading(Words("Check points; NOx in g/kWh", "检查点；NOx 单位为 g/kWh")),
            Table([1] * 9, rows, head),
        ]
    title = Words("Not-to-exceed zone, MEPC.397(83)", "不得超过区域 MEPC.397(83)")
    return Section(Words("NTE", "NTE"), title, [*blocks, result_plots.nte_zone(subject)])


def profiles_section(subject: Subject[EmissionResult]) -> Section:
    result = subject.result
    values: list[list[Cell]] = [
        [
            Words("{}, profile {}", "{}，工作区间 {}").filled(EMISSION_VALUE, one["profile"]),
            figure(one["nox_g_kwh"], 1),
            "g/kWh",
        ]
        for one in result["profiles"]
    ]
    values.append(
        [Words("Composite value", "最高综合特定排放值"), figure(result["nox_g_kwh"], 1), "g/kWh"]
    )
    weighted = sorted(
        (m for m in result["modes"] if m["weight"]), key=lambda m: m["mass_g_h"]["nox"]
    )
    highest = {mode["mode"].zfill(3): mode for mode in weighted}
    rows: list[list[Cell]] = [
        [
            m["mode"],
            m.get("profile", Words("all", "全部")),
            figure(m["mass_g_h"]["nox"], 0),
            figure(m["power_kw"], 1),
            figure(m["weight"], 2),
        ]
        for _, m in sorted(highest.items())
    ]
    table = Table((1, 3, 2, 2, 2), rows, [_MODE, _PROFILE, "NOx, g/h", _POWER, _WEIGHT])
    title = Words(
        "Section 3: the composite value of the profiles", "第 3 节：多工作区间综合特定排放值"
    )
    note = Words(
        "At each mode, the profile with the highest NOx flow (MEPC.397(83) 8.2.3.3).",
        "各工况取 NOx 质量流量最高的工作区间（MEPC.397(83) 8.2.3.3）。",
    )
    return Section(Words("Profiles", "工作区间"), title, [fields(values), Paragraph(note), table])


def abatement_blocks(result: EmissionResult) -> list[Block]:
    if not (upstream := result.get("upstream")):
        return []
    rows: list[list[Cell]] = [
        [
            GAS_NAMES[gas],
            figure(before, 3),
            figure(result["weighted_g_kwh"][gas], 3),
            figure(upstream["reduction_pct"][gas], 1),
        ]
        for gas, before in upstream["weighted_g_kwh"].items()
    ]
    head = [
        GASES,
        Words("Before, g/kWh", "装置前 g/kWh"),
        Words("After, g/kWh", "装置后 g/kWh"),
        Words("Reduction, %", "降低率 %"),
    ]
    return [Heading(Words("The abatement device", "减排装置")), Table([1] * 4, rows, head)]


def on_board_section(subject: Subject[EmissionResult]) -> Section:
    result, method = subject.result, subject.test.method
    ship, metered = result["on_board"], Words("measured", "实测")
    power = Words("generator", "发电机") if method.generator_efficiency else metered
    rows: list[list[Cell]] = [
        [
            Words("Limit before the allowance", "允许偏差前的限值"),
            figure(ship["limit_before_allowance_g_kwh"], 2),
            "g/kWh",
        ],
        [Words("Allowance, 6.3.11", "允许偏差 6.3.11"), figure(ship["allowance_pct"]), "%"],
        [
            Words("Factor for fewer points, 6.4.15.1", "较少负荷点的系数 6.4.15.1"),
            figure(ship["factor"]),
        ],
        [
            Words("Power from", "功率来源"),
            Words("propeller curve", "推进曲线") if method.propeller_curve else power,
        ],
        [
            Words("Fuel flow from", "燃料流量来源"),
            Words("test bed curve", "台架曲线") if method.test_bed_fuel else metered,
        ],
        [EMISSION_VALUE, figure(result["nox_g_kwh"], 1), "g/kWh"],
    ]
    if "log_rows" in ship:
        rows.append([Words("Rows in the log", "记录行数"), figure(ship["log_rows"])])
        rows.append(
            [Words("Span of the log", "记录时长"), figure(ship["log_span_s"] / 3600, 1), "h"]
        )
    nominal = {mode.name: mode.weight for mode in subject.test.modes}
    windows = {mode["mode"]: mode.get("valid_windows") for mode in result["modes"]}
    weights: list[list[Cell]] = [
        [mode, figure(nominal[mode], 2), figure(weight, 2), figure(windows[mode])]
        for mode, weight in ship["revised_weights"].items()
    ]
    head = [
        _MODE,
        Words("Nominal weight", "名义加权系数"),
        Words("Revised weight", "修正加权系数"),
        Words("Valid 10 min windows", "有效 10 min 时段数"),
    ]
    blocks: list[Block] = [fields(rows), Table([1] * 4, weights, head)]
    if changes := ship.get("profiles_in_use"):
        blocks += _profiles_in_use(changes)
    return Section(Words("On board", "船上测量"), Words("Measurement on board", "船上测量"), blocks)


def _profiles_in_use(changes: Sequence[ProfileChange]) -> list[Block]:
    rows: list[list[Cell]] = [
        [one["started"] or f"+{clock_time(one['from_s'])}", one["profile"] or NOT_APPLICABLE]
        for one in changes[:_MOST_CHANGES]
    ]
    if rest := len(changes[_MOST_CHANGES:]):
        rows.append(
            [Words("{} more are in the JSON result", "另有 {} 条见 JSON 结果").filled(rest)]
        )
    return [
        Heading(Words("Profiles in use, MEPC.397(83) 8.3", "使用的工作区间 MEPC.397(83) 8.3")),
        Table((1, 1), rows, [Words("From", "起始时间"), _PROFILE]),
    ]


def points_section(measured: Sequence[PointEntry]) -> Section:
    """The windows of a user's own sequence."""

    def mean(name: str) -> Quantity[PointEntry]:
        return Quantity(
            Words(name, name), unit_of(name), lambda point: figure(point["means"][name])
        )

    points = [point.copy() for point in measured[:200]]
    for number, point in enumerate(points, 1):
        point["mode"] = str(number)
    names = fields(
        [
            [Words("Point {}", "测点 {}").filled(n), p["mode"]]
            for n, p in enumerate(measured[:200], 1)
        ]
    )
    lines: list[Quantity[PointEntry]] = [
        Quantity(Words("Power", "功率"), "kW", lambda point: figure(point.get("power_kw"), 1)),
        Quantity(
            Words("NOx specific", "NOx 比排放量"),
            "g/kWh",
            lambda p: figure(None if "no_emissions" in p else p["specific_g_kwh"]["nox"], 2),
        ),
        *map(mean, points[0]["means"]),
    ]
    title = Words("Measured points", "测点")
    return Section(title, title, [names, *mode_tables(points, lines)])
