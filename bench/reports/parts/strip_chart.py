"""A run's readings against the time of day, with its stages and averaging windows."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bench.language import Words, channel_name
from bench.record.decimation import trace_of
from bench.record.events import OPERATOR, RESUME, STEP, WINDOW
from bench.record.reader import Record, open_record
from bench.reports.document import Plot
from bench.reports.parts.stages import stages_of
from bench.reports.plotting import BLUE, GREY, Say, plot
from bench.reports.run_clock import RunClock
from instruments.units import unit_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS_IN, _LABEL_LETTERS = 1.3, 22
# Of the time axis. A stage that begins sooner after another has its label moved along.
_LABEL_SHARE = 0.018
# A shorter wait is drawn. Of a longer one, only the last minutes are.
_LONG_WAIT_S, _LEAD_S = 600.0, 180.0
_MOST_PARTS = 4
_TICKS_S = [1, 5, 15, *(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720, 1440, 2880))]
Span = tuple[float, float]


def busy_spans(record: Record) -> list[Span]:
    """The run's parts, less the warm-up before each and the interruptions between them."""
    actions_s = [event.data["window_s"][0] for event in record.events_of(WINDOW)]
    actions_s += [event.time_s for event in record.events_of(STEP) if "speed_rpm" in event.data]
    actions_s += [e.time_s for e in record.events_of(OPERATOR) if e.data["command"] == "order"]
    breaks_s = [event.data["from_s"] for event in record.events_of(RESUME)]
    resumed_s = [event.time_s for event in record.events_of(RESUME)]
    spans: list[Span] = []
    ends_s = [*breaks_s, max(record.end_s, 1.0)]
    for start_s, end_s in zip([0.0, *resumed_s], ends_s, strict=True):
        first_s = min((s for s in actions_s if start_s <= s <= end_s), default=None)
        if first_s is not None:
            spans.append(
                (first_s - _LEAD_S if first_s > start_s + _LONG_WAIT_S else start_s, end_s)
            )
    if spans[_MOST_PARTS:]:
        spans[_MOST_PARTS - 1 :] = [(spans[_MOST_PARTS - 1][0], spans[-1][1])]
    return [span for span in spans if span[1] > span[0]] or [(0.0, ends_s[-1])]


def strip_chart(path: Path, wanted: Sequence[str], clock: RunClock) -> Plot:
    with open_record(path) as record:
        spans, names = busy_spans(record), [name for name in wanted if record.has(name)]
        traces = {(n, span): trace_of(record, n, *span, 500) for n in names for span in spans}
        stages = stages_of(record)
        windows = [e.data["average_s"] for e in record.events_of(WINDOW) if not e.data["cut_short"]]
    height_in = _LABELS_IN + 0.45 + max(2.0, 0.65 * len(names))
    total_s = sum(end_s - start_s for start_s, end_s in spans)
    shares = [max(0.08, (end_s - start_s) / total_s) for start_s, end_s in spans]
    bands = [(start_s, end_s - start_s) for start_s, end_s in windows]

    def draw(figure: "Figure", say: Say) -> None:
        shape = max(1, len(names)), len(spans)
        grid = figure.subplots(
            *shape, sharex="col", sharey="row", squeeze=False, width_ratios=shares
        )
        figure.subplots_adjust(top=1 - _LABELS_IN / height_in, hspace=0.45, wspace=0.06)
        for panels, span, share in zip(grid.T, spans, shares, strict=True):
            begun = [stage for stage in stages if span[0] <= stage[0] < span[1]][:50]
            for axes, name in zip(panels, names, strict=False):
                full = axes.get_xaxis_transform()
                axes.broken_barh(bands, (0, 1), transform=full, color="#f3d9a4", linewidth=0)
                axes.vlines([s for s, _ in begun], 0, 1, transform=full, color=GREY, linewidth=0.4)
                axes.plot(*traces[name, span], color=BLUE, linewidth=0.7)
                axes.locator_params("y", nbins=3)
                axes.grid(axis="x", visible=False)
            _name_stages(panels[0], begun, span, share, say)
            _tell_the_time(panels[-1], span, share, clock)
        for axes, name in zip(grid[:, 0], names, strict=False):
            label = ", ".join(filter(None, (say(channel_name(name)), unit_of(name))))
            axes.set_title(label, loc="left", size=7.5, pad=3)
        figure.supxlabel(say(clock.headings()[0]), size=7.5)

    title = Words("The run; averaging windows are shaded", "运行过程；阴影为取平均值的时段")
    if spans[0][0] > 0 or spans[1:]:
        title = Words(
            "The run, less warm-up and waits; averaging windows are shaded",
            "运行过程（略去预热和等待）；阴影为取平均值的时段",
        )
    return plot(title, height_in, draw)


def _label_lines(name: Words, say: Say) -> list[str]:
    """Both languages share a line if it is short. A Chinese character is two letters wide."""
    said = say(name)
    is_short = len(said) + len(name.zh) <= _LABEL_LETTERS
    return [one[:_LABEL_LETTERS] for one in ([said] if said in name or is_short else name[::-1])]


def _name_stages(
    axes: "Axes", stages: Sequence[tuple[float, Words]], span: Span, share: float, say: Say
) -> None:
    edge, line_share = 0.0, _LABEL_SHARE / share
    labels = [_label_lines(name, say) for _, name in stages]
    if sum(map(len, labels)) * line_share > 0.7:  # Too crowded for both languages.
        labels = [lines[:1] for lines in labels]
    for (start_s, _), lines in zip(stages, labels, strict=True):
        room, text = line_share * len(lines), "\n".join(lines)
        edge = max((start_s - span[0]) / (span[1] - span[0]), edge) + room
        place = edge - room / 2
        if place < 1:
            axes.annotate(
                text,
                (place, 1),
                (0, 16),
                xycoords="axes fraction",
                textcoords="offset points",
                rotation=90,
                size=6.5,
                va="center",
                rotation_mode="anchor",
            )


def _tell_the_time(axes: "Axes", span: Span, share: float, clock: RunClock) -> None:
    from matplotlib.ticker import FuncFormatter, MultipleLocator

    zone, length_s = clock.zones[0], span[1] - span[0]
    step_s = next((s for s in _TICKS_S if length_s < max(2, 9 * share) * s), 7 * 86_400)
    layout = "%H:%M:%S" if step_s < 60 else "%H:%M" if clock.duration_s < 86_400 else "%m-%d %H:%M"
    start = clock.moment(0, zone)
    into_day_s = (start - start.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    axes.set_xlim(span)
    axes.xaxis.set_major_locator(MultipleLocator(step_s, offset=-into_day_s % step_s))
    # Half a second on, so that a tick just short of its minute is not given the one before.
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda time_s, _: clock.moment(time_s + 0.5, zone).strftime(layout))
    )
