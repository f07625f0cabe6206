"""One past run: its verdict, its files, and its raw channels to zoom into."""

import asyncio
from pathlib import Path
from typing import Any
from urllib.parse import quote

from nicegui import ui
from nicegui.events import GenericEventArguments

from bench.console.downloads import FILES, run_command
from bench.console.visitor import Visitor
from bench.console.widgets import field, panel, slow_button
from bench.language import VERDICTS
from bench.problems import InputError
from bench.record.decimation import trace_of
from bench.record.events import WINDOW
from bench.record.reader import open_record
from bench.reports.parts.headline import headline
from bench.results.any_result import RecordedResult, number, sealed_record


def verdict_panel(say: Visitor, name: str, result: RecordedResult | None) -> None:
    async def recover() -> None:
        if await say.act(run_command, "recover", say.bench.folders.run(name)):
            ui.navigate.to(f"/runs/{quote(name)}")

    with panel(name).classes("verdict"):
        if result is None:
            ui.label(say("⚠ This run has not been sealed.", "⚠ 此记录尚未封存。")).classes(
                "huge bad"
            )
            text = say(
                "If it has crashed, make sure that the engine is stopped. Then recover its data.",
                "如试验进程已崩溃，请先确认柴油机已停机，再恢复数据。",
            )
            ui.label(text).classes("big")
            slow_button(say("Recover", "恢复"), recover, is_main=True)
            return
        line = say.say(headline(result))
        # The reason for an abort can be a paragraph.
        size = "huge" if len(line) < 120 else "big"
        ui.label(line).classes(size + " bad" * (result["verdict"] != "pass"))
        record = sealed_record(result)
        if record and record["engine_safe"] is False:
            ui.label(
                say(
                    "THE STOP WAS NOT CONFIRMED: USE THE EMERGENCY STOP",
                    "停机未获确认：请使用急停按钮",
                )
            ).classes("banner")
        for check in [one for one in result["checks"] if one["ok"] is False][:8]:
            subject = say.phrase(f"{check['id']}, {check['subject']}")
            ui.label(f"{say.say(VERDICTS['fail'])}: {subject} {check['note']}").classes("bad")
        for warning in result["warnings"][:8]:
            ui.label(f"⚠ {warning}")


def downloads(say: Visitor, name: str) -> None:
    def draw() -> None:
        with links.clear():
            for file, label in FILES.items():
                target = f"/download/{quote(name)}/{file}?language={language.value}"
                ui.link(say.say(label), target).classes("text-lg").props("download")

    with panel(), ui.row().classes("items-center gap-6"):
        choices = {"en": "English", "zh": "中文", "both": "中文 + English"}
        language = field(
            ui.select(
                choices, value=say.language, label=say("Report in", "报告语言"), on_change=draw
            )
        )
        links = ui.row().classes("gap-6")
    draw()


def _outline(folder: Path) -> tuple[list[str], float, list[list[float]]]:
    with open_record(folder) as record:
        windows = [
            event.data["average_s"]
            for event in record.events_of(WINDOW)
            if not event.data["cut_short"]
        ]
        return record.channels, max(record.end_s, 1.0), windows[:300]


def _points(folder: Path, channel: str, start_s: float, end_s: float) -> list[list[float | None]]:
    """The whole run coarsely, with the stretch in view in full detail."""
    with open_record(folder) as record:
        parts = ((0, start_s, 150), (start_s, end_s, 700), (end_s, record.end_s, 150))
        traces = [trace_of(record, channel, *part) for part in parts if part[1] > part[0]]
    return [
        [t, number(v)]
        for time_s, values in traces
        for t, v in zip(time_s.tolist(), values.tolist(), strict=True)
    ]


async def _channels(say: Visitor, folder: Path) -> None:
    names, end_s, windows = await asyncio.to_thread(_outline, folder)
    view = [0.0, 100.0]

    async def load() -> None:
        wanted = (chosen.value, end_s * view[0] / 100, end_s * view[1] / 100)
        if chosen.value in names:
            chart.options["series"][0]["data"] = await asyncio.to_thread(_points, folder, *wanted)
            for zoom in chart.options["dataZoom"]:
                zoom["start"], zoom["end"] = view
            chart.update()

    async def zoomed(event: GenericEventArguments) -> None:
        edges = event.args.get("batch", [event.args])[0]
        view[:] = float(edges["start"]), float(edges["end"])
        await load()

    shaded = {
        "silent": True,
        "itemStyle": {"color": "#dde1e6"},
        "data": [[{"xAxis": t} for t in w] for w in windows],
    }
    options: dict[str, Any] = {
        "animation": False,
        "grid": {"left": 70, "right": 40, "top": 15, "bottom": 70},
        "tooltip": {"trigger": "axis"},
        "xAxis": {
            "type": "value",
            "min": 0,
            "max": end_s,
            "name": "s",
            "axisLabel": {"showMaxLabel": False, "showMinLabel": False},
        },
        "yAxis": {"type": "value", "scale": True},
        "dataZoom": [{"type": "inside"}, {"type": "slider", "labelPrecision": 0}],
        "series": [
            {
                "type": "line",
                "showSymbol": False,
                "color": "#16202a",
                "lineStyle": {"width": 1.2},
                "markArea": shaded,
                "data": [],
            }
        ],
    }
    with panel().classes("grow"):
        with ui.row().classes("items-center"):
            first = next((name for name in names if name.startswith("nox")), names[0])
            chosen = field(
                ui.select(names, value=first, label=say("Channel", "通道"), on_change=load), "w-72"
            )
            ui.label(
                say(
                    "Scroll to zoom, down to single samples. Averaging windows are shaded.",
                    "滚动可放大至单个采样点。阴影为取平均值的时段。",
                )
            ).classes("quiet")
        chart = ui.echart(options).classes("w-full").style("height: 52vh")
        chart.on("chart:datazoom", zoomed, throttle=0.4, leading_events=False)
    await load()


async def run_page(say: Visitor, name: str) -> None:
    folders = say.bench.folders
    result = folders.result_of(name)
    with ui.column().classes("body"):
        if say.bench.watcher.state and say.bench.watcher.folder == folders.run(name):
            ui.link(
                say("This run is going on. Watch it.", "此试验正在进行，查看实时画面。"), "/live"
            ).classes("big")
            return
        verdict_panel(say, name, result)
        if result:
            downloads(say, name)
            try:
                await _channels(say, folders.run(name))
            except InputError as error:
                ui.label(str(error)).classes("bad")
