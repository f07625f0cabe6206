"""One seed: rehearse its scenario, and hold the outcome against the invariants."""

import traceback
from dataclasses import dataclass, field
from pathlib import Path

from bench.campaign import invariants
from bench.campaign.scenarios import Scenario
from bench.campaign.truth import FAULT_FREE_PCT, Truth, bound_pct
from bench.config.emission_plan import make_plan
from bench.results.any_result import RunResult
from bench.results.cell import Violation
from bench.results.common import Verdict
from bench.runtime.simulated.rehearsal import rehearsal
from bench.runtime.simulated.simulation import parse_fault, simulate_cell

# Every wait of a test has a limit. Together they come nowhere near this.
_MOST_DURATIONS, _SPARE_S = 6, 4 * 3600


class _HungError(BaseException):
    """Raised inside a run that has gone on too long.

    Nothing in the bench may take it for an error of its own, and carry on.
    """


@dataclass
class Trial:
    """What came of one seed, and the rules that it broke."""

    seed: int
    cycle: str = ""
    faults: list[str] = field(default_factory=list)
    verdict: Verdict | None = None
    nox_error_pct: float | None = None
    nox_bound_pct: float | None = None
    violations: list[Violation] = field(default_factory=list)

    def violate(self, invariant: str, *texts: str) -> None:
        self.violations += [{"invariant": invariant, "text": text} for text in texts]


def run_trial(scenario: Scenario, folder: Path) -> Trial:
    test, job = scenario.test, scenario.job
    trial = Trial(scenario.seed, test.cycle, scenario.faults)
    faults = [parse_fault(text, [mode.name for mode in test.modes]) for text in scenario.faults]
    simulated = simulate_cell(test, scenario.cell, scenario.seed, faults)
    session = rehearsal(job, folder, simulated, faults)
    truth = Truth(test, simulated.plant)

    def give_up(_: object) -> None:
        simulated.env.timeout(1).callbacks.append(give_up)  # The way down may hang as well.
        raise _HungError

    session.events.subscribe(truth.listen)
    limit_s = _MOST_DURATIONS * job.timetable.duration_s + _SPARE_S
    simulated.env.timeout(limit_s).callbacks.append(give_up)
    try:
        result = session.run()
    except _HungError:
        trial.violate("hang", f"the run had not ended after {limit_s / 3600:.0f} simulated hours")
        return trial
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        trial.violate("error", f"{error!r} at {Path(place.filename).name}:{place.lineno}")
    else:
        trial.verdict = result["verdict"]
        _judge_nox(trial, result, scenario, truth)
    trial.violate("safe", *invariants.unsafe_engine(simulated.plant, job.cell, job.is_crewed))
    trial.violate("record", *invariants.broken_record(folder, session.connected))
    return trial


def _judge_nox(trial: Trial, result: RunResult, scenario: Scenario, truth: Truth) -> None:
    if result["kind"] != "emission-test" or trial.verdict not in ("pass", "fail"):
        if not scenario.faults:
            failed = dict.fromkeys(c["id"] for c in result["checks"] if c["ok"] is False)
            why = ", ".join(failed) or result["record"]["reason"]
            trial.violate("verdict", f"a run with no fault ended {trial.verdict} ({why})")
        return
    measured, true_g_kwh = result["weighted_g_kwh"]["nox"], truth.nox_g_kwh(result)
    plan = make_plan(scenario.test, scenario.cell)
    trial.nox_error_pct = error_pct = 100 * (measured / true_g_kwh - 1)
    trial.nox_bound_pct = most_pct = (
        bound_pct(result, scenario.test, plan) if scenario.faults else FAULT_FREE_PCT
    )
    if not abs(error_pct) <= most_pct:
        text = f"{trial.verdict} with NOx {error_pct:+.1f} % from the truth"
        trial.violate("verdict", f"{text}; permitted errors explain {most_pct:.1f} %")
