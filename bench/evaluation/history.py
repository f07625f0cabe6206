"""Which of a record's windows count: the last calibration, and the modes sampled since."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from bench.record.reader import Event, Record
from sequences.emission_test import TEST_BEGINS, TEST_ENDS
from sequences.gas_criteria import Responses, response
from sequences.plan import Analyser, Plan, Range
from sequences.readings import Window
from sequences.validation.observations import peak_to_peak, rise_time_s
from sequences.validation.plan import Observation

_STATISTICS = {"mean": Window.mean, "peak to peak": peak_to_peak, "rise time": rise_time_s}


@dataclass
class History:
    """Windows as events. Starting again from the leak check discards all that went before."""

    # When the warm-up ended.
    began_s: float | None = None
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
    history, is_in_test = History(), False
    for event in record.events_of("checkpoint", "window"):
        if event.kind == "checkpoint" and event.text in (TEST_BEGINS, TEST_ENDS):
            if is_in_test := event.text == TEST_BEGINS:
                history = History(event.time_s, points=history.points)
        elif event.kind == "checkpoint" and is_in_test:
            history.checkpoints.add(event.text)
        elif event.kind == "window":
            if event.data["purpose"] == "point" and not event.data["cut_short"]:
                history.points.append(event)
            elif is_in_test:
                _file_window(history, event)
    return history


def _file_window(history: History, event: Event) -> None:
    purpose = event.data["purpose"]
    if purpose == "mode":
        history.attempts.setdefault(event.text, []).append(event)
        # A recheck vouches only for the modes before it.
        history.gases.pop("after", None)
    elif event.data["cut_short"]:
        return
    elif purpose == "leak":
        history.leak[event.data["part"]] = event
    elif purpose == "upstream":
        history.upstream[event.text.removesuffix(" upstream")] = event
    elif purpose in ("zero", "span"):
        taken = history.gases.setdefault(event.data["stage"], [])
        # The same gas twice running is a retake of a window that had no readings.
        if taken and all(taken[-1].data[key] == event.data[key] for key in ("purpose", "ranges")):
            taken.pop()
        taken.append(event)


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
