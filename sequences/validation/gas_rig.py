"""Feeds test gases to the analysers' inlet, and takes their responses."""

import math
from collections.abc import Mapping

from instruments.roles import BOTTLE_OUTPUTS, BY_HAND, DIVIDER, GAS_SELECTOR
from sequences.checks import Check, at_least
from sequences.plan import Analyser, Bottle, Range
from sequences.readings import Window
from sequences.sample_system import valve
from sequences.steps import (
    AbandonError,
    Adjust,
    Assess,
    Measure,
    Procedure,
    RouteGas,
    SelectRange,
    SetOutput,
    Wait,
)
from sequences.tags import Statistic, ValidationTag
from sequences.validation.plan import ValidationPlan
from sequences.wording import bottle_words

# A response is the mean over this time (GD13-2015 app. 7 1.9).
RESPONSE_S = 30.0
_TRIES = 3


class GasRig:
    """Feeds test gases to the analysers, and takes their responses.

    It remembers what is set, so that an operator is asked only for what changes.
    """

    def __init__(self, plan: ValidationPlan) -> None:
        self.plan = plan
        self.attempt = 1
        self._bottles: dict[str, Bottle | None] = dict.fromkeys(BOTTLE_OUTPUTS)
        self._settings: dict[str, float] = {}
        self._range = plan.analyser.ranges[-1]

    def turn_to(self, plan: ValidationPlan) -> None:
        self.plan, self._range = plan, plan.analyser.ranges[-1]

    def select(self, gas_range: Range) -> Procedure[None]:
        self._range = gas_range
        yield SelectRange(self.plan.analyser.name, gas_range.number)

    def switch(self, name: str, on: bool) -> Procedure[None]:
        if self._settings.get(name, 0.0) != on:
            self._settings[name] = on
            yield valve(name, on)

    def feed(
        self, bottle: Bottle | None, share_pct: float = 100, diluent: Bottle | None = None
    ) -> Procedure[None]:
        """A share of a bottle in a diluent. None stands for zero gas."""
        yield from self.switch("test_gas", True)
        for (output, place), wanted in zip(BOTTLE_OUTPUTS.items(), (bottle, diluent), strict=True):
            before, self._bottles[output] = self._bottles[output], wanted
            if before is wanted:
                continue
            if before and not (wanted and wanted.on_selector == before.on_selector):
                words = f"Take {bottle_words(before)}, off {place}, and let zero gas flow there"
                yield _connect(output, before, 0, words)
            if wanted:
                words = f"Connect {bottle_words(wanted)}, to {place}"
                yield _connect(output, wanted, wanted.number, words)
        if bottle and self._settings.get(DIVIDER, 100) != share_pct:
            self._settings[DIVIDER] = share_pct
            yield SetOutput(DIVIDER, share_pct, f"Set the gas divider to {share_pct:.4g} %")

    def settle(self) -> Procedure[None]:
        yield Wait(max(analyser.settle_s for analyser in self.plan.analysers), "gas settles")

    def respond(
        self,
        check: str,
        item: str | Mapping[str, str],
        nominal: float | None = None,
        given: Mapping[str, float] | None = None,
    ) -> Procedure[Window]:
        """Let the gas settle, then take a response."""
        yield from self.settle()
        return (yield from self.take(check, item, nominal, RESPONSE_S, given=given))

    def take(
        self,
        check: str,
        item: str | Mapping[str, str],
        nominal: float | None,
        seconds: float,
        *,
        statistic: Statistic | None = None,
        given: Mapping[str, float] | None = None,
    ) -> Procedure[Window]:
        """Measure a window for a check.

        `item` names the reading, or maps several names to their channels.
        """
        items = {item: self.plan.analyser.channel} if isinstance(item, str) else item
        tag: ValidationTag = {
            "purpose": "validation",
            "check": check,
            "analyser": self.plan.analyser.name,
            "range": self._range.number,
            "attempt": self.attempt,
            "items": items,
            "nominal": nominal,
        }
        if statistic:
            tag["statistic"] = statistic
        if given is not None:
            tag["given"] = given

        def gaps() -> list[Check]:
            empty = [name for name in items.values() if math.isnan(window.mean(name))]
            return [at_least("readings", name, math.nan, 1, "", "") for name in empty]

        for _ in range(_TRIES):
            name = f"{check}: {', '.join(items)}"
            window: Window = yield Measure(name, seconds, tag=tag, channels=[*items.values()])
            if not (failed := (yield Assess(gaps))):
                return window
        raise AbandonError(f"{failed[0].subject} gives no good readings, in the {check} check")

    def adjust(self, analyser: Analyser, gas_range: Range) -> Procedure[None]:
        """Zero and span through the analyser's own valves, as before a test."""
        yield SelectRange(analyser.name, gas_range.number)
        for point in ("zero", "span"):
            yield RouteGas(point, [analyser.name])
            yield from self.settle()
            yield Adjust(analyser.name, point, gas_range.span if point == "span" else 0.0)
        yield RouteGas("sample", [analyser.name])

    def shut(self) -> Procedure[None]:
        yield from self.feed(None)
        for name in GAS_SELECTOR:
            yield from self.switch(name, False)


def _connect(output: str, bottle: Bottle, number: int, instruction: str) -> SetOutput:
    return SetOutput(output + ("" if bottle.on_selector else BY_HAND), number, instruction)
