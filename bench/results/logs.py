"""What a result says of the logs that it was worked out from."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from sequences.tags import GasPoint

ChosenBy = Literal["window", "column", "readings"]


class LogSource(TypedDict):
    """One file of another system."""

    name: str
    """Its name."""
    sha256: str
    """The SHA-256 digest of its bytes."""
    rows: int
    """How many of its rows have a time."""
    offset_s: float
    """What was added to its times."""
    columns: dict[str, str]
    """The heading of each column that was read, by noxbench's name."""
    left_out: list[str]
    """The headings of the others."""


class Stretch(TypedDict):
    """A part of the logs that was looked at."""

    by: ChosenBy
    """Whether `--window` or a mode column named it, or the readings showed it."""
    span_s: list[float]
    """Its start and end."""
    average_s: list[float]
    """The start and end of the part that is averaged, if it is used."""
    is_used: bool
    """Whether the result rests on it."""
    why: str
    """Why it does, or does not."""


class ModeStretch(Stretch):
    """A time that the engine spent at a mode."""

    mode: str
    """The mode's number, or the point's name."""
    profile: str
    """The operational profile, or empty."""
    window_s: list[float]
    """The start and end of its sampling."""


class GasStretch(Stretch):
    """A time that an analyser spent on zero or span gas."""

    gas: str
    """The analyser's gas."""
    range: int
    """Which of its span gases this belongs to, from 1 for the lowest."""
    point: GasPoint
    """Which gas flowed."""
    is_after: bool
    """Whether it is the later of the two that are compared."""
    reading: float
    """The mean over `average_s`."""
    flowed_s: NotRequired[float]
    """The longest that the gas can have flowed, where the logs show both its ends."""


class LogFacts(TypedDict):
    """The logs, and what was taken from them. Times are in seconds, on one clock for all."""

    is_imported: bool
    """Whether `import` has made a record of them."""
    started: str | None
    """The date and time of 0 s as the logs write it, if they have dates."""
    sources: list[LogSource]
    """Each file."""
    modes: list[ModeStretch]
    """Each stretch at a mode, in order of time."""
    gases: list[GasStretch]
    """The zero and span periods that drift is judged from."""
