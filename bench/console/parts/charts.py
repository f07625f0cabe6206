"""Small charts of a result. Their options hold users' text only as values, never as code."""

from collections.abc import Sequence
from typing import Any

from nicegui import ui

from bench.console.visitor import Visitor
from bench.results.validation import Curve

INK, BLUE, GREY, RED, SHADE = "#16202a", "#1f4e89", "#7a7f87", "#b3261e", "#f3e3bd"
Series = dict[str, Any]


def dots(points: Sequence[Sequence[float | None]], colour: str = BLUE) -> Series:
    return {"type": "scatter", "data": [list(one) for one in points], "color": colour}


def line(
    points: Sequence[Sequence[float | None]], colour: str, *, is_limit: bool = False
) -> Series:
    style = {"width": 1.5, "type": "dashed" if is_limit else "solid"}
    return dots(points, colour) | {"type": "line", "showSymbol": False, "lineStyle": style}


def xy_chart(title: str, x_name: str, series: Sequence[Series], **y_axis: object) -> None:
    options = {
        "animation": False,
        "grid": {"left": 55, "right": 20, "top": 12, "bottom": 45},
        "tooltip": {"renderMode": "richText"},
        "xAxis": {"min": 0, "name": x_name, "nameLocation": "middle", "nameGap": 26},
        "yAxis": {"type": "value", **y_axis},
        "series": list(series),
    }
    with ui.column().classes("gap-0 chart"):
        ui.label(title).classes("title")
        ui.echart(options).classes("w-full").style("height: 13.5rem")


def curve_charts(say: Visitor, name: str, curve: Curve, unit: str) -> None:
    """A range's calibration curve, and its residuals within their limits."""
    title = f"{name}, 0–{curve['full_scale']:g} {unit}: "
    nominal, x_name = curve["nominal"], say("Nominal", "标称值") + f", {unit}"
    low, high = min(curve["reading"]), max(curve["reading"])
    readings = [low + (high - low) * at / 40 for at in range(41)]
    fitted = [(sum(c * x**n for n, c in enumerate(curve["coefficients"])), x) for x in readings]
    measured = dots([*zip(nominal, curve["reading"], strict=True)])
    limits = sorted(zip(nominal, curve["limit_pct_fs"], strict=True))
    bounds = [line([(x, sign * y) for x, y in limits], RED, is_limit=True) for sign in (1, -1)]
    residuals = dots([*zip(nominal, curve["residual_pct_fs"], strict=True)])
    with ui.element().classes("across"):
        xy_chart(title + say("reading", "读数"), x_name, [line(fitted, GREY), measured])
        words = say("residual and its limit, % of full scale", "残差及其限值，% 满量程")
        xy_chart(title + words, x_name, [*bounds, residuals])
