"""A measured point in a result: a mode of a cycle, or a window of a user's sequence."""

from typing import final

from typing_extensions import TypedDict


class Sampling(TypedDict, total=False):
    """Where in a record or a log a point's readings were taken."""

    window_s: list[float]
    """The start and end of its sampling."""
    average_s: list[float]
    """The start and end of the part that was averaged."""
    attempt: int
    """Which attempt at the mode counted, from 1."""
    ranges: dict[str, int]
    """The number of the range in use, by analyser."""
    typed: list[str]
    """The columns that the operator typed from a gauge, if there are any."""
    started: str | None
    """In a log with dates, the date and time at which the window began."""
    valid_windows: int
    """How many separate valid windows a log has for this mode."""


class OwnProfile(TypedDict, total=False):
    """What a point or a cycle has if it belongs to one operational profile."""

    profile: str
    """The profile's name."""


class Readings(Sampling, OwnProfile):
    """A point as it was measured."""

    mode: str
    """The mode's number, or the point's name."""
    readings: dict[str, float]
    """Its row of the mode table, by column."""


class ChargeAir(TypedDict, total=False):
    """What a charge air cooler adds to a point."""

    h_sc_g_kg: float
    """The most water that the cooled air can hold."""


class Worked(Readings, ChargeAir):
    """A point with its emissions worked out."""

    power_kw: float
    """Brake power plus that of any auxiliaries."""
    f_a: float
    """The test condition parameter."""
    h_a_g_kg: float
    """The intake air's humidity."""
    k_wr: float
    """The factor from a dry concentration to a wet one."""
    k_hd: float
    """The factor that corrects NOx for humidity and temperature."""
    exhaust_kg_h: float
    """The wet exhaust's flow."""
    total_fuel_kg_h: float
    """The flow of all fuels together."""
    mass_g_h: dict[str, float]
    """The flow of each gas."""
    specific_g_kwh: dict[str, float | None]
    """Each gas for its power; `null` at idle."""


class ModeGreenhouse(TypedDict, total=False):
    """Methane and N2O at one mode. A ratio is `null` where its fuel did not flow, or it is void."""

    ch4_slip_pct: float | None
    """Unburnt methane as a share of the natural gas."""
    ch4_g_kg: float | None
    """Methane for each kg of all fuel."""
    n2o_g_kg: float | None
    """N2O for each kg of all fuel."""
    ch4_wet_ppm: float | None
    """The methane concentration that was used."""


class InCycle(TypedDict, total=False):
    """What a mode gains from the test that it is part of."""

    weight: float
    """Its weighting factor, once the cycle is whole; 0 for an extra point."""
    liquid_ratio: float | None
    """Liquid fuel over gas fuel, by mass, for a dual-fuel engine."""
    ghg: ModeGreenhouse
    """Present where methane or N2O was measured."""
    upstream_mass_g_h: dict[str, float]
    """The flow of each gas before the abatement device."""


class ModeEntry(Worked, InCycle):
    """A mode, or an extra point of an emission test."""


class Means(TypedDict):
    """Every channel over a window of a user's sequence."""

    means: dict[str, float | None]
    """By channel; `null` where no sample was good."""


@final
class WorkedPoint(Worked, Means):
    """A window whose readings gave emissions."""


@final
class BarePoint(Readings, Means):
    """A window whose readings gave no emissions."""

    power_kw: float | None
    """Brake power, from speed and torque."""
    no_emissions: str
    """Why there are none."""


PointEntry = WorkedPoint | BarePoint
