"""The Analysers and Engine pages. Manual control is a run like any other, with its own record."""

from typing import Any

from nicegui import ui

from bench.console.frame import Show, following
from bench.console.gauges import Gauge, Gauges, engine_gauges
from bench.console.pages.live import controlled_stop, last_run, messages, step_panel
from bench.console.pages.run_detail import verdict_panel
from bench.console.visitor import Visitor
from bench.console.widgets import button, field, panel, slow_button, speed_choice
from bench.runtime.remote.run_state import LiveAnalyser, RunState
from sequences import cycles
from sequences.validation.catalogue import applicable
from sequences.wording import GAS_NAMES

_MANUAL = "manual control"
# A simulated cell's analysers have been on since the morning.
_WARM_S = 7200


def _order(say: Visitor, action: str, **details: Any) -> Any:
    return say.command("order", order={"action": action, **details})


def _busy(say: Visitor, text: str) -> Show:
    show = step_panel(say)
    with panel():
        ui.label(text).classes("big")
        ui.link(say("Watch it", "查看实时画面"), "/live").classes("big")
    return show


def _begin(say: Visitor, what: str, title: str, text: str) -> None:
    bench, last = say.bench, last_run(say)
    if last and (last[1] is None or last[1]["verdict"] == "aborted"):
        verdict_panel(say, *last)  # Nobody should start again without knowing why it stopped.
    with panel(title):
        ui.label(text)
        with ui.row().classes("items-center"):
            speed = speed_choice(say, 10) if bench.is_simulated else None
            slow_button(
                say("Begin manual control", "开始手动控制"),
                lambda: say.act(bench.start, what, speed and speed.value, already_warm_s=_WARM_S),
                is_main=True,
            )


def _ending(say: Visitor) -> Show:
    with ui.element().classes("across").style("min-height: 9rem"):
        show = messages(say)
    with ui.row():
        button(say("End manual control", "结束手动控制"), lambda: _order(say, "finish"))
        controlled_stop(say)
    return show


def _validation(say: Visitor) -> None:
    bench = say.bench
    checks_of = {analyser.name: applicable(analyser) for analyser in bench.cell().analysers}
    if not checks_of:
        return

    def offer() -> None:
        checks.set_options(
            {c: say.phrase(c) for c in checks_of[chosen.value]}, value=checks_of[chosen.value]
        )

    async def start() -> None:
        more = {
            "analyser": chosen.value,
            "checks": checks.value,
            "already_warm_s": 60 * (warm.value or 0),
        }
        client = ui.context.client  # This panel is gone once the run has begun.
        if not checks.value:
            ui.notify(say("Choose at least one check.", "请至少选择一个检查项。"), type="negative")
        elif await say.act(bench.start, "validation", speed and speed.value, **more):
            with client:
                ui.navigate.to("/live")

    with panel(say("Guided validation", "引导式验证")):
        ui.label(
            say(
                "The analyser is warmed up, zeroed and spanned, and taken through each check. "
                "You are asked for whatever the cell cannot do by itself.",
                "分析仪经预热、调零和量程校准后逐项检查。试验台不能自动完成的操作会提示您完成。",
            )
        )
        with ui.row().classes("items-center"):
            chosen = field(
                ui.select(
                    list(checks_of),
                    value=next(iter(checks_of)),
                    label=say("Analyser", "分析仪"),
                    on_change=offer,
                )
            )
            warm = field(
                ui.number(say("Already on for, min", "已预热 min"), value=0, min=0, max=10_000)
            )
            speed = speed_choice(say, 300) if bench.is_simulated else None
        checks = field(ui.select([], multiple=True, label=say("Checks", "检查项")), "w-full").props(
            "use-chips"
        )
        offer()
        slow_button(say("Start the validation", "开始验证"), start, is_main=True)


