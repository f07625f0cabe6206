"""What the single samples of a log show, which a window's means would hide."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from bench.config.testfile.model import TestFile
from bench.emissions.inputs import GAS_OF_COLUMN, gas_columns
from bench.evaluation.conditions import cell_checks
from bench.evaluation.credibility import LEAST_NOX_PPM, LEAST_TREATED_NOX_PPM, removes_nox
from bench.evaluation.declared_drift import full_scale_of
from bench.evaluation.log_windows import Flags
from sequences.checks import Check
from sequences.cycles import Mode
from sequences.mode_criteria import LEAST_SAMPLES_PER_MIN, variation_check
from sequences.plan import GREENHOUSE_FIGURES
from sequences.readings import Array
from sequences.rulebook import measurement as rules

# Air has 0.04 %, and the exhaust of an engine at idle over 1 %.
_LEAST_CO2_PCT = 0.3
_MINUTES = 10
_DEAD_SAMPLES = 30


def is_beside_nox(column: str) -> bool:
    """Whether it is of a gas that the NOx result does without."""
    return GAS_OF_COLUMN.get(column) in ("o2", *GREENHOUSE_FIGURES)


def off_the_sample(columns: Mapping[str, Array], test: TestFile) -> Flags:
    """The rows in which an analyser is dead, or is reading air or a test gas."""
    nox = next(columns[name] for name in gas_columns("nox") if name in columns)
    is_off = nox < LEAST_NOX_PPM
    if removes_nox(test):
        # Behind a device noise may reach zero, but it does not stay there.
        run = np.ones(_DEAD_SAMPLES)
        ends_a_run = np.convolve(nox < LEAST_TREATED_NOX_PPM, run)[: len(nox)] >= _DEAD_SAMPLES
        is_off = np.convolve(ends_a_run, run)[_DEAD_SAMPLES - 1 :] > 0
    for name in columns.keys() & set(gas_columns("co2")):
        is_off |= columns[name] < _LEAST_CO2_PCT
    return np.asarray(is_off)


def sample_checks(
    test: TestFile, mode: Mode, power_kw: Array, samples: Mapping[str, Array]
) -> Iterator[Check]:
    """The checks of a window that was chosen. Being valid, it has 10 min with no sample missing."""
    if mode.power_kw:
        yield variation_check(mode, power_kw)
    yield rules.SAMPLING_TIME.holds(mode.label)
    nox = next(samples[name] for name in gas_columns("nox") if name in samples)
    minutes = [float(part.mean()) for part in np.array_split(nox, _MINUTES)]
    problem = f"NOx goes from {min(minutes):.0f} to {max(minutes):.0f} ppm at a steady load"
    yield rules.READINGS.holds(
        mode.label, problem * (min(minutes) < max(minutes) / 2 and not removes_nox(test))
    )
    for name, values in samples.items():
        if voids := GREENHOUSE_FIGURES.get(GAS_OF_COLUMN.get(name, "")):
            fewest = min(int(part.sum()) for part in np.array_split(np.isfinite(values), _MINUTES))
            check = rules.READINGS.at_least(mode.label, fewest, LEAST_SAMPLES_PER_MIN, "/min", name)
            yield replace(check, voids=voids)
    speed_rpm = samples["speed_rpm"]
    if speed_rpm.std() > 0.05 * speed_rpm.mean():
        yield rules.PLAUSIBILITY.holds(mode.label, "speed varies by over 5 % at a steady load")

    read = {name: one[np.isfinite(one)] for name, one in samples.items() if np.isfinite(one).any()}
    for extreme in (np.min, np.max):
        checks = cell_checks(test, mode, {name: float(extreme(one)) for name, one in read.items()})
        yield from (check for check in checks if check.ok is False)
    for name, values in read.items():
        scales = [
            full_scale_of(t) for t in test.tables.zero_span if t.gas == GAS_OF_COLUMN.get(name)
        ]
        if scales and values.max() > max(scales):
            problem = f"{name} reaches {values.max():g}, over its range of {max(scales):g}"
            check = rules.OVER_RANGE.holds(mode.label, problem)
            yield replace(check, voids=GREENHOUSE_FIGURES.get(GAS_OF_COLUMN[name]))
