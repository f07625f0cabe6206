"""The checks that every range of every analyser gets, and the comparison of two analysers."""

from sequences.steps import Procedure, SelectRange, Wait
from sequences.validation.gas_rig import GasRig

_CURVE_POINTS_PCT = (0, 10, 25, 40, 55, 70, 85, 100)
_PRECISION_RESPONSES = 10
_NOISE_S = 60.0
_DRIFT_ROUNDS = 4
_LEVELS_PCT = (20, 40, 60, 80, 100)
_REPLICATES = 4


def linearity(rig: GasRig) -> Procedure[None]:
    """GD13-2015 app. 8 5.5.1. A new curve is fitted to the readings before any old one."""
    item = {"point": rig.plan.analyser.raw_channel}
    for gas_range in rig.plan.analyser.ranges:
        yield from rig.select(gas_range)
        for share_pct in _CURVE_POINTS_PCT:
            yield from rig.feed(rig.plan.span_bottle(gas_range) if share_pct else None, share_pct)
            yield from rig.respond("linearity", item, gas_range.span * share_pct / 100)
        yield from rig.feed(None)


def precision(rig: GasRig) -> Procedure[None]:
    """GD13-2015 app. 7 1.7. Zero gas comes between the responses, so that each is a new one."""
    for gas_range in rig.plan.analyser.ranges:
        yield from rig.select(gas_range)
        for _ in range(_PRECISION_RESPONSES):
            yield from rig.feed(rig.plan.span_bottle(gas_range))
            yield from rig.respond("precision", "span", gas_range.span)
            yield from rig.feed(None)
            yield from rig.settle()


def noise(rig: GasRig) -> Procedure[None]:
    """GD13-2015 app. 7 1.8."""
    for gas_range in rig.plan.analyser.ranges:
        yield from rig.select(gas_range)
        for item, bottle in (("span", rig.plan.span_bottle(gas_range)), ("zero", None)):
            yield from rig.feed(bottle)
            yield from rig.settle()
            yield from rig.take("noise", item, None, _NOISE_S, statistic="peak to peak")


def response_time(rig: GasRig) -> Procedure[None]:
    for gas_range in rig.plan.analyser.ranges:
        yield from rig.select(gas_range)
        yield from rig.feed(None)
        yield from rig.settle()
        yield from rig.feed(rig.plan.span_bottle(gas_range))
        seconds = 2 * rig.plan.analyser.settle_s
        yield from rig.take("response-time", "rise", gas_range.span, seconds, statistic="rise time")
    yield from rig.feed(None)


def drift(rig: GasRig) -> Procedure[None]:
    """GD13-2015 app. 7 1.9 and 1.10. All ranges share the one hour."""
    first_s: dict[tuple[int, str], float] = {}
    now_s = 0.0
    for round_number in range(_DRIFT_ROUNDS + 1):
        for gas_range in rig.plan.analyser.ranges:
            yield from rig.select(gas_range)
            for item, bottle in (("span", rig.plan.span_bottle(gas_range)), ("zero", None)):
                key = (gas_range.number, item)
                due_s = first_s.get(key, 0.0) + 3600 * round_number / _DRIFT_ROUNDS
                if (wait_s := due_s - now_s - rig.plan.analyser.settle_s) > 0:
                    yield Wait(wait_s, "drift")
                yield from rig.feed(bottle)
                window = yield from rig.respond(f"{item}-drift", item)
                first_s.setdefault(key, window.start_s)
                now_s = window.end_s


def equivalence(rig: GasRig) -> Procedure[None]:
    """GD13-2015 5.5.2: both analysers on the same gas, at five levels, four times over."""
    plan, reference = rig.plan, rig.plan.reference
    assert reference is not None
    top = min(plan.analyser.ranges[-1], reference.ranges[-1], key=lambda one: one.span)
    yield from rig.select(plan.range_for(top.span))
    fitting = next(one for one in reference.ranges if top.span <= one.full_scale)
    yield SelectRange(reference.name, fitting.number)
    items = {"candidate": plan.analyser.channel, "reference": reference.channel}
    for _ in range(_REPLICATES):
        for share_pct in _LEVELS_PCT:
            yield from rig.feed(plan.span_bottle(top), share_pct)
            yield from rig.respond("equivalence", items, top.span * share_pct / 100)
    yield from rig.feed(None)
