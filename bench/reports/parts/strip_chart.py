"""A whole record on one time axis, with its stages and averaging windows."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bench.language import Words, phrase
from bench.record.decimation import trace_of
from bench.record.events import (
    STAGE,
    WINDOW,
)
from bench.record.reader import open_record
from bench.reports.document import Plot
from bench.reports.plotting import BLUE, GREY, Say, plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELS_IN = 1.05
# Of the time axis. A stage that begins sooner after another has its label moved along.
_LABEL_SHARE = 0.018


def strip_chart(path: Path, wanted: Sequence[str]) -> Plot:
    with open_record(path) as record:
        end_s = max(record.end_s, 1.0)
        traces = {n: trace_of(record, n, 0, end_s, 500) for n in wanted if record.has(n)}
        stages = [(event.time_s, event.text) for event in record.events_of(STAGE)][:50]
        windows = [e.data["average_s"] for e in record.events_of(WINDOW) if not e.data["cut_short"]]
    height_in = _LABELS_IN + 0.45 + max(2.0, 0.6 * len(traces))

    def draw(figure: "Figure", say: Say) -> None:
        panels = figure.subplots(max(1, len(traces)), sharex=True, squeeze=False)[:, 0]
        figure.subplots_adjust(top=1 - _LABELS_IN / height_in, hspace=0.3)
        spans = [(start / 60, (end - start) / 60) for start, end in windows]
        for axes, (name, (time_s, values)) in zip(panels, traces.items(), strict=False):
            full_height = axes.get_xaxis_transform()
            axes.broken_barh(spans, (0, 1), transform=full_height, color="#f3d9a4", linewidth=0)
            axes.vlines(
                [s / 60 for s, _ in stages], 0, 1, transform=full_height, color=GREY, linewidth=0.4
            )
            axes.plot(time_s / 60, values, color=BLUE, linewidth=0.7)
            axes.text(
                0.005,
                0.97,
                name,
                transform=axes.transAxes,
                va="top",
                bbox={"color": "white", "pad": 1},
            )
            axes.locator_params("y", nbins=3)
            axes.grid(axis="x", visible=False)
        place = -1.0
        for start_s, name in stages:
            place = max(start_s / end_s + _LABEL_SHARE / 2, place + _LABEL_SHARE)
            # Both languages would not fit on end.
            text = say(phrase(name)).removesuffix(f" {name}")[:22]
            if place < 1:
                panels[0].text(
                    place,
                    1.04,
                    text,
                    transform=panels[0].transAxes,
                    rotation=90,
                    size=6.5,
                    va="center",
                    rotation_mode="anchor",
                )
        panels[-1].set(xlim=(0, end_s / 60), xlabel=say(Words("Time", "时间")) + ", min")

    title = Words("The whole run; averaging windows are shaded", "试验全程；阴影为取平均值的时段")
    return plot(title, height_in, draw)
