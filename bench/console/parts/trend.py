"""A channel's recent past as a small drawing with two axes. Nothing but numbers goes into it."""

import itertools
import math
import statistics
from collections.abc import Sequence

from bench.runtime.remote.run_state import Trend

# A target and its tolerance.
Band = tuple[float, float]
_WIDTH, _HEIGHT = 240, 60
# The axis spans at least this share of the reading, and so many times its scatter.
_LEAST_SHARE, _LEAST_SCATTERS = 0.2, 10


def value_axis(values: Sequence[float], least_span: float) -> tuple[float, float]:
    """Round ends that hold the values, and far enough apart that noise looks like noise."""
    low, high = min(values, default=0.0), max(values, default=0.0)
    jumps = [abs(after - before) for before, after in itertools.pairwise(values)]
    scatter = statistics.median(jumps) if len(jumps) > 8 else 0.0
    middle = (low + high) / 2
    least = max(least_span, _LEAST_SHARE * abs(middle), _LEAST_SCATTERS * scatter)
    span = max(high - low, least) or 1.0
    power = 10 ** math.floor(math.log10(span / 4))
    step = power * max(size for size in (1, 2, 5) if size * power <= 1.001 * span / 4)
    bottom = middle - span / 2
    if bottom < 0 and low > -0.02 * span:  # What cannot be negative starts at zero.
        bottom = 0.0
    top = max(high, bottom + span)
    return step * math.floor(bottom / step + 1e-9), step * math.ceil(top / step - 1e-9)


def trend_html(trend: Trend, span_s: float, band: Band | None, least_span: float) -> str:
    values = [value for value in trend[1] if value is not None]
    edges = [band[0] - band[1], band[0] + band[1]] if band else []
    low, high = value_axis(values + edges, max(least_span, 6 * band[1] if band else 0))

    def y(value: float) -> float:
        return _HEIGHT * (high - value) / (high - low)

    path, pen = "", "M"
    for ago_s, value in zip(*trend, strict=True):
        if value is None or ago_s is None:
            pen = "M"
        else:
            path, pen = f"{path}{pen}{_WIDTH * (1 - ago_s / span_s):.1f} {y(value):.1f}", "L"
    shade = ""
    if edges:
        height = y(edges[0]) - y(edges[1])
        shade = f'<rect y="{y(edges[1]):.1f}" width="{_WIDTH}" height="{height:.1f}"/>'
    minutes = span_s / 60
    return (
        f'<div class="y"><i>{high:z.6g}</i><i>{low:z.6g}</i></div><div class="area">'
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none">'
        f'{shade}<path d="{path}"/></svg></div>'
        f'<div class="x"><i>−{minutes:g} min</i><i>−{minutes / 2:g}</i><i>0</i></div>'
    )
