"""The sections of a result that need a whole cycle."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from bench.results.points import OwnProfile


class Profile(TypedDict):
    """The cycle under one operational profile."""

    profile: str
    """Its name."""
    nox_g_kwh: float
    """Its NOx, rounded to one decimal."""
    weighted_g_kwh: dict[str, float]
    """Each gas, weighted."""
    ghg: NotRequired["Greenhouse"]
    """Its methane and N2O, where they were measured."""


class OtherCycle(OwnProfile):
    """Another cycle, worked out from the points that were measured."""

    cycle: str
    """Its name."""
    nox_g_kwh: float
    """Its NOx, rounded to one decimal."""
    weighted_g_kwh: dict[str, float]
    """Each gas, weighted."""
    from_modes: list[str]
    """The point that stands for each of its modes."""


class Corrected(TypedDict):
    """NOx with its corrections, as to a group's reference conditions."""

    nox_g_kwh: float
    """At those conditions, unrounded."""
    at_tolerances_g_kwh: float
    """With each condition at the worse end of its tolerance."""


class ProfileChange(TypedDict):
    """The moment from which a log has the engine on a profile."""

    profile: str
    """Its name."""
    from_s: float
    """The time since the log's first row."""
    started: str | None
    """The date and time, in a log that has them."""


class OnBoard(TypedDict, total=False):
    """What a test on board adds."""

    log_rows: int
    """How many rows the log has."""
    log_span_s: float
    """The time from its first row to its last."""
    windows_removed: dict[str, int]
    """Of the log cut into 10 min: how many of them each rule and each column removed."""
    profiles_in_use: list[ProfileChange]
    """Each change of profile, where the log has that column."""
    allowance_pct: float
    """What the method and the fuel add to the limit."""
    limit_before_allowance_g_kwh: float | None
    """The limit without that, unrounded."""
    factor: float
    """0.9 where fewer points were monitored with approval, and otherwise 1."""
    revised_weights: dict[str, float]
    """By mode, rounded to two decimals. The calculation uses them unrounded."""


class NtePoint(OwnProfile):
    """A check point in the not-to-exceed zone."""

    mode: str
    """Its name."""
    speed_rpm: float
    """The measured speed."""
    power_kw: float
    """The measured power."""
    nox_g_kwh: float
    """The measured NOx."""
    limit_g_kwh: float
    """What it may not exceed."""
    interpolated_g_kwh: float
    """The NOx that the neighbouring modes lead one to expect."""
    on_line_g_kwh: float
    """The limit on the line through the modes."""
    at_edge_g_kwh: NotRequired[float]
    """The limit at the edge of a declared zone."""
    line_rpm: NotRequired[float]
    """The speed of the line through the modes at this power."""
    edge_rpm: NotRequired[float]
    """The speed of the zone's edge at this power, on the point's side."""
    ok: bool | None
    """Whether it is within its limit."""


class Cutter(TypedDict):
    """The non-methane cutter's efficiencies, as fractions."""

    methane_efficiency: list[float]
    """For methane, before and after the test."""
    ethane_efficiency: list[float]
    """For ethane, before and after the test."""


GhgRatio = Literal["ch4_slip_pct", "ch4_g_kg", "n2o_g_kg"]


class Greenhouse(TypedDict, total=False):
    """Methane and N2O over the cycle, by MEPC.402(83). Of several profiles it has the highest.

    A figure that a failed check voids is `null`.
    """

    ch4_slip_pct: float | None
    """Unburnt methane as a share of the natural gas."""
    ch4_g_kg: float | None
    """Methane for each kg of all fuel."""
    n2o_g_kg: float | None
    """N2O for each kg of all fuel."""
    c_f_ch4_g_kg: float | None
    """The methane emission factor; 0 for a fuel whose slip stands in for it."""
    includes_crankcase: bool
    """Whether the crankcase's methane is counted in the slip."""
    cutter: Cutter
    """Present where methane was measured with a cutter."""


class Upstream(TypedDict):
    """The exhaust before an abatement device."""

    weighted_g_kwh: dict[str, float]
    """Each gas, weighted."""
    reduction_pct: dict[str, float | None]
    """How much of each gas the device removes."""


class Contributor(TypedDict):
    """One source of the uncertainty of NOx."""

    source: str
    """A column, or a span gas."""
    share_pct: float
    """Its share of the variance."""


class Uncertainty(TypedDict):
    """How far the instruments' tolerances could move the result."""

    coverage_pct: int
    """The probability that the interval covers, which is 95."""
    g_kwh: dict[str, float | None]
    """Half the interval's width, by gas."""
    nox_margin_g_kwh: float | None
    """The limit less the NOx, both unrounded."""
    nox_contributors: list[Contributor]
    """The largest first."""


class CycleSections(TypedDict, total=False):
    """The sections that a whole cycle gives, where they apply."""

    profiles: list[Profile]
    """Each operational profile by itself."""
    corrected: Corrected
    """Present where a `[[correction]]` was applied."""
    on_board: OnBoard
    """Present for a test on board."""
    nte: list[NtePoint]
    """The check points that were measured."""
    other_cycles: list[OtherCycle]
    """Those of `also_cycles` that could be worked out."""
    missing_cycles: list[str]
    """Those that could not."""
    ghg: Greenhouse
    """Present where methane or N2O was measured."""
    upstream: Upstream
    """Present where the exhaust was also measured before a device."""
    uncertainty: Uncertainty
    """How uncertain the weighted figures are. It never changes the verdict."""