def _analyser_controls(say: Visitor, name: str, analyser: LiveAnalyser) -> None:
    with ui.element().classes("grid grid-cols-2 gap-1 w-full"):
        gases = {"zero": say("Zero gas", "零气"), "span": say("Span gas", "量程气")}
        for path, text in (
            {"sample": say("Sample", "取样"), "purge": say("Purge", "吹扫")} | gases
        ).items():
            button(
                text,
                lambda p=path: _order(say, "gas", analyser=name, path=p),
            ).props("dense")
        for point, text in (("zero", say("Set zero", "调零")), ("span", say("Set span", "调量程"))):
            button(
                text, lambda p=point: _order(say, "adjust", analyser=name, path=p), is_main=True
            ).props("dense")
        for number, full_scale in analyser["ranges"].items():
            button(
                f"0–{full_scale:g}",
                lambda n=int(number): _order(say, "range", analyser=name, range=n),
            ).props("dense")


def analysers_page(say: Visitor) -> None:
    def idle() -> None:
        text = say(
            "Switch gases and ranges, and set zero and span. The engine is not touched.",
            "切换气体和量程档，调零和调量程。不涉及柴油机。",
        )
        _begin(say, "analysers", say("Manual zero, span and purge", "手动调零、调量程和吹扫"), text)
        _validation(say)

    def running(first: RunState) -> Show:
        if first["kind"] != _MANUAL:
            return _busy(say, say("The run is working the analysers.", "分析仪正由试验程序控制。"))
        step, gases, settings = step_panel(say), {}, {}
        with ui.element().classes("across grow"):
            for name, analyser in first["analysers"].items():
                gases[name] = Gauge(say, GAS_NAMES.get(name, name), analyser["channel"], "")
                with (
                    gases[name].box,
                    ui.column().classes("w-full").style("height: 13rem; gap: 0.3rem"),
                ):
                    settings[name] = ui.label().classes("font-bold setting")
                    _analyser_controls(say, name, analyser)
        gauges, ending = Gauges(say, list(gases.values()), 120), _ending(say)

        def show(state: RunState) -> None:
            for name, analyser in state["analysers"].items():
                full_scale = analyser["ranges"].get(str(analyser["range"]), 0)
                settings[
                    name
                ].text = f"{say.phrase(analyser['path'] or 'standby')}, 0–{full_scale:g}"
            for one in (step, gauges.show, ending):
                one(state)

        return show

    following(say, running, idle)


def engine_page(say: Visitor) -> None:
    def idle() -> None:
        text = say(
            "Set-points pass through the same limits and ramps as those of a test. "
            "The rating is {:g} kW at {:g} rpm, from the test on the Prepare page.",
            "设定值与试验一样受限值和斜率约束。额定值 {:g} kW、{:g} rpm，取自“准备”页上的试验。",
        )
        say.bench.refresh_test()
        rating = say.bench.test().rating
        text = text.format(rating.power_kw, rating.speed_rpm)
        _begin(say, "engine", say("Manual set-points", "手动设定"), text)

    def running(first: RunState) -> Show:
        rating = first["rating"]
        if first["kind"] != _MANUAL or first["engine"] is None or rating is None:
            return _busy(say, say("Another run is going on.", "另一项试验正在进行。"))

        def go() -> Any:
            speed_rpm = speed.value or 0
            torque_nm = cycles.torque_nm(speed_rpm, power.value or 0) if speed_rpm > 0 else 0
            return _order(say, "go-to", speed_rpm=speed_rpm, torque_nm=torque_nm)

        step = step_panel(say)
        with ui.element().classes("across grow"):
            gauges = Gauges(say, engine_gauges(say, first))
        with panel(), ui.row().classes("items-center"):
            button(say("Start the engine", "起动柴油机"), lambda: _order(say, "start"))
            speed = field(ui.number(say("Speed, rpm", "转速 rpm"), value=0.8 * rating["speed_rpm"]))
            power = field(ui.number(say("Power, kW", "功率 kW"), value=0.25 * rating["power_kw"]))
            button(say("Ramp there", "调整至设定值"), go, is_main=True)
            button(say("Cool and stop the engine", "冷却并停机"), lambda: _order(say, "stop"))
        ending = _ending(say)

        def show(state: RunState) -> None:
            for one in (step, gauges.show, ending):
                one(state)

        return show

    following(say, running, idle)
