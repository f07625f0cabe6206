"""A candidate analyser against a reference, as two laboratories of ISO 5725-2 (GD13-2015 5.5.2)."""

import math
import statistics
from collections.abc import Sequence

from sequences.checks import at_most
from sequences.validation.observations import Judgement, Observations, UnusableError, ratio
from sequences.validation.plan import ValidationPlan

# Two results differ by less than this many standard deviations 95 times in 100.
_LIMIT_FACTOR = 2.8
_CLAUSE = "GD13-2015 5.5.2"


def precision_of(cells: Sequence[Sequence[float]]) -> tuple[float, float]:
    """The standard deviations of repeatability and reproducibility at one level."""
    sizes = [len(cell) for cell in cells]
    total, count = sum(sizes), len(cells)
    grand = sum(map(sum, cells)) / total
    within = sum((len(cell) - 1) * statistics.variance(cell) for cell in cells) / (total - count)
    among = sum(len(cell) * (statistics.fmean(cell) - grand) ** 2 for cell in cells) / (count - 1)
    typical_size = (total - sum(size**2 for size in sizes) / total) / (count - 1)
    return math.sqrt(within), math.sqrt(within + max(0.0, (among - within) / typical_size))


def equivalence(plan: ValidationPlan, taken: Observations) -> Judgement:
    levels = []
    for level in sorted({row.nominal for row in taken.rows}):
        here = Observations([row for row in taken.rows if row.nominal == level])
        cells = [[row.reading for row in here.every(item)] for item in ("candidate", "reference")]
        if min(map(len, cells)) < 2:
            raise UnusableError("each nominal level needs 2 candidate and 2 reference readings")
        candidate, reference = map(statistics.fmean, cells)
        to_pct = ratio(100, reference, "the reference's reading")
        s_r, s_big_r = precision_of(cells)
        levels.append(
            {
                "level": level,
                "candidate": candidate,
                "reference": reference,
                "bias_pct": (candidate - reference) * to_pct,
                "repeatability_pct": _LIMIT_FACTOR * s_r * to_pct,
                "reproducibility_pct": _LIMIT_FACTOR * s_big_r * to_pct,
            }
        )
    x, y = ([level[key] for level in levels] for key in ("reference", "candidate"))
    if len(set(x)) < 3 or len(set(y)) < 2:
        raise UnusableError("it needs at least 3 levels")
    slope, intercept = statistics.linear_regression(x, y)
    checks = []
    for name in ("bias", "reproducibility"):
        if (limit_pct := getattr(plan.criterion, f"{name}_pct")) is not None:
            worst = max(levels, key=lambda level: abs(level[f"{name}_pct"]))
            note = f"at {worst['reference']:.4g}; the user's criterion"
            checks.append(
                at_most("equivalence", name, worst[f"{name}_pct"], limit_pct, "%", _CLAUSE, note)
            )
    fit = {"slope": slope, "intercept": intercept, "r_squared": statistics.correlation(x, y) ** 2}
    return Judgement(checks, details=[fit | {"levels": levels}])
