"""A check's value and limit, to the decimals that they truly have."""

import math

from bench.reports.document import Cell, figure, stated
from bench.results.common import CheckEntry
from sequences.rulebook.catalogue import RULES

# The Code rounds both to one decimal before it compares them (GD13-2015 2.2.1).
_ROUNDED_FIRST = RULES["nox-limit"].id
_MOST_DECIMALS = 6


def value_and_limit(check: CheckEntry, digits: int = 4) -> tuple[Cell, Cell]:
    """With so many significant digits, or more where the two would look alike and are not."""
    value, limit = check["value"], check["limit"]
    if check["id"] == _ROUNDED_FIRST:
        return figure(value, 1), figure(limit, 1)
    decimals = [_decimals(value, digits), _decimals(limit, 4)]
    if value is not None and limit is not None and not math.isclose(abs(value), abs(limit)):
        apart = (n for n in range(_MOST_DECIMALS) if round(abs(value), n) != round(abs(limit), n))
        least = next((n for n in apart if n >= decimals[0]), _MOST_DECIMALS)
        decimals = [max(one, least) if least > decimals[0] else one for one in decimals]
    return stated(value, decimals[0]), stated(limit, decimals[1])


def _decimals(value: float | None, digits: int) -> int:
    size = abs(value) if value and math.isfinite(value) else 1
    return min(3, max(0, digits - 1 - math.floor(math.log10(size))))
