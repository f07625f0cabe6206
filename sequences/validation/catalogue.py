"""Every check with its procedure and its criterion, in the order in which they are run."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from sequences.plan import Analyser
from sequences.sample_system import known_state
from sequences.steps import (
    Checkpoint,
    Procedure,
    RouteGas,
    Stage,
)
from sequences.validation import (
    equivalence,
    kind_criteria,
    kind_procedures,
    range_criteria,
    range_procedures,
)
from sequences.validation.gas_rig import GasRig
from sequences.validation.observations import Judgement, Observations
from sequences.validation.plan import MissingGasError, ValidationPlan
from sequences.warm_up import analysers_warm


class Entry(NamedTuple):
    """One acceptance check: how its readings are taken, and how they are judged."""

    procedure: Callable[[GasRig], Procedure[None]]
    judge: Callable[[ValidationPlan, Observations], Judgement]
    # None for every kind of analyser.
    gas: str | None = None
    is_by_range: bool = False


# The converter is tested before each calibration (GD13-2015 app. 8 7.9), and a flame is tuned.
CATALOGUE = {
    "converter": Entry(kind_procedures.converter, kind_criteria.converter, "nox"),
    "fid-optimisation": Entry(
        kind_procedures.fid_optimisation, kind_criteria.fid_optimisation, "hc"
    ),
    "linearity": Entry(range_procedures.linearity, range_criteria.linearity, is_by_range=True),
    "co2-quench": Entry(kind_procedures.co2_quench, kind_criteria.co2_quench, "nox"),
    "water-quench": Entry(kind_procedures.water_quench, kind_criteria.water_quench, "nox"),
    "co-interference": Entry(kind_procedures.co_interference, kind_criteria.co_interference, "co"),
    "o2-interference": Entry(kind_procedures.o2_interference, kind_criteria.o2_interference, "o2"),
    "response-factor": Entry(kind_procedures.response_factor, kind_criteria.response_factor, "hc"),
    "oxygen-interference": Entry(
        kind_procedures.oxygen_interference, kind_criteria.oxygen_interference, "hc"
    ),
    "cutter-methane": Entry(
        partial(kind_procedures.cutter, "methane"), kind_criteria.cutter, "hc_cutter"
    ),
    "cutter-ethane": Entry(
        partial(kind_procedures.cutter, "ethane"), kind_criteria.cutter, "hc_cutter"
    ),
    "n2o-interference": Entry(
        kind_procedures.n2o_interference, kind_criteria.n2o_interference, "n2o"
    ),
    "equivalence": Entry(range_procedures.equivalence, equivalence.equivalence),
    "precision": Entry(range_procedures.precision, range_criteria.precision, is_by_range=True),
    "noise": Entry(range_procedures.noise, range_criteria.noise, is_by_range=True),
    "response-time": Entry(
        range_procedures.response_time, range_criteria.response_time, is_by_range=True
    ),
    "zero-drift": Entry(range_procedures.drift, range_criteria.drift, is_by_range=True),
    "span-drift": Entry(range_procedures.drift, range_criteria.drift, is_by_range=True),
}


def applicable(analyser: Analyser) -> list[str]:
    """What the standards ask of this kind of analyser. Equivalence is by request."""
    spared = {"equivalence"}
    if "_dry_" in analyser.channel:
        spared.add("water-quench")
    if not analyser.has_converter:
        spared |= {"converter", "co2-quench", "water-quench"}
    if analyser.principle not in ("", "fid"):
        spared |= {"fid-optimisation", "oxygen-interference"}
    if not analyser.paramagnetic or analyser.principle not in ("", "paramagnetic"):
        spared.add("o2-interference")
    return [
        id
        for id, entry in CATALOGUE.items()
        if entry.gas in (None, analyser.gas) and id not in spared
    ]


def checkpoint_of(plans: Sequence[ValidationPlan], plan: ValidationPlan, check: str) -> str:
    return f"{plan.analyser.name} {check}" if plans[1:] else check


def validation(plans: Sequence[ValidationPlan]) -> Procedure[None]:
    """One warm-up for all, and then each analyser's checks in turn."""
    rig = GasRig(plans[0])
    everyone = list({one.name: one for plan in plans for one in plan.analysers}.values())
    yield Stage("analyser warm-up")
    yield from rig.feed(None)
    yield from known_state(everyone)
    yield RouteGas("sample")
    yield from analysers_warm(everyone, max(plan.warm_up_s for plan in plans))
    for plan in plans:
        rig.turn_to(plan)
        yield from _checks(rig, plans)
    yield Stage("gases off")
    yield RouteGas("standby")
    yield from rig.shut()


def _checks(rig: GasRig, plans: Sequence[ValidationPlan]) -> Procedure[None]:
    plan = rig.plan
    yield Stage(checkpoint_of(plans, plan, "zero and span"))
    for analyser in plan.analysers:
        for gas_range in analyser.ranges:
            yield from rig.adjust(analyser, gas_range)
    # An FID is calibrated with its cutter bypassed (MEPC.402(83) app. 1).
    yield from rig.switch("cutter_bypass", plan.analyser.gas == "hc_cutter")
    for procedure in dict.fromkeys(CATALOGUE[id].procedure for id in plan.checks):
        ids = [id for id in plan.checks if CATALOGUE[id].procedure is procedure]
        yield Stage(checkpoint_of(plans, plan, " and ".join(ids)))
        rig.attempt = 1
        try:
            yield from procedure(rig)
        except MissingGasError as error:
            raise MissingGasError(f"{error}, which {ids[0]} needs") from None
        yield from rig.feed(None)
        for id in ids:
            yield Checkpoint(checkpoint_of(plans, plan, id))
