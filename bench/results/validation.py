"""The result of an analyser's validation."""

from typing import Annotated, Literal, NotRequired, cast

from typing_extensions import TypedDict

from bench.results.common import CheckEntry, Judged, RunFacts, Verdict


class AnalyserRange(TypedDict):
    """One of an analyser's ranges."""

    number: int
    """The analyser's own number for it."""
    full_scale: float
    """Its full scale."""
    span_gas: float
    """The concentration of its span gas."""


class AnalyserFacts(TypedDict):
    """The analyser that was validated."""

    name: str
    """Its name in the cell file."""
    gas: str
    """The gas that it measures."""
    channel: str
    """Its channel."""
    principle: str | None
    """How it measures, if that is known."""
    unit: str
    """The unit of its readings."""
    ranges: list[AnalyserRange]
    """Its ranges."""
    identity: NotRequired[str | None]
    """From a record: what the device said it is."""


class ObservationEntry(TypedDict):
    """One reading of a check, which is also a row for `validate --table`."""

    check: str
    """The check's id."""
    range: int
    """The range's number."""
    item: str
    """Which of the check's readings it is."""
    reading: float
    """What was read."""
    nominal: float | None
    """What was fed in, where the check needs it."""
    time_s: float | None
    """When it was read."""


class Curve(TypedDict):
    """A range's calibration curve, and the points behind it."""

    range: int
    """The range's number."""
    full_scale: float
    """Its full scale."""
    coefficients: list[float]
    """The polynomial from reading to concentration, constant first."""
    accepted: bool | None
    """Whether every point is within its limit."""
    nominal: list[float]
    """Each point's concentration."""
    reading: list[float]
    """Each point's reading."""
    residual_pct_fs: list[float]
    """Each point's distance from the curve, in % of full scale."""
    limit_pct_fs: list[float]
    """The distance that each point is allowed."""


class EquivalenceLevel(TypedDict):
    """Two analysers at one concentration."""

    level: float
    """The nominal concentration."""
    candidate: float
    """The candidate's mean."""
    reference: float
    """The reference's mean."""
    bias_pct: float
    """The candidate less the reference, as a share of the reference."""
    repeatability_pct: float
    """The 95 % limit for two readings of one analyser."""
    reproducibility_pct: float
    """The 95 % limit for one reading of each."""


LevelFigure = Literal[
    "reference", "candidate", "bias_pct", "repeatability_pct", "reproducibility_pct"
]


class Equivalence(TypedDict):
    """The straight line from the reference's readings to the candidate's."""

    slope: float
    """Its slope."""
    intercept: float
    """Its intercept."""
    r_squared: float
    """Its coefficient of determination."""
    levels: list[EquivalenceLevel]
    """The levels that it was fitted to."""


class FlameResponse(TypedDict):
    """An FID's response against its fuel flow."""

    fuel_flow_pct: list[float]
    """Each flow, as a share of the one in use."""
    response: list[float]
    """Span less zero at each flow."""


class OxygenInterference(TypedDict):
    """What another gas makes an oxygen analyser read."""

    gas: str
    """The other gas."""
    oxygen_equivalent_pct: float
    """The reading that the pure gas would give."""


class N2oInterference(TypedDict):
    """What another gas makes an N2O analyser read."""

    gas: str
    """The other gas, or the mixture."""
    interference_ppm: float
    """The reading at the most of it that exhaust holds."""


Details = TypedDict(
    "Details",
    {
        "linearity": Annotated[list[Curve], "A curve for each range."],
        "equivalence": Annotated[list[Equivalence], "One line, for the two analysers."],
        "fid-optimisation": Annotated[list[FlameResponse], "One curve, for the flame."],
        "o2-interference": Annotated[list[OxygenInterference], "An entry for each gas."],
        "n2o-interference": Annotated[list[N2oInterference], "An entry for each gas."],
    },
    total=False,
)
Details.__doc__ = "Curves and statistics, under the id of the check that gave them."


class ValidationSections(TypedDict):
    """An analyser, and what its checks read."""

    analyser: AnalyserFacts
    """The analyser."""
    details: Details
    """What some checks give besides their figure."""
    observations: list[ObservationEntry]
    """Every reading that was judged."""


class ValidationPart(ValidationSections):
    """One of several analysers that were validated in one run."""

    verdict: Verdict
    """Its own verdict."""
    checks: list[CheckEntry]
    """Its own checks."""


class ValidationResult(Judged, ValidationSections, RunFacts):
    """What `validate` gives, and `evaluate` for its record."""

    kind: Literal["validation"]
    """The kind of result."""
    analysers: NotRequired[list[ValidationPart]]
    """Present if there were several. `verdict` and `checks` are then of all, and the rest of the
    first."""


def parts_of(result: ValidationResult) -> list[ValidationResult]:
    """The result of each analyser, as if it had been validated alone."""
    whole = {key: value for key, value in result.items() if key != "analysers"}
    parts = result.get("analysers", [])
    return [cast(ValidationResult, whole | dict(part)) for part in parts] or [result]
