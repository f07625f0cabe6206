"""A check's value and limit, to the decimals that they truly have."""

import math

from bench.reports.document import Cell, figure, stated
from bench.results.common import CheckEntry
from sequences.rulebook.catalogue import RULES
from sequences.wording import decimals_apart

# The Code rounds both to one decimal before it compares them (GD13-2015 2.2.1).
_ROUNDED_FIRST = RULES["nox-limit"].id


def value_and_limit(check: CheckEntry, digits: int = 4) -> tuple[Cell, Cell]:
    """With so many significant digits, or more where the two would look alike and are not."""
    value, limit = check["value"], check["limit"]
    if check["id"] == _ROUNDED_FIRST:
        return figure(value, 1), figure(limit, 1)
    decimals = [_decimals(value, digits), _decimals(limit, 4)]
    if value is not None and limit is not None:
        least = decimals_apart(abs(value), decimals[0], abs(limit))
        decimals = [max(one, least) if least > decimals[0] else one for one in decimals]
    return stated(value, decimals[0]), stated(limit, decimals[1])


def _decimals(value: float | None, digits: int) -> int:
    size = abs(value) if value and math.isfinite(value) else 1
    return min(3, max(0, digits - 1 - math.floor(math.log10(size))))
