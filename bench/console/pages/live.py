"""The run that is going on, to be read from two metres."""

from urllib.parse import quote

from nicegui import ui

from bench.console.frame import Show, following
from bench.console.gauges import Gauge, Gauges, engine_gauges
from bench.console.pages.run_detail import downloads, verdict_panel
from bench.console.visitor import Visitor
from bench.console.widgets import Redrawn, button, confirming, field, flag, panel
from bench.emissions.limits import round_half_up
from bench.language import Words, clock_time
from bench.problems import InputError
from bench.record.events import STAGE
from bench.results.any_result import RecordedResult
from bench.runtime.remote.run_state import LiveAlarm, LogLine, RunState
from sequences.wording import GAS_NAMES

_TEMPERATURES = {
    "sample_line_temp_c": Words("Sample line", "取样管路"),
    "cooler_temp_c": Words("Cooler", "冷却器"),
    "probe_temp_c": Words("Probe", "取样管"),
    "coolant_temp_c": Words("Coolant", "冷却水"),
    "oil_temp_c": Words("Oil", "滑油"),
}


def live_page(visitor: Visitor) -> None:
    following(visitor, lambda state: _running(visitor, state), lambda: _idle(visitor))


def last_run(say: Visitor) -> tuple[str, RecordedResult | None] | None:
    """The name and the result of the run that the console last followed."""
    folders, folder = say.bench.folders, say.bench.watcher.folder
    try:
        name = folder.name if folder and folder.parent == folders.runs else ""
        return name, folders.result_of(name)
    except InputError:
        return None


def _idle(say: Visitor) -> None:
    if (last := last_run(say)) is None:
        with panel():
            ui.label(say("No run is going on.", "当前没有进行中的试验。")).classes("huge")
            ui.link(say("Prepare one", "准备试验"), "/prepare").classes("big")
        return
    name, result = last
    verdict_panel(say, name, result)
    if result:
        downloads(say, name)
        ui.link(say("Look at its channels", "查看各通道"), f"/runs/{quote(name)}").classes("big")


def step_panel(say: Visitor) -> Show:
    with panel() as box, ui.row().classes("w-full justify-between no-wrap"):
        with ui.column().classes("gap-0"):
            stage, step = ui.label().classes("huge stage"), ui.label().classes("big step")
        with ui.column().classes("gap-0 items-end flex-none"):
            left, whole = ui.label().classes("huge"), ui.label().classes("big quiet")

    def show(state: RunState) -> None:
        marks = [say("TRIPPED", "已紧急停机")] if state["is_tripped"] else []
        marks += [say("HELD", "已暂停")] if state["is_held"] else []
        stage.text = " · ".join([say.phrase(state["stage"]), *marks])
        step.text = say.phrase(state["step"]) or "\u00a0"
        left_s = state["left_s"]
        left.text = (
            "\u00a0"
            if left_s is None
            else say("{} left", "剩余 {}").format(clock_time(left_s).removeprefix("0:"))
        )
        whole.text = clock_time(state["time_s"])
        if state["expected_s"]:
            whole.text += say(" of about ", " / 约 ") + clock_time(state["expected_s"])
        flag(box, "warn", state["is_held"])
        flag(box, "bad", state["is_tripped"])

    return show


def _nox_panel(say: Visitor) -> Show:
    with panel().classes("gauge large") as box:
        ui.label(say("Provisional NOx, g/kWh", "NOx 暂定加权值，g/kWh")).classes("title")
        value, limit, basis = (
            ui.label().classes("value"),
            ui.label().classes("big"),
            ui.label().classes("quiet"),
        )

    def show(state: RunState) -> None:
        if (nox := state["nox"]) is None:
            return
        is_over = bool(
            nox["g_kwh"]
            and nox["limit"]
            and round_half_up(nox["g_kwh"]) > round_half_up(nox["limit"])
        )
        value.text = "–" if nox["g_kwh"] is None else f"{nox['g_kwh']:.2f}"
        word = (
            say("▲ OVER the limit of {}", "▲ 超过限值 {}")
            if is_over
            else say("limit {}", "限值 {}")
        )
        limit.text = word.format(round_half_up(nox["limit"])) if nox["limit"] else ""
        basis.text = say(
            "from {modes} of {of} modes", "取自 {of} 个工况中的 {modes} 个"
        ).format_map(nox)
        flag(box, "warn", is_over)

    return show


def _temperatures(say: Visitor, first: RunState) -> Show:
    with panel(say("Temperatures, °C", "温度，°C")).classes("tight"):
        labels = {}
        for name in (name for name in _TEMPERATURES if name in first["values"]):
            with ui.row().classes("reading") as row:
                ui.label(say.say(_TEMPERATURES[name])).classes("grow")
                labels[name] = row, ui.label().classes("font-bold")
                wanted = (
                    "{:g}–{:g}".format(*first["ranges_c"][name])
                    if name in first["ranges_c"]
                    else ""
                )
                ui.label(wanted).classes("quiet").style("width: 4.8rem")

    def show(state: RunState) -> None:
        for name, (row, label) in labels.items():
            value, quality = (
                (None, "stale") if say.bench.watcher.is_silent else state["values"][name]
            )
            band = state["ranges_c"].get(name)
            is_off = value is None or bool(band and not band[0] <= value <= band[1])
            text = say.phrase(quality).upper() if value is None else f"{value:.1f}"
            label.text = "⚠ " * is_off + text
            flag(row, "warn", is_off)

    return show


