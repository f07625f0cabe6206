"""Every channel that has a limit or a range to keep, with its distance from the nearest edge."""

from collections.abc import Sequence
from typing import NamedTuple

from bench.console.following import Show
from bench.console.parts.gauges import reading_of
from bench.console.visitor import Visitor
from bench.console.widgets import LiveGrid, panel
from bench.language import Words, reading_text
from bench.runtime.remote.run_state import LiveLimit, RunState
from instruments.units import unit_of

_ACTIONS = {
    "warn": Words("warn", "报警"),
    "stop": Words("stop", "停机"),
    "trip": Words("trip", "紧急停机"),
}


class Edge(NamedTuple):
    """One side of a limit, and how far inside it a value is."""

    margin: float
    figure: float
    is_upper: bool
    limit: LiveLimit


def nearest_edge(value: float, limits: Sequence[LiveLimit]) -> Edge:
    """The gravest that is broken, or else the one that is closest. Armed ones come first."""
    edges = [
        Edge(figure - value if is_upper else value - figure, figure, is_upper, limit)
        for limit in limits
        for is_upper, figure in ((False, limit["low"]), (True, limit["high"]))
        if figure is not None
    ]

    def urgency(edge: Edge) -> tuple[bool, int, float]:
        gravity = 1 + list(_ACTIONS).index(edge.limit["action"]) if edge.margin < 0 else 0
        return not edge.limit["is_armed"], -gravity, edge.margin

    return min(edges, key=urgency)


def _row(say: Visitor, state: RunState, channel: str) -> tuple[list[str], str]:
    value, quality = reading_of(say, state, channel)
    limits = [one for one in state["limits"] if one["channel"] == channel]
    band = state["ranges_c"].get(channel)
    now = f"⚠ {say.phrase(quality)}" if value is None else reading_text(value, channel)
    limit = margin = style = ""
    if band and value is not None and not band[0] <= value <= band[1]:
        now, style = f"⚠ {now}", "warn"
    if limits:
        edge = nearest_edge(value or 0.0, limits)
        action = say.say(_ACTIONS[edge.limit["action"]])
        limit = f"{action} {'>' if edge.is_upper else '<'} {edge.figure:.5g}"
        if not edge.limit["is_armed"]:
            margin = say("not armed", "未启用")
        elif value is not None and edge.margin < 0:
            margin = say("⚠ {} past", "⚠ 超出 {}").format(reading_text(-edge.margin, channel))
            style = "warn" if edge.limit["action"] == "warn" else "bad"
        elif value is not None:
            is_flag = not unit_of(channel) and value in (0, 1)
            margin = say("ok", "正常") if is_flag else reading_text(edge.margin, channel)
    name = say.label_of(channel)
    cells = [name, now, "{:g}–{:g}".format(*band) if band else "", limit, margin]
    return cells, "bad" if value is None else style


def limits_table(say: Visitor, first: RunState) -> Show:
    names = [*dict.fromkeys([*(one["channel"] for one in first["limits"]), *first["ranges_c"]])]
    head = [say("Limits", "限值"), say("Now", "当前"), say("For the test", "试验要求")]
    with panel().classes("limits tight") as box:
        table = LiveGrid([*head, say("Nearest", "最近限值"), say("Margin", "裕度")])
    box.visible = bool(names)
    return lambda state: table.show([_row(say, state, name) for name in names])
