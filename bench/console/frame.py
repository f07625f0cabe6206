"""What stands on every page: the tabs, the emergency stop, prompts and lost connections."""

import time
from collections.abc import Callable
from pathlib import Path

from nicegui import ui

from bench.console.prompting import prompting
from bench.console.visitor import Visitor
from bench.console.widgets import Redrawn, button
from bench.language import SIMULATED
from bench.runtime.remote.run_state import RunState

_REFRESH_S = 0.1
_HERE = Path(__file__).parent
Show = Callable[[RunState], None]


def frame(visitor: Visitor, path: str) -> None:
    bench, say = visitor.bench, visitor
    ui.add_css((_HERE / "console.css").read_text(encoding="utf-8"))
    ui.add_body_html(f"<script>{(_HERE / 'console.js').read_text(encoding='utf-8')}</script>")
    ui.colors(primary="#33475b", negative="#b3261e")
    tabs = {
        "/prepare": say("Prepare", "准备"),
        "/live": say("Live", "实时"),
        "/analysers": say("Analysers", "分析仪"),
        "/engine": say("Engine", "柴油机"),
        "/runs": say("Runs", "记录"),
    }
    with ui.row().classes("bar"):
        ui.label("noxbench").classes("brand")
        for target, text in tabs.items():
            ui.link(text, target).classes("tab here" if target == path else "tab")
        ui.space()
        status = ui.label().classes("status")
        take = button(say("Take control", "接管控制"), visitor.take_control).props("dense")
        other = say("zh", "en")
        button(say("中文", "English"), lambda: None).props("flat").on(
            "click", js_handler=f"() => speak('{other}')"
        )
        # A request of its own, so that it needs neither the socket nor the control.
        stop = ui.button(say("EMERGENCY STOP", "紧急停机"), color="negative").classes("emergency")
        stop.props("unelevated").on("click", js_handler="() => emergencyStop()")
    ui.label(
        say(
            "NO CONNECTION TO THE CONSOLE. These values are old. A run goes on by itself.",
            "与控制台的连接已断开。显示的数值已过时。试验仍自行继续。",
        )
    ).classes("banner offline")
    ui.label(
        say(
            "THE EMERGENCY STOP WAS NOT DELIVERED. Use the hard-wired one.",
            "紧急停机指令未送达。请使用硬接线急停按钮。",
        )
    ).classes("banner undelivered")
    ui.label(
        say(
            "Refused: this link is view-only. Use the hard-wired emergency stop.",
            "已拒绝：此链接只能查看。请使用硬接线急停按钮。",
        )
    ).classes("banner forbidden")
    ui.label(
        say(
            "No run is going on, so nothing was stopped. If need be, use the hard-wired stop.",
            "当前没有进行中的试验，未执行停机。如柴油机仍在运转，请使用硬接线急停按钮。",
        )
    ).classes("banner runless")
    gone = say(
        "⚠ THE RUN HAS CRASHED. Make sure that the engine is stopped, then recover {}",
        "⚠ 试验进程已崩溃。请先确认柴油机已停机，再恢复 {}",
    )
    crashed = ui.label().classes("banner")
    silent = ui.label(say("⚠ THE RUN DOES NOT ANSWER", "⚠ 试验进程无应答")).classes("banner")
    own_stop = ui.label(
        say(
            "⚠ STOP THE ENGINE WITH ITS OWN STOP. noxbench cannot stop it, and goes on recording.",
            "⚠ 请用柴油机自身的停车装置停机。noxbench 无法使其停机，记录仍在继续。",
        )
    ).classes("banner")
    show_prompt = prompting(visitor)
    pulse = ui.label().classes("pulse")

    def refresh() -> None:
        state = bench.watcher.state
        is_simulated = state["simulated"] if state else bench.is_simulated
        parts = [visitor.say(SIMULATED)] if is_simulated else []
        if not visitor.is_operator:
            parts.append(say("view only", "只读"))
        elif visitor.is_locked_out:
            parts.append(say("another operator has control", "他人正在控制"))
        if state and (alarms := len(state["alarms"])):
            parts.append(say(f"⚠ {alarms} alarm(s)", f"⚠ {alarms} 条报警"))
        status.text, take.visible = " · ".join(parts), visitor.is_locked_out
        silent.visible = bench.watcher.is_silent
        folder = bench.watcher.crashed
        crashed.text, crashed.visible = gone.format(folder), folder is not None
        calls = state["alarms"] if state and state["is_crewed"] else []
        own_stop.visible = any(alarm["is_grave"] for alarm in calls)
        show_prompt(state)
        pulse.text = str(int(2 * time.monotonic()))

    refresh()
    ui.timer(2 * _REFRESH_S, refresh)


def following(
    visitor: Visitor, draw_run: Callable[[RunState], Show], draw_idle: Callable[[], None]
) -> None:
    """Lay the page out for the run that is going on, and keep it up to date."""
    watcher, shows = visitor.bench.watcher, list[Show]()

    def draw(state: RunState | None) -> None:
        shows[:] = [draw_run(state)] if state else []
        if state is None:
            draw_idle()

    latest: list[RunState | None] = [None]
    body = Redrawn(lambda _: draw(latest[0]), "body")

    def refresh() -> None:
        state = latest[0] = watcher.state
        body.show((watcher.folder, state is None))
        if state:
            for show in shows:
                show(state)

    refresh()
    ui.timer(_REFRESH_S, refresh)
