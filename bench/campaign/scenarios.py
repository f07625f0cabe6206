"""What each seed stands for: a test, and the faults that befall it."""

import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from bench.config.cell_file import CellFile, load_cell
from bench.config.emission_plan import make_plan
from bench.config.testfile.loading import load_test, parse_test
from bench.config.testfile.model import TestFile
from bench.config.toml_files import Source
from bench.examples import EXAMPLES
from bench.problems import InputError
from bench.runtime.jobs.job import Job, engine_job
from bench.runtime.simulated.simulation import fault_targets
from simulators.faults import FAULTS, TARGETS

_CYCLES = ("E3", "E2", "D2", "C1")
_C1_ENGINE = {"intermediate_speed_rpm": 700, "intermediate_torque_nm": 13_000}
# How often a run has no fault, one, two and so on.
_FAULT_COUNT_WEIGHTS = (1, 3, 3, 2, 1)
# These have many things to act on. The mild ones let a run reach the faults that come later.
_WEIGHTS = {"stuck": 8, "reboot": 4, "empty-bottle": 2, "late-reply": 2, "garbled-reply": 2}


@dataclass(frozen=True)
class Files:
    """The test file and the cell file of a campaign.

    None is the example. With no test, seeds take turns at every cycle and method.
    """

    test: Path | None
    cell: Path | None

    def options(self) -> list[str]:
        return [
            *([str(self.test)] if self.test else []),
            *(["--cell", str(self.cell)] if self.cell else []),
        ]


@dataclass(frozen=True)
class Scenario:
    """One seed's test, cell and faults."""

    seed: int
    test: TestFile
    cell: CellFile
    job: Job
    # As `--fault` takes them.
    faults: list[str]


def scenario_of(files: Files, seed: int) -> Scenario:
    rng = random.Random(f"campaign {seed}")
    cell = load_cell(files.cell or EXAMPLES / "cell.toml")
    test = load_test(files.test) if files.test else _varied_example(seed, rng, cell)
    job = engine_job(test, cell)
    if not job.includes_emission_test:
        raise InputError(test.source.name, "its sequence has no emission test for a campaign")
    (count,) = rng.choices(range(len(_FAULT_COUNT_WEIGHTS)), _FAULT_COUNT_WEIGHTS)
    kinds = rng.choices(list(FAULTS), [_WEIGHTS.get(kind, 1) for kind in FAULTS], k=count)
    times: list[float] = []
    faults = {}
    for kind in kinds:
        times.append(_time_s(rng, job, times))
        faults[_with_target(rng, kind, test, job.cell)] = times[-1]
    by_time = sorted(faults.items(), key=lambda fault: fault[1])
    return Scenario(seed, test, cell, job, [f"{name}@{time_s:.1f}" for name, time_s in by_time])


def _varied_example(seed: int, rng: random.Random, cell: CellFile) -> TestFile:
    tables: dict[str, Any] = Source.read(EXAMPLES / "test.toml").parse()
    flows = {"air-fuel": "air_wet_kg_h", "direct": "exhaust_kg_h"}
    methods = ["carbon-balance", *(name for name in flows if flows[name] in cell.channels)]
    cycle = _CYCLES[seed % len(_CYCLES)]
    tables["test"] |= {"cycle": cycle, "tier": rng.choice((1, 2, 2, 3))}
    tables["test"]["exhaust_flow"] = rng.choice(methods)
    if cycle == "C1":
        tables["engine"] |= _C1_ENGINE | {"idle_tolerance_rpm": 20}
    if rng.random() < 0.9:  # Two hours of warm-up seldom teach anything.
        tables["timing"] = {"already_warm_s": 7200}
    return parse_test(Source(f"the example test of seed {seed}", tomlkit.dumps(tables)))


def _time_s(rng: random.Random, job: Job, earlier: list[float]) -> float:
    """Anywhere, or from the start, or near a change of stage, or on the heels of another fault."""
    draw, table = rng.random(), job.timetable
    if earlier and draw < 0.25:
        return rng.choice(earlier) + rng.expovariate(1 / 20)
    if draw < 0.5:
        return max(0.0, rng.choice(table.stages)[1] + rng.uniform(-80, 40))
    return 0.0 if draw < 0.58 else rng.uniform(0, table.duration_s)


def _with_target(rng: random.Random, kind: str, test: TestFile, cell: CellFile) -> str:
    if kind not in TARGETS:
        return kind
    targets = fault_targets(kind, cell)
    # A channel that the result or safety hangs on is likelier.
    vital = {*make_plan(test, cell).required_channels, *(one.channel for one in cell.tables.limits)}
    (target,) = rng.choices(targets, [4 if name in vital else 1 for name in targets])
    return f"{kind}:{target}"