def messages(say: Visitor) -> Show:
    """Alarms until they are acknowledged, and else the last few events."""
    newest = [0]

    def draw(what: tuple[list[LiveAlarm], list[LogLine]]) -> None:
        alarms, log = what
        for alarm in reversed(alarms[-20:]):
            style = "bad" if alarm["is_grave"] else "font-bold"
            ui.label(f"⚠ {clock_time(alarm['time_s'])}  {alarm['text']}").classes(style)
        for line in [] if alarms else reversed(log):
            text = say.phrase(line["text"]) if line["kind"] == STAGE else line["text"]
            ui.label(f"{clock_time(line['time_s'])}  {text}").classes("quiet")

    with panel().classes("alarms tight").style("flex: 2") as box:
        with ui.row().classes("w-full justify-between items-center"):
            title = ui.label().classes("title")
            acknowledge = button(
                say("Acknowledge", "确认"), lambda: say.command("acknowledge", number=newest[0])
            ).props("dense")
        lines = Redrawn(draw, "scrolling gap-0 no-wrap")

    def show(state: RunState) -> None:
        alarms = state["alarms"]
        newest[0], acknowledge.visible = alarms[-1]["number"] if alarms else 0, bool(alarms)
        title.text = say("Alarms", "报警") if alarms else say("No alarms", "无报警")
        lines.show((alarms, state["log"]))
        flag(box, "warn", bool(alarms))

    return show


def controlled_stop(say: Visitor, *, is_crewed: bool = False) -> None:
    label = say("Controlled stop", "受控停机")
    question = say(
        "End the run? The engine ramps down, cools and stops.",
        "结束试验？柴油机将降负荷、冷却后停机。",
    )
    if is_crewed:
        label = say("End the run", "结束试验")
        question = say(
            "End the run? The engine goes on running, in the crew's hands.",
            "结束试验？柴油机将继续运转，由操作人员控制。",
        )
    dialog = confirming(
        say, question, say("Stop the run", "结束试验"), lambda: say.command("abort")
    )
    button(label, dialog.open, is_main=True)


def _commands(say: Visitor, gauges: Gauges, is_crewed: bool) -> None:
    async def add_note() -> None:
        if note.value.strip() and await say.command("note", text=note.value.strip()):
            note.value = ""

    with ui.row().classes("commands w-full items-center no-wrap gap-2"):
        button(say("Hold", "暂停"), lambda: say.command("hold"))
        button(say("Continue", "继续"), lambda: say.command("continue"))
        button(say("Repeat the mode", "重做本工况"), lambda: say.command("repeat"))
        controlled_stop(say, is_crewed=is_crewed)
        note = field(ui.input(say("Note for the record", "记录备注")), "grow bg-white").props(
            "maxlength=1000"
        )
        note.on("keydown.enter", add_note)
        button(say("Add note", "添加备注"), add_note)
        spans = {120: "2 min", 600: "10 min", 7200: "2 h"}
        field(ui.select(spans, label=say("Trends", "趋势")), "w-28 bg-white").bind_value(
            gauges, "span_s"
        )


def _running(say: Visitor, first: RunState) -> Show:
    shows, gauges = [step_panel(say)], Gauges(say, [])
    if "speed_rpm" in first["values"] or first["nox"]:
        with ui.element().classes("across").style("flex: 5"):
            gauges.gauges += engine_gauges(say, first)
            shows += [_nox_panel(say)] if first["nox"] else []
    with ui.element().classes("across").style("flex: 4"):
        gases = {
            name: Gauge(say, GAS_NAMES.get(name, name), one["channel"], "")
            for name, one in first["analysers"].items()
        }
        gauges.gauges += gases.values()
    with ui.element().classes("across").style("min-height: 10.6rem"):
        with panel(say("Waiting for", "等待条件")).style("flex: 1.4"):
            waiting = ui.label().classes("big said waiting")
        shows += (
            [_temperatures(say, first)] if first["values"].keys() & _TEMPERATURES.keys() else []
        )
        shows.append(messages(say))
    _commands(say, gauges, first["is_crewed"])

    def show(state: RunState) -> None:
        gauges.show(state)
        waiting.text = "\n".join(map(say.phrase, state["waiting_for"][:4])) or "–"
        for name, gauge in gases.items():
            gauge.remark.text = say.phrase(state["analysers"][name]["path"] or "")
        for one in shows:
            one(state)

    return show
