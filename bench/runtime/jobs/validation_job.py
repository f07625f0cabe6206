"""A validation as a job for the sequencer."""

import json
from dataclasses import asdict, replace

from bench.config.cell import CellFile
from bench.config.validation_plan import Request, validation_plans
from bench.evaluation.validation import evaluate_validation
from bench.runtime.jobs.job import Job
from instruments.roles import BOTTLE_OUTPUTS, DIVIDER, FID_FUEL, GAS_SELECTOR
from sequences.validation.catalogue import validation

_NEED_THE_BUBBLERS_STATE = {"water-quench", "n2o-interference"}


def validation_job(cell: CellFile, request: Request) -> Job:
    plans = validation_plans(cell, request)
    analysers = {one.name: one for plan in plans for one in plan.analysers}.values()
    for analyser in (one for one in analysers if one.is_typed):
        cause = "is typed, and a run needs its samples; give your own readings with --table"
        raise cell.source.error(("analysers", analyser.name), cause)
    channels = [analyser.channel for analyser in analysers]
    if any(_NEED_THE_BUBBLERS_STATE.intersection(plan.checks) for plan in plans):
        channels += ["bubbler_temp_c", "baro_kpa"]
    outputs = (*GAS_SELECTOR, *BOTTLE_OUTPUTS, DIVIDER, FID_FUEL)
    owners = [cell.channel_owners.get(one) for name in channels for one in cell.sources_of(name)]
    owners += [cell.output_owners.get(name) for name in outputs]
    used = cell.with_only([owner.name for owner in owners if owner])
    # Limits guard an engine, and none runs. An emergency stop that is pressed must not end this.
    typed = {name: table for name, table in cell.tables.typed.items() if name in channels}
    used = replace(used, tables=used.tables.model_copy(update={"limits": [], "typed": typed}))
    job = Job(
        kind="validation",
        cell=used,
        procedure=lambda: validation(plans),
        analysers=[analyser.name for analyser in analysers],
        config={"validation": json.dumps(asdict(request))},
        evaluate=lambda path: evaluate_validation(path, just_sealed=True),
        validations=plans,
    )
    return job.checked(cell.source.name)
