"""The steps of a TOML step list. Each compiles to the same steps that Python code yields."""

import math
from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from instruments.roles import GasPath
from instruments.settings import Table
from sequences import cycles, sample_system, steps
from sequences.emission_test import emission_test
from sequences.plan import Plan
from sequences.steps import LONGEST_WINDOW_S, AbandonError, Procedure


class StepTable(Table):
    """One step of a TOML step list."""

    do: str

    def procedure(self, plan: Plan) -> Procedure[None]:
        """The steps that have no keys of their own."""
        if self.do == "start":
            yield steps.StartEngine()
        elif self.do == "stop":
            yield steps.StopEngine()
        elif self.do == "emission-test":
            yield from emission_test(plan)
        elif not plan.analysers:
            raise AbandonError(f"{self.do} needs a cell with analysers")
        elif self.do == "warm-up":
            yield from sample_system.warm_up(plan, plan.timing.warm_up_s)
        elif self.do == "purge":
            yield from sample_system.purge(plan)
        else:
            check = (
                sample_system.leak_check if self.do == "leak-check" else sample_system.zero_and_span
            )
            if not (yield from check(plan)):
                raise AbandonError(f"{self.do} failed")
            yield steps.RouteGas("sample")


class GoToTable(StepTable):
    """The step `go-to`: a speed and a load, each in any one of its units."""

    speed_rpm: float | None = None
    speed_pct: float | None = None
    torque_nm: float | None = None
    torque_pct: float | None = None
    power_kw: float | None = None
    power_pct: float | None = None

    @model_validator(mode="after")
    def _one_speed_and_one_load(self) -> Self:
        for keys in ("speed_rpm speed_pct", "torque_nm torque_pct power_kw power_pct"):
            if len(self.model_fields_set.intersection(keys.split())) != 1:
                raise ValueError(f"needs exactly one of {keys.replace(' ', ', ')}")
        if (self.speed_rpm or self.speed_pct or 0) <= 0:
            raise ValueError("the speed must be above 0")
        return self

    def procedure(self, plan: Plan) -> Procedure[None]:
        rating = plan.rating
        speed_rpm = self.speed_rpm or rating.speed_rpm * (self.speed_pct or 0) / 100
        power_kw = self.power_kw or rating.power_kw * (self.power_pct or 0) / 100
        torque_nm = self.torque_nm or rating.torque_nm * (self.torque_pct or 0) / 100
        yield steps.GoTo(speed_rpm, torque_nm or cycles.torque_nm(speed_rpm, power_kw))


class WaitTable(StepTable):
    """The step `wait`."""

    time_s: float = Field(ge=0, le=1e7)

    def procedure(self, plan: Plan) -> Procedure[None]:
        yield steps.Wait(self.time_s)


class WaitUntilTable(StepTable):
    """The step `wait-until`: wait for a channel to come into a range."""

    channel: str
    above: float = -math.inf
    below: float = math.inf
    timeout_s: float = Field(1800, ge=0, le=1e7)

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if not self.model_fields_set & {"above", "below"} or self.above >= self.below:
            raise ValueError("needs above, below, or both with above the lower")
        return self

    def procedure(self, plan: Plan) -> Procedure[None]:
        condition = steps.within(self.channel, self.above, self.below)
        waited = yield steps.WaitUntil(f"wait for {self.channel}", condition, 0, self.timeout_s)
        if waited.cut_short:
            raise AbandonError(f"waited {self.timeout_s:g} s in vain for {self.channel}")


class MeasureTable(StepTable):
    """The step `measure`."""

    name: str
    time_s: float = Field(gt=0, le=LONGEST_WINDOW_S)
    average_s: float | None = Field(None, gt=0)

    def procedure(self, plan: Plan) -> Procedure[None]:
        yield steps.Measure(self.name, self.time_s, min(self.average_s or math.inf, self.time_s))


class GasTable(StepTable):
    """The step `gas`: choose what flows through the analysers."""

    path: GasPath
    analysers: list[str] | None = None

    def procedure(self, plan: Plan) -> Procedure[None]:
        yield steps.RouteGas(self.path, self.analysers)


class SetTable(StepTable):
    """The step `set`: write an output."""

    output: str
    value: float

    def procedure(self, plan: Plan) -> Procedure[None]:
        yield steps.SetOutput(self.output, self.value)


class TextTable(StepTable):
    """The steps `ask`, `note` and `stage`, which take only a text."""

    text: str = Field(min_length=1)

    def procedure(self, plan: Plan) -> Procedure[None]:
        yield {"ask": steps.Ask, "note": steps.Note, "stage": steps.Stage}[self.do](self.text)


_PLAIN = ("start", "stop", "warm-up", "leak-check", "zero-span", "purge", "emission-test")
STEP_TABLES: dict[str, type[StepTable]] = {
    **dict.fromkeys(_PLAIN, StepTable),
    **dict.fromkeys(("ask", "note", "stage"), TextTable),
    "go-to": GoToTable,
    "wait": WaitTable,
    "wait-until": WaitUntilTable,
    "measure": MeasureTable,
    "gas": GasTable,
    "set": SetTable,
}


def run_step_list(tables: Sequence[StepTable], plan: Plan) -> Procedure[None]:
    for table in tables:
        yield from table.procedure(plan)
