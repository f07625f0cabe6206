"""Which of a record's windows count: the last calibration, and the modes sampled since."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from bench.record.reader import Event, Record
from sequences.gas_criteria import response
from sequences.plan import Analyser, Plan, Range
from sequences.readings import Window
from sequences.sample_system import Baseline


@dataclass
class History:
    """Windows as events. Starting again from the leak check discards all that went before."""

    leak: dict[str, Event] = field(default_factory=dict)
    # Zero and span windows, by stage, in order.
    gases: dict[str, list[Event]] = field(default_factory=dict)
    attempts: dict[str, list[Event]] = field(default_factory=dict)
    points: list[Event] = field(default_factory=list)
    checkpoints: set[str] = field(default_factory=set)

    @property
    def finished_modes(self) -> list[str]:
        return [mode for mode in self.attempts if f"mode {mode}" in self.checkpoints]


def history_of(record: Record) -> History:
    history = History()
    for event in record.events:
        if event.kind == "checkpoint":
            history.checkpoints.add(event.text)
        if event.kind != "window":
            continue
        purpose = event.data.get("purpose")
        if purpose == "mode":
            history.attempts.setdefault(event.data["mode"], []).append(event)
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


def baseline_of(record: Record, history: History, plan: Plan) -> Baseline:
    """The last readings after adjustment."""
    found = responses(record, history.gases.get("adjusted", []), plan)
    return {(analyser.name, rng.number, point): value for analyser, rng, point, value in found}
