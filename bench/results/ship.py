"""The result of a ship's assessment."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from bench.results.common import CheckEntry, Judged, Verdict

NotationState = Literal["met", "attested", "not-met", "lacks-data", "not-applicable", "declared"]


class ShipFacts(TypedDict):
    """The ship, as its file describes it."""

    name: str
    """Its name."""
    type: str
    """Its type."""
    service: str
    """`international` or `domestic`."""
    phase: int | None
    """The EEDI phase that it was held to."""
    dwt: float | None
    """Its deadweight in tonnes."""


class Factors(TypedDict):
    """The EEDI's correction factors. Each is 1 where the ship has none."""

    f_j: float
    """For the power that its design needs."""
    f_i: float
    """For the capacity that its design loses."""
    f_c: float
    """For its cargo volume."""
    f_l: float
    """For its cargo gear."""
    f_m: float
    """For its ice class."""


class ShipPowers(TypedDict):
    """The powers of the EEDI formula."""

    installed: float
    """The main engines' maximum continuous ratings together."""
    main: float
    """P_ME, the main engines' power."""
    auxiliary: float
    """P_AE, the auxiliary power."""
    from_shaft_generators: float
    """The part of P_AE that shaft generators give."""
    shaft_motors: float
    """P_PTI, the shaft motors' power."""


class Load(TypedDict):
    """A row of the electric power table."""

    group: str
    """Its group's letter."""
    description: str
    """As in the table."""
    rated_kw: float
    """The rated electric power of all its units."""
    use: float
    """k_u, its total factor of use."""
    power_kw: float
    """The product of the two."""


class PowerTable(TypedDict):
    """The electric power table, multiplied out."""

    loads: list[Load]
    """Its rows."""
    groups_kw: dict[str, float]
    """The sum of each group."""
    total_kw: float
    """The sum of all."""
    auxiliary_kw: float
    """That sum over the generators' efficiency."""


class WeighedPowerTable(PowerTable):
    """The electric power table, and whether it counts."""

    used: bool
    """Whether P_AE comes from it, and not from the formula."""


class MinimumPower(TypedDict):
    """The propulsion power that bad weather asks for."""

    installed_kw: float
    """What the ship has."""
    level_1_kw: float
    """What the simple line asks for."""
    level_2_kw: float | None
    """What the assessment of resistance asks for, if it was made and can be met."""


class NotationItem(TypedDict):
    """One thing that a notation asks."""

    key: str
    """Its key under `[evidence]`."""
    says: str
    """What it asks."""
    clause: str
    """Where the Rules ask it."""
    state: NotationState
    """What was found."""
    document: str | None
    """The document that it rests on, if it is `attested`."""
    alternative: str | None
    """A word that it shares with the items that would do in its place."""
    checks: list[CheckEntry]
    """Its figures. Of a survey: each point that is past its limit, and the closest of each kind."""
    missing: list[str]
    """What would answer it."""
    points: dict[str, int]
    """How many of the survey's rows it rests on, by kind of space."""


class NotationEntry(TypedDict):
    """Whether the ship earns one notation."""

    notation: str
    """Its name."""
    state: NotationState
    """What was found. `met` is by figures alone, and `attested` rests on a document."""
    clause: str
    """Where the Rules define it."""
    note: str
    """A remark."""
    checks: list[CheckEntry]
    """The checks behind it."""
    missing: list[str]
    """The keys of the ship file, or the parts of the survey, that would decide it."""
    items: list[NotationItem]
    """What it asks, where it is judged from evidence or a survey."""


class Notations(TypedDict):
    """The notations that the ship holds."""

    notations: list[str]
    """Each of them, such as `CD14`."""
    declared_notations: list[str]
    """Those that were declared, and not checked."""
    attested_notations: list[str]
    """Those that rest on a document which the user names."""
    class_notations: list[str]
    """The strings that they make up, such as `G-ECO(CD14)`, and then those of table 1.4.2."""
    unshown_bases: list[str]
    """The strings, such as `G-EP`, that are given although their base lacks data."""
    sought: list[str]
    """The notations of `seek`, without their grades."""


class BenchTestEntry(TypedDict):
    """A test that an engine's figures come from."""

    run: str
    """Its path, as the ship file gives it."""
    digest: str | None
    """Its record's digest; `null` for a mode table."""
    cycle: str
    """Its cycle."""
    verdict: Verdict
    """Its verdict."""
    simulated: bool
    """Whether it was simulated."""
    nox_g_kwh: float | None
    """Its NOx, rounded to one decimal."""


class ShipEngine(TypedDict):
    """One of the ship's engines.

    A fuel and its consumption are `null` where they do not enter the EEDI.
    """

    name: str
    """Its name."""
    role: str
    """The table that it stands in."""
    count: int
    """How many of it there are."""
    mcr_kw: float | None
    """The maximum continuous rating of each."""
    fuel: str | None
    """Its fuel, when it runs on one."""
    sfc_g_kwh: float | None
    """Its consumption of that fuel."""
    gas_fuel: str | None
    """Its gas, in gas mode."""
    gas_sfc_g_kwh: float | None
    """Its consumption of that gas."""
    pilot_fuel: str | None
    """Its pilot fuel, in gas mode."""
    pilot_sfc_g_kwh: float | None
    """Its consumption of that fuel."""
    tests: list[BenchTestEntry]
    """Its tests."""


class WorkingStep(TypedDict):
    """One figure of the working."""

    subject: str
    """The heading that it stands under."""
    symbol: str
    """Its symbol."""
    value: float
    """Its value."""
    unit: str
    """Its unit."""
    formula: str
    """How it was found."""
    clause: str
    """Where the Rules say so."""


class AttainedFigures(TypedDict):
    """The attained EEDI, in g/(t·nm), and its parts. A ship of type `other` has none."""

    attained_eedi: float | None
    """What the ship achieves."""
    attained_eedi_weather: NotRequired[float]
    """The same with the weather factor f_w."""
    f_df_gas: NotRequired[float | None]
    """The share of the time that the gas on board can feed the dual-fuel engines."""
    factors: NotRequired[Factors]
    """The correction factors."""
    power_kw: NotRequired[ShipPowers]
    """The powers."""
    power_table: NotRequired[WeighedPowerTable]
    """Present where the ship file names one."""


class PowerSection(TypedDict, total=False):
    """What appendix 3 of the Rules adds."""

    minimum_power: MinimumPower
    """Present for the types of ship that it covers."""


class Efficiency(AttainedFigures, PowerSection):
    """The attained EEDI beside what is required."""

    required_eedi: float | None
    """The most that it may be; `null` for a ship that is too small."""
    reference_line: float | None
    """The line that reductions count from. For a domestic ship, the requirement."""


class ShipResult(Judged, Efficiency, Notations):
    """What `ship` gives."""

    kind: Literal["ship"]
    """The kind of result."""
    rules: str
    """The edition of the Rules."""
    ship: ShipFacts
    """The ship."""
    notation_states: list[NotationEntry]
    """Every notation that was looked at."""
    engines: list[ShipEngine]
    """Its engines."""
    working: list[WorkingStep]
    """Each figure, in the order in which it was found."""
