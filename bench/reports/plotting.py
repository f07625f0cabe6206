"""Figures as SVG. Their text stays text, so that the viewer's fonts supply the Chinese."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from bench.language import Language, Words
from bench.reports.document import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Typst carries Libertinus within it, so there is always one.
FONTS = [
    "Liberation Sans",
    "Arial",
    "Libertinus Serif",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "PingFang SC",
]
BLUE, GREY, RED, PALE = "#1f4e89", "#7a7f87", "#b3261e", "#c9d9ee"
Say = Callable[[Words], str]
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "noxbench",
    "text.parse_math": False,
    "font.size": 7.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 4,
}
# Matplotlib's settings belong to the process, and the console has threads.
_LOCK = threading.Lock()


def plot(title: Words, height_in: float, draw: Callable[["Figure", Say], None]) -> Plot:
    return Plot(title, partial(_svg, height_in, draw))


def legend_above(figure: "Figure", columns: int = 4) -> None:
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        handles.values(), handles.keys(), loc="upper center", ncols=columns, borderaxespad=0.2
    )


def _svg(height_in: float, draw: Callable[["Figure", Say], None], language: Language) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    text = io.StringIO()
    with _LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(7.1, height_in))
        figure.subplots_adjust(0.09, 0.45 / height_in, 0.985, 1 - 0.3 / height_in)
        draw(figure, lambda words: words.said(language))
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    families = ", ".join(f"'{name}'" for name in FONTS) + ", sans-serif"
    return re.sub(r"'DejaVu Sans',[^;\"]*sans-serif", families, text.getvalue())
