"""The order of commands on a busy link, on the real clock's threads. Nothing here is timed."""

import contextlib
import threading
import time

import pytest

from bench.runtime.acquisition.wall_clock import WallClock
from bench.runtime.control.simulated_operator import SimulatedOperator
from bench.runtime.control.supervisor import StopRequestedError, TrippedError
from bench.runtime.jobs.job import manual_job
from bench.runtime.session import Session
from bench.runtime.simulated.simulation import simulate_cell
from instruments.links.memory import MemoryTransport
from tests.support.files import make_cell, make_test


class BusyPlc:
    """A session whose PLC link is held by a job until `release`."""

    def __init__(self, folder):
        test, cell = make_test(), make_cell()
        simulated, self.clock = simulate_cell(test, cell, 0, []), WallClock(cell.links)
        self.clock.transport = lambda link: MemoryTransport(
            simulated.wires[link].respond, time.monotonic
        )
        self.written = []
        simulated.plant.set_output = lambda name, value: self.written.append((name, value))
        job = manual_job(test, cell, with_engine=True)
        self.session = Session(job, folder, self.clock, SimulatedOperator(None))
        is_held, self._released = threading.Event(), threading.Event()
        self.clock.submit("plc", lambda: (is_held.set(), self._released.wait()))
        assert is_held.wait(60)

    def release(self):
        """Gives all that reaches the PLC."""
        self._released.set()
        self.clock.submit("plc", lambda: None).result(60)
        return self.written


@pytest.fixture
def plc(tmp_path):
    busy = BusyPlc(tmp_path)
    yield busy
    busy.release()
    busy.clock.stop()


def test_the_fuel_cut_goes_before_all_that_is_waiting(plc):
    for output in ("purge", "probe_plug"):
        plc.session.connected.write(output, 1)
    plc.session.supervisor.trip("a test")
    assert plc.release() == [("fuel_enable", 0), ("purge", 1), ("probe_plug", 1)]


def test_fuel_that_was_waiting_to_be_turned_on_stays_off_after_a_trip(plc):
    def trip_and_release(future, raise_if_interrupted):
        plc.session.supervisor.trip("a test")
        plc.release()
        return future.result()

    plc.clock.wait = trip_and_release
    with contextlib.suppress(TrippedError):
        plc.session.actuation.set_output("fuel_enable", 1)
    assert plc.release() == [("fuel_enable", 0)]


def test_a_command_that_nobody_waits_for_any_more_does_not_go_out(plc):
    plc.session.supervisor.request_stop("a test")
    with pytest.raises(StopRequestedError):
        plc.clock.wait(
            plc.session.connected.write("purge", 1), plc.session.supervisor.raise_if_interrupted
        )
    assert plc.release() == []
