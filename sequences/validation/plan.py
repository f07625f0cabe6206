"""What a validation needs to know, and the readings that it yields."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sequences.plan import Analyser, Bottle, Range


class MissingGasError(Exception):
    """The cell has no bottle that a check needs."""


class Observation(NamedTuple):
    """One reading of a check, taken by noxbench or by hand."""

    check: str
    range: int
    item: str
    reading: float
    nominal: float = math.nan
    time_s: float = math.nan


@dataclass(frozen=True)
class Criterion:
    """The user's terms for two analysers to count as equivalent, in % of each level."""

    bias_pct: float
    reproducibility_pct: float | None = None


@dataclass(frozen=True)
class ValidationPlan:
    """The analyser to validate, its checks, and the gases and other analysers that they need."""

    analyser: Analyser
    checks: Sequence[str]
    bottles: Sequence[Bottle]
    warm_up_s: float = 0.0
    # Reads the dilution in the CO2 quench check, where the cell has one.
    co2_analyser: Analyser | None = None
    reference: Analyser | None = None
    criterion: Criterion = Criterion(2.0)

    @property
    def analysers(self) -> list[Analyser]:
        """All that take part."""
        co2 = self.co2_analyser if "co2-quench" in self.checks else None
        return [one for one in (self.analyser, co2, self.reference) if one]

    def span_bottle(self, gas_range: Range) -> Bottle:
        return next(bottle for bottle in self.bottles if bottle.name == gas_range.bottle)

    def bottle(self, gas: str, what: str, fits: Callable[[Bottle], bool] = bool) -> Bottle:
        """The strongest bottle of a gas that fits."""
        found = [bottle for bottle in self.bottles if bottle.gas == gas and fits(bottle)]
        if not found:
            raise MissingGasError(f'bottle with gas = "{gas}"{what}')
        return max(found, key=lambda bottle: bottle.concentration)

    def range_for(self, concentration: float) -> Range:
        """The lowest range that holds it."""
        ranges = self.analyser.ranges
        return next((one for one in ranges if concentration <= one.full_scale), ranges[-1])
