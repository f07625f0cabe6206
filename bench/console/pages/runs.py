"""Past runs: a list to search, and to choose two from."""

import asyncio
import datetime
from typing import Any
from urllib.parse import quote

from nicegui import ui

from bench.console.visitor import Visitor
from bench.console.widgets import button, field, panel
from bench.language import SIMULATED
from bench.reports.parts.headline import verdict_words
from bench.results.any_result import RecordedResult, sealed_record


def _started(say: Visitor, result: RecordedResult) -> str:
    """In the cell's own time, where the record has its zone."""
    if (record := sealed_record(result)) is None:
        return ""
    started = datetime.datetime.fromisoformat(record["started_utc"])
    if "logs" in result:
        return f"{started:%Y-%m-%d %H:%M} " + say("by the log", "记录文件时间")
    zone = datetime.timezone(datetime.timedelta(minutes=record.get("utc_offset_min") or 0))
    return f"{started.astimezone(zone):%Y-%m-%d %H:%M %Z}"


def _row(say: Visitor, name: str, result: RecordedResult | None) -> dict[str, object]:
    if result is None:
        is_live = (
            bool(say.bench.watcher.state)
            and say.bench.watcher.folder == say.bench.folders.runs / name
        )
        return {
            "name": name,
            "verdict": say("going on", "进行中") if is_live else say("⚠ not sealed", "⚠ 未封存"),
        }
    what = cycle = nox = ""
    if result["kind"] == "validation":
        what = result["analyser"]["name"]
    elif result["kind"] in ("manual-control", "sequence"):
        what = say.phrase(result["kind"].replace("-", " "))
    elif result["kind"] == "emission-test":
        what, cycle = " ".join(map(str, result["engine"].values())), result["cycle"]
        nox = "" if result["nox_g_kwh"] is None else f"{result['nox_g_kwh']:.1f}"
    mark = "" if result["verdict"] == "pass" else "⚠ "
    return {
        "name": name,
        "started": _started(say, result),
        "what": what[:60],
        "cycle": cycle,
        "nox": nox,
        "verdict": mark + say.say(verdict_words(result)),
        "simulated": say.say(SIMULATED).lower() if result["simulated"] else "",
    }


async def runs_page(say: Visitor) -> None:
    past = await asyncio.to_thread(say.bench.folders.past_runs)
    labels = {
        "name": say("Run", "记录"),
        "started": say("Started", "开始时间"),
        "what": say("Engine or analyser", "柴油机或分析仪"),
        "cycle": say("Cycle", "循环"),
        "nox": "NOx, g/kWh",
        "verdict": say("Verdict", "结论"),
        "simulated": "",
    }

    def compare() -> None:
        names = [row["name"] for row in table.selected]
        if len(names) == 2 and all(map(past.get, names)):
            ui.navigate.to("/compare/" + "/".join(map(quote, names)))
        else:
            ui.notify(say("Tick two sealed runs.", "请勾选两条已封存的记录。"))

    with ui.column().classes("body"), panel():
        with ui.row().classes("items-center"):
            search = field(ui.input(say("Search", "搜索")), "w-96")
            button(say("Compare the two ticked", "对比勾选的两条"), compare)
            button(say("Import logs", "导入记录文件"), lambda: ui.navigate.to("/import"))
            ui.label(say("Click a run to open it.", "点击记录可打开。")).classes("quiet")
        table = ui.table(
            columns=[
                {"name": key, "field": key, "label": label, "sortable": True, "align": "left"}
                for key, label in labels.items()
            ],
            rows=[_row(say, name, result) for name, result in past.items()],
            row_key="name",
            selection="multiple",
            pagination=10,
        )
        table.classes("w-full").props("flat dense wrap-cells hide-selected-banner")
        everything = list(table.rows)
        search.on_value_change(
            lambda event: table.update_rows(_found(everything, event.value), clear_selection=False)
        )
        table.props[":pagination-label"] = "(first, last, all) => `${first}–${last} / ${all}`"
        table.props["rows-per-page-label"] = say("Rows", "每页行数")
        table.props["no-data-label"] = table.props["no-results-label"] = say(
            "No runs.", "没有记录。"
        )
        table.on("rowClick", lambda event: ui.navigate.to(f"/runs/{quote(event.args[1]['name'])}"))


def _found(rows: list[dict[str, Any]], text: str | None) -> list[dict[str, Any]]:
    """The rows that have every word."""
    words = (text or "").lower().split()
    return [
        row for row in rows if all(w in " ".join(map(str, row.values())).lower() for w in words)
    ]
