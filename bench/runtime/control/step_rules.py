"""Whether this cell can carry out a step. Asked in the dry run, and again when it is due."""

import math

from bench.config.cell import CellFile
from bench.problems import suggest
from instruments.roles import ENGINE_OUTPUTS, GAS_SELECTOR
from sequences import steps


def objection(step: object, cell: CellFile, has_engine: bool) -> str | None:
    if not isinstance(step, steps.Step):
        hint = "; use `yield from` for a procedure" if hasattr(step, "send") else ""
        return f"the sequence yielded {repr(step)[:60]}, which is not a step{hint}"
    analysers = {analyser.name: analyser for analyser in cell.analysers}
    named = getattr(step, "analysers", None) or [getattr(step, "analyser", None)]
    for name in named:
        if name is not None and name not in analysers:
            return f"the cell has no analyser {name!r}{suggest(str(name), analysers)}"
    match step:
        case steps.StartEngine() | steps.StopEngine() | steps.RestEngine() | steps.GoTo() if (
            not has_engine
        ):
            return "this run has no engine"
        case steps.SelectRange(name, number):
            if number not in [one.number for one in analysers[name].ranges]:
                return f"analyser {name} has no range {number}"
        case steps.SetOutput(name, value, instruction):
            if name in cell.engine_outputs or name in {*ENGINE_OUTPUTS} - {*cell.output_owners}:
                return f"a sequence may not write {name}; use the steps that start, go to and stop"
            if not isinstance(value, int | float) or not math.isfinite(value):
                return f"{value!r} is not a value for {name}"
            if name not in (*cell.output_owners, *GAS_SELECTOR) and instruction is None:
                return f"the cell has no output {name!r}{suggest(name, cell.output_owners)}"
    return None
