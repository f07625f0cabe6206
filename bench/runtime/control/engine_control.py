"""Starts the engine, ramps it, and takes it down by one of the two ways."""

import math
from collections.abc import Callable

from bench.record.events import (
    COMMAND,
    CommandSent,
)
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.acquisition.event_log import EventLog
from bench.runtime.control.actuation import Actuation
from bench.runtime.control.envelope import RAMP_STEP_S, Envelope, Point
from bench.runtime.control.operator_panel import OperatorPanel
from bench.runtime.control.supervisor import NEAR_IDLE, Supervisor
from instruments.roles import ENGINE_START, FUEL_ENABLE, HEARTBEAT, SPEED_SETPOINT, TORQUE_SETPOINT
from sequences.steps import AbandonError

_START_S = 60.0
# With fuel off, an engine has lost a twentieth of its speed well within this time.
_SLOWING_S = 20.0
_CONFIRM_FUEL_OFF_S = 60.0
_RUN_DOWN_S = 300.0
_FIRST_READING_S = 15.0
# A pick-up reads nearly nothing a little before the shaft stands still.
_LAST_TURNS_S = 5.0


class EngineControl:
    """Starts, ramps and stops an engine that noxbench controls.

    The brake is released only once the fuel is confirmed to be off.
    """

    def __init__(
        self,
        connected: ConnectedCell,
        events: EventLog,
        supervisor: Supervisor,
        actuation: Actuation,
        panel: OperatorPanel,
        envelope: Envelope,
    ) -> None:
        self._connected, self._clock, self._supervisor = connected, connected.clock, supervisor
        self._actuation, self._panel, self._envelope = actuation, panel, envelope
        self._events = events
        self._outputs = connected.file.output_owners
        # None while the engine is not under this run's control.
        self.setpoint: Point | None = None
        self._idle_since_s: float | None = None
        self._needs_cooling = False
        self._has_stopped = False

    def take_over(self) -> None:
        """Find the engine at rest, or take a running one gently to idle."""
        began_s = self._clock.now_s()

        def has_speed() -> bool:
            return not math.isnan(self._connected.latest("speed_rpm", began_s))

        if not self._wait(has_speed, _FIRST_READING_S):
            raise AbandonError("there is no reading of speed_rpm")
        if self._supervisor.is_at_rest(began_s):
            return
        if self._connected.has("fuel_on"):
            self._wait(lambda: self._connected.latest("fuel_on", began_s) >= 0, _FIRST_READING_S)
        if self._connected.latest("fuel_on", began_s) != 0:
            self._supervisor.engine = "running"
            self.go_to(self._envelope.idle)
            return
        self._panel.show("the engine is running down")
        if not self._cut_and_run_down():
            raise AbandonError("the engine turns although its fuel is off")

    def start(self) -> None:
        supervisor, actuation, idle = self._supervisor, self._actuation, self._envelope.idle
        if supervisor.engine == "running":
            return self.go_to(idle)
        self._panel.show("starting the engine")
        if HEARTBEAT in self._outputs and not self._wait(
            lambda: supervisor.beat_heard_s is not None, _FIRST_READING_S
        ):
            raise AbandonError("the PLC has not taken a heartbeat")
        self._has_stopped = False
        supervisor.allow_start()
        self._write(idle, None)
        actuation.set_output(FUEL_ENABLE, 1)
        if ENGINE_START in self._outputs:
            self._events.add(
                COMMAND, f"{ENGINE_START} = 1", CommandSent(output=ENGINE_START, value=1)
            )
            # Never sent twice. Whether the engine turns is the answer.
            self._connected.write(ENGINE_START, 1, unless=supervisor.is_tripped).exception()
        else:
            actuation.set_output(ENGINE_START, 1, "Start the engine")
        began_s = self._clock.now_s()

        def is_up() -> bool:
            return self._connected.latest("speed_rpm", began_s) > NEAR_IDLE * idle.speed_rpm

        started = self._wait(is_up, _START_S)
        if ENGINE_START in self._outputs:
            actuation.set_output(ENGINE_START, 0)
        if not (started and self._wait(lambda: supervisor.engine == "running", _START_S)):
            raise AbandonError(f"the engine did not reach idle speed in {_START_S:g} s")
        self.setpoint, self._idle_since_s = idle, self._clock.now_s()
        return None

    def go_to(self, target: Point, *, can_hold: bool = True) -> None:
        if objection := self._envelope.objection(target):
            raise AbandonError(f"set-point refused: {objection}")
        if self._supervisor.engine != "running":
            self._supervisor.raise_if_interrupted()
            raise AbandonError("the sequence asks for a set-point while the engine is stopped")
        self.setpoint = self.setpoint or self._measured_point()
        points = list(self._envelope.ramp(self.setpoint, target))
        if not points:
            return
        self._idle_since_s, self._needs_cooling = None, True
        label = f"ramp to {target.speed_rpm:.0f} rpm, {target.torque_nm:.0f} N·m"
        self._panel.show(label, self._clock.now_s() + len(points) * RAMP_STEP_S)
        if not self._outputs.keys() >= {SPEED_SETPOINT, TORQUE_SETPOINT}:
            self._actuation.ask(f"By hand, {label}")
        for point in points:
            next_s = self._clock.now_s() + RAMP_STEP_S
            previous, self.setpoint = self.setpoint, point
            self._write(point, previous)
            self._actuation.sleep_until(next_s)
            while (
                can_hold and self._panel.is_held and not self._envelope.is_barred(point.speed_rpm)
            ):
                self._actuation.sleep_until(self._clock.now_s() + RAMP_STEP_S)
        if target == self._envelope.idle:
            self._idle_since_s = self._clock.now_s()

    def stop(self) -> None:
        """The controlled stop: to idle, cool, then fuel off. Raises if any part of it fails."""
        if self._has_stopped and self._supervisor.engine == "stopped":
            return
        if self._supervisor.engine == "running":
            self.go_to(self._envelope.idle, can_hold=False)
            if self._needs_cooling and self._idle_since_s is not None:
                end_s = self._idle_since_s + self._connected.file.cell.cool_down_s
                self._panel.show("cooling at idle", end_s)
                self._actuation.sleep_until(end_s)
        self._panel.show("stopping the engine")
        if not self._cut_and_run_down():
            raise AbandonError("the engine did not stop")

    def finish_trip(self) -> bool:
        """See a trip through. True if fuel is off, and the engine is not seen to run on."""
        self._panel.show("tripped: cutting fuel")
        return self._cut_and_run_down()

    def _cut_and_run_down(self) -> bool:
        supervisor, actuation = self._supervisor, self._actuation
        cut_s, cut_rpm = self._clock.now_s(), self._connected.latest("speed_rpm", -math.inf)
        supervisor.cut_fuel()
        if ENGINE_START in self._outputs:
            self._connected.write(ENGINE_START, 0, urgent=True)
        if not self._wait(supervisor.is_fuel_off, _CONFIRM_FUEL_OFF_S):
            return False  # The brake stays on: releasing it on a fuelled diesel overspeeds it.

        def is_still_or_unknown() -> bool:
            recent = self._connected.series("speed_rpm", self._clock.now_s() - blind_s, math.inf)
            return supervisor.is_at_rest(cut_s) or bool(recent.quality.all())

        blind_s = supervisor.patience_s(_FIRST_READING_S)
        if not self._wait(is_still_or_unknown, _SLOWING_S):
            if self._connected.latest("speed_rpm", cut_s) > 0.95 * cut_rpm:
                supervisor.trip("the engine runs on with its fuel off")
                self._events.alarm("trip", "THE ENGINE RUNS ON: USE THE EMERGENCY STOP")
            if not self._wait(is_still_or_unknown, _RUN_DOWN_S):
                return False
        actuation.sleep_until(self._clock.now_s() + _LAST_TURNS_S)
        safe = {TORQUE_SETPOINT: 0.0, SPEED_SETPOINT: self._envelope.idle.speed_rpm}
        safe |= {FUEL_ENABLE: 0.0, ENGINE_START: 0.0}
        jobs = {
            f"{n} = {v:g}": actuation.safe_writer(n, v)
            for n, v in safe.items()
            if n in self._outputs
        }
        for failed in actuation.repeat_until_done(jobs):
            self._events.alarm("warn", f"not confirmed: {failed}")
        supervisor.engine, self.setpoint = "stopped", None
        self._needs_cooling, self._has_stopped = False, True
        return True

    def _write(self, point: Point, previous: Point | None) -> None:
        for at, output in enumerate((SPEED_SETPOINT, TORQUE_SETPOINT)):
            if previous is not None and point[at] == previous[at]:
                continue
            if output in self._outputs:
                self._actuation.set_output(output, point[at])
            elif self._actuation.simulated_operator:
                self._actuation.simulated_operator.do("set", output, point[at])

    def _measured_point(self) -> Point:
        speed_rpm, torque_nm = (self._connected.latest(name, -math.inf) for name in Point._fields)
        if math.isnan(speed_rpm + torque_nm):
            raise AbandonError("the engine is running, and its speed and torque are not known")
        return Point(speed_rpm, max(0.0, torque_nm))

    def _wait(self, is_done: Callable[[], bool], seconds: float) -> bool:
        give_up_s = self._clock.now_s() + self._supervisor.patience_s(seconds)
        while not is_done():
            if self._clock.now_s() > give_up_s:
                return False
            self._actuation.sleep_until(self._clock.now_s() + RAMP_STEP_S)
        return True
