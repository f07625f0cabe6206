"""What a run tells a console of itself. It travels as JSON, where a tuple becomes a list."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from bench.evaluation.provisional import NoxSoFar
from bench.record.journal import RunKind
from bench.runtime.control.engine_watch import EngineState

# Seconds ago, and values. A value is None where no sample was good.
Trend = list[list[float | None]]
# By channel.
Trends = dict[str, Trend]


class LiveAlarm(TypedDict):
    """An alarm that nobody has acknowledged yet. A grave one has stopped or tripped the run."""

    number: int
    time_s: float
    text: str
    is_grave: bool


class LogLine(TypedDict):
    """One of the last few events."""

    time_s: float
    kind: str
    text: str


class LivePrompt(TypedDict):
    """The question that is waiting. An answer has to name its number."""

    number: int
    question: str
    choices: list[str]
    hint: str


class LiveField(TypedDict):
    """One line of a form, with its value as it was understood."""

    question: str
    echo: str
    caution: str


class LiveForm(TypedDict):
    """The readings that may be typed now. An entry has to name its number."""

    number: int
    title: str
    fields: list[LiveField]


class LiveAnalyser(TypedDict):
    """An analyser's full scales by range, and the gas and range that it was last sent to."""

    channel: str
    ranges: dict[str, float]
    path: str | None
    range: int | None


class LiveRating(TypedDict):
    """The rating of the engine that is being run."""

    speed_rpm: float
    power_kw: float


class RunState(TypedDict):
    """A run at one moment."""

    kind: RunKind
    simulated: bool
    is_recording: bool
    time_s: float
    expected_s: float
    stage: str
    step: str
    left_s: float | None
    waiting_for: list[str]
    is_held: bool
    is_tripped: bool
    engine: EngineState | None
    rating: LiveRating | None
    is_crewed: bool
    prompt: LivePrompt | None
    form: LiveForm | None
    # By channel: the reading if it is good, and its quality in words.
    values: dict[str, tuple[float | None, str]]
    # By channel: the target and its tolerance.
    bands: dict[str, tuple[float, float]]
    is_approaching: bool
    # The unit that the brake's own indicator shows, and the N·m in one of it.
    brake_unit: tuple[str, float]
    ranges_c: Mapping[str, Sequence[float]]
    analysers: dict[str, LiveAnalyser]
    nox: NoxSoFar | None
    alarms: list[LiveAlarm]
    log: list[LogLine]
