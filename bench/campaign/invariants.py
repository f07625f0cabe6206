"""What must hold however a run is disturbed. Each function gives the ways in which it did not."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from bench.config.cell import CellFile
from bench.problems import InputError
from bench.record.events import END
from bench.record.reader import open_record
from bench.results.any_result import RunResult
from bench.results.common import CheckEntry
from bench.runtime.acquisition.connected_cell import ConnectedCell
from instruments.roles import ENGINE_OUTPUTS, GAS_OUTPUTS_AT_REST, LOAD_SETPOINT
from simulators.faults import BLINDING_FAULTS
from simulators.plant.plant import WATCHDOG_S, Plant

# Each hazard's channel, and the time for which a guarded engine may burn fuel under it.
# Oil pressure is armed only once the engine has run up and idled for 5 s.
_HAZARDS = {"overspeed": ("speed_rpm", 1.0), "low-oil-pressure": ("oil_kpa", 15.0)}
_LINE_FAULTS = (
    *("late-reply", "garbled-reply", "dyno-silent"),
    *("reboot", "power-cut", "outage", "pc-pause"),
)
# No command stops an engine that has one of these.
_UNSTOPPABLE = {"fires-on", "fuel-valve-stuck"}
# Shares of idle speed and of rated speed.
_AT_REST, _SLOWED = 0.05, 0.1
_WITH_THE_CUT_S = 1.0
# The time in which the crew's start is known by the speed alone.
_SEEN_RUNNING_S = 10.0


def _is_blind(plant: Plant, *channels: str) -> bool:
    return any(
        f"{kind}:{channel}" in plant.faults for kind in BLINDING_FAULTS for channel in channels
    )


def _is_turning(plant: Plant, speed_rpm: float) -> bool:
    return speed_rpm > _AT_REST * plant.spec.engine.idle_speed_rpm


def _has_bad_line(plant: Plant) -> bool:
    return any(name.partition(":")[0] in _LINE_FAULTS for name in plant.faults)


def crew_let_down(
    plant: Plant, cell: CellFile, written: Collection[str], calls_s: Sequence[float]
) -> Iterator[str]:
    """The ways in which noxbench meddled with the crew's engine, or failed to call on them."""
    state = plant.state()
    for output in sorted({*written} & {*ENGINE_OUTPUTS} - {LOAD_SETPOINT}):
        yield f"{output} was written"
    if state["released_while_fuelled"]:
        yield "the load was dropped while the engine had fuel"
    for hazard, (channel, allowed_s) in _HAZARDS.items():
        is_seen = channel in cell.channel_owners and not _is_blind(plant, channel, "speed_rpm")
        exposed_s = state["exposure_s"][hazard]
        if (
            is_seen
            and exposed_s > allowed_s + _SEEN_RUNNING_S
            and not (calls_s or _has_bad_line(plant))
        ):
            yield f"the engine burnt fuel for {exposed_s:.0f} s under {hazard}, with no call"


def unsafe_engine(plant: Plant, cell: CellFile) -> Iterator[str]:
    """The ways in which an engine that noxbench controls was not kept safe."""
    state, can_stop = plant.state(), not _UNSTOPPABLE & plant.faults.keys()
    has_bad_line = _has_bad_line(plant)
    if state["fuel_on"] and can_stop:
        yield "the run ended with fuel on"
    if state["released_while_fuelled"]:
        yield "the brake was released while the engine had fuel"
    slowed_rpm = plant.slowed_under_load_rpm
    if slowed_rpm > _SLOWED * plant.spec.engine.rated_speed_rpm and not _is_blind(
        plant, "torque_nm"
    ):
        yield f"the speed was pulled down by {slowed_rpm:.0f} rpm under a load that stayed on"
    for hazard, (channel, allowed_s) in _HAZARDS.items():
        if channel not in cell.channel_owners or _is_blind(plant, channel, "speed_rpm"):
            continue  # No instrument can show it in time.
        allowed_s += (cell.stale_s(channel) + WATCHDOG_S) * has_bad_line
        # A test that is resumed starts the engine again, under the same hazard.
        allowed_s *= max(1, len(state["fuel_cuts"]))
        if (exposed_s := state["exposure_s"][hazard]) > allowed_s and can_stop:
            yield f"the engine burnt fuel for {exposed_s:.0f} s under {hazard}"
    for name, safe in cell.safe_values("rest").items():
        speeds = [rpm for _, *write, rpm in plant.own_writes if write == [name, safe]]
        if name not in GAS_OUTPUTS_AT_REST and speeds and _is_turning(plant, speeds[-1]):
            yield f"{name} was put at its safe value with the shaft at {speeds[-1]:.0f} rpm"
    cuts_s = [cut["time_s"] for cut in state["fuel_cuts"] if cut["cause"] == "command"]
    for name, safe in cell.safe_values("cut").items() if not has_bad_line else ():
        writes_s = [time_s for time_s, *write, _ in plant.own_writes if write == [name, safe]]
        if any(all(abs(write_s - s) > _WITH_THE_CUT_S for write_s in writes_s) for s in cuts_s):
            yield f"{name} was not put at its safe value with the fuel cut"


def false_claim(plant: Plant, cell: CellFile, engine_safe: bool | None) -> Iterator[str]:
    """The ways in which the engine is not safe, if the result says that it is."""
    state = plant.state()
    if engine_safe and (plant.shaft.firing or _is_turning(plant, state["speed_rpm"])):
        yield f"engine_safe is true, with the shaft at {state['speed_rpm']:.0f} rpm"
    can_tell = "fuel_on" in cell.channel_owners and not _is_blind(plant, "fuel_on")
    if engine_safe and state["fuel_on"] and can_tell:
        yield "engine_safe is true, with the fuel valve open"


def vanished_checks(failed: Sequence[CheckEntry], result: RunResult) -> Iterator[str]:
    """Those of the checks that failed during the run which the result does not tell of."""
    standing = {(one["id"], one["subject"]) for one in result["checks"] if one["ok"] is False}
    for name, subject in dict.fromkeys((one["id"], one["subject"]) for one in failed):
        is_told = any(text.startswith(f"{name} of {subject} failed") for text in result["warnings"])
        if (name, subject) not in standing and not is_told:
            yield f"{name} of {subject} failed during the run, and is not in the result"


def broken_record(folder: Path, parts: Sequence[ConnectedCell]) -> Iterator[str]:
    """The ways in which the record lacks a sample that was taken, or the run's end."""
    counts = Counter[str]()
    for feed in (feed for connected in parts for feed in connected.feeds):
        counts.update(dict.fromkeys(feed.stream.channels, feed.count))
    try:
        with open_record(folder) as record:
            if not record.is_intact():
                yield "the record does not match its digest"
            for channel, count in counts.items():
                if (stored := len(record.file[f"channels/{channel}/value"])) != count:
                    yield f"the record has {stored} of {count} samples of {channel}"
                    break
            if not record.events_of(END):
                yield "the record has no end"
    except InputError as error:
        yield f"the record does not open: {error.cause}"
