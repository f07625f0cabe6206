"""Past runs: a list to search, and two of them side by side."""

import asyncio
from typing import Any
from urllib.parse import quote

from nicegui import ui

from bench.console.visitor import Visitor
from bench.console.widgets import button, field, grid, panel
from bench.language import SIMULATED, VERDICTS, figure
from bench.results.any_result import RecordedResult, modes_of, sealed_record
from sequences.wording import GAS_NAMES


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
    elif result["kind"] == "emission-test":
        what, cycle = " ".join(map(str, result["engine"].values())), result["cycle"]
        nox = "" if result["nox_g_kwh"] is None else f"{result['nox_g_kwh']:.1f}"
    record, mark = sealed_record(result), "" if result["verdict"] == "pass" else "⚠ "
    return {
        "name": name,
        "started": record["started_utc"][:16].replace("T", " ") if record else "",
        "what": what[:60],
        "cycle": cycle,
        "nox": nox,
        "verdict": mark + say.say(VERDICTS[result["verdict"]]),
        "simulated": say.say(SIMULATED).lower() if result["simulated"] else "",
    }


async def runs_page(say: Visitor) -> None:
    past = await asyncio.to_thread(say.bench.folders.past_runs)
    labels = {
        "name": say("Run", "记录"),
        "started": say("Started, UTC", "开始时间 UTC"),
        "what": say("Engine or analyser", "柴油机或分析仪"),
        "cycle": say("Cycle", "循环"),
        "nox": "NOx, g/kWh",
        "verdict": say("Verdict", "结论"),
        "simulated": "",
    }

    def compare() -> None:
        names = [row["name"] for row in table.selected]
        sealed = {name: result for name in names if (result := past.get(name))}
        with comparison.clear():
            if not len(names) == len(sealed) == 2:
                ui.notify(say("Tick two sealed runs.", "请勾选两条已封存的记录。"))
                return
            with panel(say("Comparison", "对比")).classes("comparison"):
                _draw_comparison(say, sealed)

    with ui.column().classes("body"):
        with panel():
            with ui.row().classes("items-center"):
                search = field(ui.input(say("Search", "搜索")), "w-96")
                button(say("Compare the two ticked", "对比勾选的两条"), compare)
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
                lambda event: table.update_rows(
                    _found(everything, event.value), clear_selection=False
                )
            )
            table.props["rows-per-page-label"] = say("Rows", "每页行数")
            table.props["no-data-label"] = table.props["no-results-label"] = say(
                "No runs.", "没有记录。"
            )
            table.on(
                "rowClick", lambda event: ui.navigate.to(f"/runs/{quote(event.args[1]['name'])}")
            )
        comparison = ui.column().classes("w-full")


def _found(rows: list[dict[str, Any]], text: str | None) -> list[dict[str, Any]]:
    """The rows that have every word."""
    words = (text or "").lower().split()
    return [
        row for row in rows if all(w in " ".join(map(str, row.values())).lower() for w in words)
    ]


def _figures(say: Visitor, result: RecordedResult) -> dict[str, float | None]:
    weighted = result["weighted_g_kwh"] if result["kind"] == "emission-test" else {}
    found: dict[str, float | None] = {f"{GAS_NAMES[gas]}, g/kWh": v for gas, v in weighted.items()}
    for mode in modes_of(result):
        name = say.phrase(f"mode {mode['mode']}") + f" {mode.get('profile', '')}".rstrip()
        found[f"{name}: NOx, g/kWh"] = mode["specific_g_kwh"]["nox"]
        found[f"{name}: {say.phrase('power')}, kW"] = mode["power_kw"]
        found[f"{name}: {say('fuel', '燃料')}, kg/h"] = mode["total_fuel_kg_h"]
    if result["kind"] == "validation":
        found |= {
            say.phrase(f"{c['id']} {c['subject']}") + f", {c['unit']}": c["value"]
            for c in result["checks"]
        }
    return found


def _draw_comparison(say: Visitor, results: dict[str, RecordedResult]) -> None:
    first, second = (_figures(say, result) for result in results.values())
    rows = [
        [say("Verdict", "结论"), *(say.say(VERDICTS[r["verdict"]]) for r in results.values()), ""]
    ]
    for label in first | second:
        before, after = first.get(label), second.get(label)
        change = f"{100 * (after / before - 1):+z.1f} %" if before and after is not None else ""
        rows.append([label, figure(before), figure(after), change])
    grid(["", *results, say("Change", "变化")], rows)
