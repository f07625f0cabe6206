"""Validations of simulated analysers whose traits the test sets."""

from dataclasses import replace

from bench.config.validation_plan import Request
from bench.runtime.jobs.validation_job import validation_job
from bench.runtime.simulated.rehearsal import rehearsal
from bench.runtime.simulated.simulation import simulate_cell
from tests.support.files import make_cell, make_test
from tests.support.runs import Rehearsed
from tests.support.schemas import conforming

# So that a check sees the one trait that it is about.
IDEAL = dict.fromkeys(("scatter", "bow", "zero_drift_per_h", "span_drift_per_h"), 0.0) | {
    "noise": 2e-5
}


def validate(folder, name, only, traits=None, cell=None, prepare=None, **request):
    job = validation_job(cell or make_cell(), Request(name, tuple(only), **request))
    simulated = simulate_cell(make_test(), job.cell, 0, [])
    for other, analyser in simulated.plant.analysers.items():
        analyser.traits = replace(
            analyser.traits, **IDEAL | ((traits or {}) if other == name else {})
        )
    folder.mkdir(exist_ok=True)
    session = rehearsal(job, folder, simulated, [])
    if prepare:
        prepare(session, simulated)
    return Rehearsed(conforming(session.run()), simulated.plant, folder)
