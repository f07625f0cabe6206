"""A live value with its trend. Abnormal is said in words, and only then in colour."""

from nicegui import ui

from bench.console.visitor import Visitor
from bench.console.widgets import flag, panel
from bench.runtime.control.load import LOAD_CHANNELS
from bench.runtime.remote.run_state import RunState, Trend, Trends
from instruments.units import unit_of

_WIDTH, _HEIGHT = 240, 60
Band = tuple[float, float]


def shown(value: float, channel: str) -> str:
    return f"{value:z.{2 if channel.endswith('pct') else 0 if abs(value) >= 100 else 1}f}"


def trend_svg(trend: Trend, span_s: float, band: Band | None) -> tuple[str, Band]:
    """Nothing but numbers goes into it. Gives the range of its axis too."""
    edges = [band[0] - 2 * band[1], band[0] + 2 * band[1]] if band else []
    values = [value for value in trend[1] if value is not None] + edges or [0.0]
    middle = (min(values) + max(values)) / 2
    half = max(max(values) - middle, 0.02 * abs(middle), 0.05)

    def y(value: float) -> float:
        return _HEIGHT * (0.5 - 0.46 * (value - middle) / half)

    path, pen = "", "M"
    for ago_s, value in zip(*trend, strict=True):
        if value is None or ago_s is None:
            pen = "M"
        else:
            path, pen = f"{path}{pen}{_WIDTH * (1 - ago_s / span_s):.1f} {y(value):.1f}", "L"
    shade = ""
    if band:
        top = y(band[0] + band[1])
        shade = f'<rect y="{top:.1f}" width="{_WIDTH}" height="{y(band[0] - band[1]) - top:.1f}"/>'
    view = f'viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none"'
    return f'<svg {view}>{shade}<path d="{path}"/></svg>', (middle - half, middle + half)


class Gauge:
    """One channel's live value, its tolerance and its trend."""

    def __init__(
        self,
        visitor: Visitor,
        title: str,
        channel: str,
        size: str,
        unit: tuple[str, float] | None = None,
    ) -> None:
        """`unit` is one to show in place of the channel's, and how much of the channel one is."""
        unit_name, self._per_unit = unit or (unit_of(channel), 1.0)
        self._visitor, self.channel = visitor, channel
        self._band: Band | None = None
        with panel().classes(f"gauge {size}").props(f"data-channel={channel}") as self.box:
            with ui.row().classes("w-full justify-between no-wrap gap-1"):
                ui.label(f"{title}, {unit_name}").classes("title")
                self.remark = ui.label().classes("remark")
            with ui.row().classes("w-full justify-between items-baseline no-wrap gap-1"):
                self._value = ui.label().classes("value")
                self._state = ui.label().classes("state")
            self._trend = ui.html("", sanitize=False).classes("trend")
            self._axis = ui.label().classes("axis")

    def show(self, state: RunState, is_silent: bool) -> None:
        value, quality = (None, "stale") if is_silent else state["values"][self.channel]
        band = self._band = state["bands"].get(self.channel)
        off = value - band[0] if band and value is not None else 0.0
        is_out = bool(band and abs(off) > band[1])
        if value is None:
            self._value.text, self._state.text = (
                "– – –",
                f"⚠ {self._visitor.phrase(quality).upper()}",
            )
        else:
            self._value.text = self._shown(value)
            word = (
                self._visitor("▲ HIGH", "▲ 偏高") if off > 0 else self._visitor("▼ LOW", "▼ 偏低")
            )
            self._state.text = (
                word if is_out else self._visitor("in band", "在允差内") if band else ""
            )
        if self.channel in ("speed_rpm", *LOAD_CHANNELS):
            arrow = "→ " * state["is_approaching"]
            self.remark.text = arrow + " ± ".join(map(self._shown, band)) if band else ""
        flag(self.box, "lost", value is None)
        flag(self.box, "warn", is_out and not state["is_approaching"])

    def _shown(self, value: float) -> str:
        return shown(value / self._per_unit, self.channel)

    def draw(self, trends: Trends, span_s: float) -> None:
        if trend := trends.get(self.channel):
            self._trend.content, (low, high) = trend_svg(trend, span_s, self._band)
            self._axis.text = f"{self._shown(low)} … {self._shown(high)}"


def engine_gauges(visitor: Visitor, state: RunState) -> list[Gauge]:
    """The speed, and the first that there is of the channels that show the load."""
    titles = {
        "speed_rpm": visitor("Speed", "转速"),
        "torque_nm": visitor("Torque", "扭矩"),
        "generator_kw": visitor("Electrical power", "电功率"),
        "power_kw": visitor("Power", "功率"),
    }
    loads = [name for name in LOAD_CHANNELS if name in state["values"]]
    units = {"torque_nm": state["brake_unit"]}
    return [
        Gauge(visitor, titles[name], name, "large", units.get(name))
        for name in ("speed_rpm", *loads[:1])
        if name in state["values"]
    ]


class Gauges:
    """The gauges of one page.

    Values follow at once, and trends whenever the run has sent new ones.
    """

    def __init__(self, visitor: Visitor, gauges: list[Gauge], span_s: int = 600) -> None:
        self._watcher, self.gauges, self.span_s = visitor.bench.watcher, gauges, span_s
        self._drawn: Trends | None = None

    def show(self, state: RunState) -> None:
        trends = self._watcher.trends_over(self.span_s)
        for gauge in self.gauges:
            gauge.show(state, self._watcher.is_silent)
            if trends and trends is not self._drawn:
                gauge.draw(trends, self.span_s)
        self._drawn = trends
