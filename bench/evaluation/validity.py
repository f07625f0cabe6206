"""The validity checks of a recorded test, from its raw channels."""

import numpy as np

from bench.evaluation.history import History, baseline_of, responses, window_of
from bench.record.decimation import trace_of
from bench.record.events import (
    RESUME,
    ModeWindow,
)
from bench.record.reader import Record
from sequences import gas_criteria, mode_criteria
from sequences.checks import Check, at_least, broken, not_assessed
from sequences.cycles import Mode
from sequences.plan import Plan
from sequences.sample_system import Judge, leak_analyser
from sequences.tags import GasStage

_NOT_REACHED = "the test ended before it"
_CALIBRATION_JUDGES: dict[GasStage, Judge] = {
    "as found": gas_criteria.as_found_check,
    "adjusted": gas_criteria.read_back_check,
}
_FOLLOW_THE_LOAD = ("fuel_kg", "gas_fuel_kg", "air_", "exhaust_kg", "charge_temp", "charge_kpa")


def warm_up_checks(
    record: Record, history: History, plan: Plan, already_warm_s: float
) -> list[Check]:
    done_s = history.began_s
    clause = "GD13-2015 5.8.3(1)"
    if done_s is None:
        return [not_assessed("warm-up", "analysers", clause, _NOT_REACHED)]
    need_s = max(analyser.warm_up_s for analyser in plan.analysers)
    note = f"{already_warm_s:g} s of it as declared" if already_warm_s else ""
    # A warm-up that an interruption cut in two counts only from the resumption.
    since_s = max((e.time_s for e in record.events_of(RESUME) if e.time_s < done_s), default=0.0)
    return [
        at_least(
            "warm-up", "analysers", done_s - since_s + already_warm_s, need_s, "s", clause, note
        )
    ]


def leak_checks(record: Record, history: History, plan: Plan) -> list[Check]:
    part = {name: window_of(record, times) for name, times in history.leak.items()}
    if "plugged" in part:
        return [gas_criteria.vacuum_leak_check(part["in use"], part["plugged"])]
    if "at probe" in part:
        channel, limit_pct = leak_analyser(plan).channel, plan.step_leak_limit_pct
        windows = (part["zero"], part["direct"], part["at probe"])
        return [gas_criteria.step_leak_check(*windows, channel, limit_pct)]
    return [not_assessed("leak", "test", "GD13-2015 app. 8 4", _NOT_REACHED)]


def calibration_checks(record: Record, history: History, plan: Plan) -> list[Check]:
    checks = {}
    for stage, judge in _CALIBRATION_JUDGES.items():
        for found in responses(record, history.gases.get(stage, []), plan):
            check = judge(*found)
            checks[check.subject] = check  # A second adjustment replaces the first.
    durations = [
        window_of(record, gas).duration_s for taken in history.gases.values() for gas in taken
    ]
    if durations:
        rules, subject = plan.rules, "zero and span"
        checks[subject] = at_least(
            "sampling-time", subject, min(durations), rules.zero_span_s, "s", rules.timing_clause
        )
    return list(checks.values())


def drift_checks(record: Record, history: History, plan: Plan) -> list[Check]:
    """Zero and span drift: for each range, the worst of every recheck since the adjustment."""
    baseline = baseline_of(record, history, plan)
    rechecks = history.gases.get("on resuming", []) + history.gases.get("after", [])
    worst: dict[tuple[str, str], Check] = {}
    after: gas_criteria.Responses = {}
    for analyser, gas_range, point, reading in responses(record, rechecks, plan):
        after[analyser.name, gas_range.number, point] = reading
        check = gas_criteria.drift_check(analyser, gas_range, point, baseline, after, plan.rules)
        other = worst.setdefault((check.id, check.subject), check)
        if check.value is None or (other.value is not None and abs(check.value) > abs(other.value)):
            worst[check.id, check.subject] = check
    if worst:
        return sorted(worst.values(), key=lambda check: check.id, reverse=True)
    clause = plan.rules.drift_clause
    return [not_assessed(id, "test", clause, _NOT_REACHED) for id in ("zero-drift", "span-drift")]


def attempt_checks(record: Record, attempt: ModeWindow, mode: Mode, plan: Plan) -> list[Check]:
    sampling, average = window_of(record, attempt), window_of(record, attempt, "average_s")
    ranges = attempt["ranges"]
    if sampling.duration_s == 0:
        return [mode_criteria.stabilisation_check(sampling, mode, plan, ranges)]
    held = mode_criteria.holding_checks(sampling, average, mode, plan, ranges)
    return held + mode_criteria.sampling_time_checks(sampling, average, mode, plan)


def dead_channel_checks(record: Record, history: History, plan: Plan) -> list[Check]:
    """A failed check for each channel that should follow the load, and never changed.

    A sensor that was stuck from the first has shown no noise to lose, so nothing froze.
    """
    start_s = history.engine_warm_up_s
    ends = [attempts[-1]["window_s"][1] for attempts in history.attempts.values()]
    if start_s is None or len(ends) < 2 or any(mode.power_band_kw for mode in plan.modes):
        return []
    checks = []
    for channel in (name for name in plan.required_channels if name.startswith(_FOLLOW_THE_LOAD)):
        values = trace_of(record, channel, start_s, max(ends), 1)[1]
        if len(set(values[np.isfinite(values)].tolist())) == 1:
            note = "it never changed, from the engine's start to the last mode"
            checks.append(broken("readings", channel, "GD13-2015 5.9.1", note))
    return checks


def is_whole(record: Record, history: History, plan: Plan) -> bool:
    """Whether every part of the test is in the record."""
    wanted = {
        (a.name, r.number, p) for a in plan.analysers for r in a.ranges for p in ("zero", "span")
    }
    after = responses(record, history.gases.get("after", []), plan)
    rechecked = {(analyser.name, rng.number, point) for analyser, rng, point, _ in after}
    sampled = {mode.key for mode in plan.modes} <= history.finished_modes
    return sampled and wanted <= rechecked
