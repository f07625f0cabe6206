"""Which of a record's windows count: the last calibration, and the modes sampled since."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from bench.record.reader import Event, Record
from sequences.gas_criteria import Responses, response
from sequences.plan import Analyser, Plan, Range
from sequences.readings import Window
from sequences.validation.observations import peak_to_peak, rise_time_s
from sequences.validation.plan import Observation

_STATISTICS = {"mean": Window.mean, "peak to peak": peak_to_peak, "rise time": rise_time_s}


@dataclass
class History:
    """Windows as events. Starting again from the leak check discards all that went before."""

    leak: dict[str, Event] = field(default_factory=dict)
    # Zero and span windows, by stage, in order.
    gases: dict[str, list[Event]] = field(default_factory=dict)
    # These two are by the label of the mode.
    attempts: dict[str, list[Event]] = field(default_factory=dict)
    upstream: dict[str, Event] = field(default_factory=dict)
    points: list[Event] = field(default_factory=list)
    checkpoints: set[str] = field(default_factory=set)

    @property
    def finished_modes(self) -> list[str]:
        return [mode for mode in self.attempts if mode in self.checkpoints]


def history_of(record: Record) -> History:
    history = History()
    for event in record.events:
        if event.kind == "checkpoint":
            history.checkpoints.add(event.text)
        if event.kind != "window":
            continue
        purpose = event.data.get("purpose")
        if purpose == "mode":
            history.attempts.setdefault(event.text, []).append(event)
            # A recheck vouches only for the modes before it.
            history.gases.pop("after", None)
        elif event.data["cut_short"]:
            continue
        elif purpose == "leak":
            if event.data["part"] in ("in use", "direct"):
                history = History(points=history.points, checkpoints={"warmed up"})
            history.leak[event.data["part"]] = event
        elif purpose in ("zero", "span"):
            taken = history.gases.setdefault(event.data["stage"], [])
            # The same gas twice running is a retake of a window that had no readings.
            if taken and all(taken[-1].data[k] == event.data[k] for k in ("purpose", "ranges")):
                taken.pop()
            taken.append(event)
        elif purpose == "upstream":
            history.upstream[event.text.removesuffix(" upstream")] = event
        elif purpose == "point":
            history.points.append(event)
    return history


def window_of(record: Record, event: Event, key: str = "window_s") -> Window:
    return Window(record, *event.data[key])


def responses(
    record: Record, events: list[Event], plan: Plan
) -> Iterator[tuple[Analyser, Range, str, float]]:
    """What each analyser read in each zero or span window."""
    for event in events:
        window = window_of(record, event)
        for analyser in plan.analysers:
            if number := event.data["ranges"].get(analyser.name):
                reading = response(window, analyser.channel)
                yield analyser, analyser.range(number), event.data["purpose"], reading


def baseline_of(record: Record, history: History, plan: Plan) -> Responses:
    """The last readings after adjustment."""
    found = responses(record, history.gases.get("adjusted", []), plan)
    return {(analyser.name, rng.number, point): value for analyser, rng, point, value in found}


def recorded_observations(record: Record, attempt: int | None = None) -> list[Observation]:
    """The readings of analyser checks: of the given attempt, or of each check's last."""
    windows = [
        e
        for e in record.events_of("window")
        if e.data["purpose"] == "validation" and not e.data["cut_short"]
    ]
    wanted = {event.data["check"]: attempt or event.data["attempt"] for event in windows}
    found = []
    for event in (
        event for event in windows if event.data["attempt"] == wanted[event.data["check"]]
    ):
        tag, window = event.data, window_of(record, event)
        statistic = _STATISTICS[tag.get("statistic", "mean")]
        readings = {item: statistic(window, channel) for item, channel in tag["items"].items()}
        nominal = math.nan if tag["nominal"] is None else tag["nominal"]
        if not any(map(math.isnan, readings.values())):  # Such a window was taken again.
            for item, reading in (readings | tag.get("given", {})).items():
                found.append(
                    Observation(tag["check"], tag["range"], item, reading, nominal, window.start_s)
                )
    return found
