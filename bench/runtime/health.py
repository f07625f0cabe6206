"""Reaches and reads every instrument of a cell. Sends nothing that moves or switches."""

import datetime
import time
from functools import partial

from bench.config.cell_file import CellFile
from bench.config.testfile.model import TestFile
from bench.register.due import Standing
from bench.results.findings import SCHEMA, Result, number
from bench.runtime.acquisition.clock import Clock
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.acquisition.poller import Poller
from bench.runtime.acquisition.virtual_clock import VirtualClock
from bench.runtime.acquisition.wall_clock import WallClock
from bench.runtime.simulated.simulation import simulate_cell
from instruments.errors import InstrumentError
from instruments.quality import GOOD, QUALITY_NAMES
from instruments.roles import HEARTBEAT

_LINK_ADVICE = {
    "tcp": "is the device on, and are host and port right? Many take only one client at a time.",
    "serial": "is the port's name right, and free? On Linux, join the dialout group.",
    "visa": "check the resource name, and that the device is on. GPIB and USB need a VISA library.",
    "can": "check interface and channel, and that the adapter's driver is installed.",
}
_SERIAL_SILENCE = "Check the cable (straight or null-modem), baud and frame."


def check_simulated_cell(test: TestFile, cell: CellFile) -> Result:
    simulated = simulate_cell(test, cell, 0, [])
    simulated.warm_analysers(max((analyser.warm_up_s for analyser in cell.analysers), default=0))
    return check_cell(cell, VirtualClock(simulated))


def check_cell(cell: CellFile, clock: Clock | None = None) -> Result:
    clock = clock or WallClock(cell.links)
    connected = ConnectedCell(cell, clock)
    try:
        failures = connected.connect()
        futures = [
            clock.submit(poller, partial(_examine, cell, poller, failures.get(name)))
            for name, poller in connected.pollers.items()
        ]
        instruments = [future.result() for future in futures]
    finally:
        clock.stop()
    identities = {name: poller.identity for name, poller in connected.pollers.items()}
    standing = Standing(cell, identities, datetime.date.today())
    warnings = [
        f"{one['name']} takes {one['latency_ms']:.0f} ms to read, too long for its rate_hz"
        for one in instruments
        if one["ok"] and one["latency_ms"] > 1000 * connected.pollers[one["name"]].period_s
    ]
    if HEARTBEAT not in cell.output_owners and not cell.cell.heartbeat_waiver:
        warnings.append("there is no heartbeat output, so `run` will refuse this cell")
    return {
        "schema": SCHEMA,
        "verdict": "pass" if all(one["ok"] for one in instruments) else "fail",
        "simulated": any(connected.simulated()),
        "instruments": instruments,
        "register": [item.to_json() for item in standing.items(cell.channels, cell.analysers)],
        "warnings": warnings,
    }


def _examine(cell: CellFile, poller: Poller, error: str | None) -> Result:
    latency_ms, faults = None, []
    if error is None:
        poller.poll()  # The first reading may carry set-up work.
        time.sleep(poller.link.gap_s)
        began_s = time.perf_counter()
        poller.poll()
        latency_ms, error = 1000 * (time.perf_counter() - began_s), poller.error
        try:
            faults = poller.driver.faults()
        except InstrumentError as failure:
            faults = [f"its faults cannot be read: {failure}"]
    stream, (_, values, qualities) = poller.feed.stream, poller.feed.latest
    return {
        "name": poller.name,
        "ok": error is None,
        "identity": poller.identity and poller.identity.text,
        "latency_ms": latency_ms,
        "faults": faults,
        "readings": {
            name: {
                "value": number(value) if code == GOOD else None,
                "unit": unit,
                "quality": QUALITY_NAMES[code],
            }
            for name, unit, value, code in zip(
                stream.channels, stream.units, values, qualities, strict=True
            )
        },
        "error": error,
        "advice": error and _advice(cell, poller),
    }


def _advice(cell: CellFile, poller: Poller) -> str:
    link = cell.links[cell.instruments[poller.name].link]
    if poller.link.losses:
        return f"{link.address()}: {_LINK_ADVICE[link.type]}"
    cable = _SERIAL_SILENCE if link.type == "serial" else ""
    return f"{link.address()} is open. {cable} {poller.driver.hint}".replace("  ", " ").strip()
