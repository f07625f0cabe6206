"""The test file's tables for what no mode table shows: the probe, drift, and documents."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, StringConstraints, model_validator

from instruments.settings import Table

# The name of a letter or a document.
Reference = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
_Reading = Annotated[float, Field(ge=-1e6, le=1e6)]


class ProbeTable(Table):
    """Where the sample probe sits in the exhaust pipe."""

    pipe_diameter_mm: PositiveFloat | None = None
    # From the engine, its turbocharger or its last device, whichever is nearest.
    behind_engine_m: NonNegativeFloat | None = None
    before_outlet_m: NonNegativeFloat | None = None
    # How far it reaches into the pipe.
    reach_mm: NonNegativeFloat | None = None


class ZeroSpanTable(Table):
    """What one range of an analyser read of zero and span gas, before and after the test."""

    gas: Literal["nox", "co", "co2", "o2", "hc", "ch4", "n2o", "hc_cutter"]
    span_gas: float = Field(gt=0, le=1e6)
    full_scale: float | None = Field(None, gt=0, le=1e6)
    # A log can show both.
    zero: tuple[_Reading, _Reading] | None = None
    span: tuple[_Reading, _Reading] | None = None

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if bool(self.zero) != bool(self.span):
            raise ValueError(f"{'span' if self.zero else 'zero'} is missing")
        return self

    @property
    def has_readings(self) -> bool:
        return bool(self.zero)
