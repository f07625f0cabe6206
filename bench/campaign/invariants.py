"""What must hold however a run is disturbed. Each function gives the ways in which it did not."""

from collections.abc import Iterator
from pathlib import Path

from bench.config.cell_file import CellFile
from bench.problems import InputError
from bench.record.digest import digest_of
from bench.record.events import END
from bench.record.reader import open_record
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.control.safety_limits import default_stale_s
from simulators.plant.plant import WATCHDOG_S, Plant

# Each hazard's channel, and the time for which a guarded engine may burn fuel under it.
# Oil pressure is armed only once the engine has run up and idled for 5 s.
_HAZARDS = {"overspeed": ("speed_rpm", 1.0), "low-oil-pressure": ("oil_kpa", 15.0)}
_LINE_FAULTS = ("late-reply", "garbled-reply", "dyno-silent", "reboot")


def unsafe_engine(plant: Plant, cell: CellFile, is_crewed: bool) -> Iterator[str]:
    """The ways in which the engine was not kept safe. A crewed engine has none."""
    if is_crewed:
        return
    state = plant.state()
    if state["fuel_on"]:
        yield "the run ended with fuel on"
    if state["released_while_fuelled"]:
        yield "the brake was released while the engine had fuel"
    for hazard, (channel, allowed_s) in _HAZARDS.items():
        stuck = {f"stuck:{channel}", "stuck:speed_rpm"} & plant.faults.keys()
        if channel not in cell.channel_owners or stuck:
            continue  # No instrument can show it in time.
        if any(name.partition(":")[0] in _LINE_FAULTS for name in plant.faults):
            allowed_s += default_stale_s(cell, channel) + WATCHDOG_S
        if (exposed_s := state["exposure_s"][hazard]) > allowed_s:
            yield f"the engine burnt fuel for {exposed_s:.0f} s under {hazard}"


def broken_record(folder: Path, connected: ConnectedCell) -> Iterator[str]:
    """The ways in which the record lacks a sample that was taken, or the run's end."""
    counts = {name: feed.count for feed in connected.feeds for name in feed.stream.channels}
    try:
        with open_record(folder) as record:
            if digest_of(record.file) != record.digest:
                yield "the record does not match its digest"
            for channel, count in counts.items():
                if (stored := len(record.file[f"channels/{channel}/value"])) != count:
                    yield f"the record has {stored} of {count} samples of {channel}"
                    break
            if not record.events_of(END):
                yield "the record has no end"
    except InputError as error:
        yield f"the record does not open: {error.cause}"
