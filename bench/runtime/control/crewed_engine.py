"""A ship's engine, which noxbench does not control. The crew is asked, and stays in charge."""

from bench.runtime.acquisition.connected_cell import Station
from bench.runtime.control.actuation import Rig
from bench.runtime.control.envelope import RAMP_STEP_S, Envelope, Point
from instruments.roles import ENGINE_START, FUEL_ENABLE, SPEED_SETPOINT, TORQUE_SETPOINT
from sequences import cycles


class Crew:
    def __init__(self, station: Station, rig: Rig, envelope: Envelope) -> None:
        self._clock, self._rig, self._envelope = station.clock, rig, envelope
        self._point = envelope.idle

    def start(self) -> None:
        self._rig.ask("Confirm that the engine is running")
        for output in (FUEL_ENABLE, ENGINE_START) if self._rig.hands else ():
            self._simulate(output, 1)

    def go_to(self, target: Point) -> None:
        if target.torque_nm:
            self._rig.ask(
                f"Bring the engine to {cycles.power_kw(*target):.0f} kW, near "
                f"{target.speed_rpm:.0f} rpm"
            )
        else:
            self._rig.ask("Bring the engine to idle, or back to service if no idle mode is to come")
        for point in self._envelope.ramp(self._point, target) if self._rig.hands else ():
            self._simulate(SPEED_SETPOINT, point.speed_rpm)
            self._simulate(TORQUE_SETPOINT, point.torque_nm)
            self._rig.sleep_until(self._clock.now_s() + RAMP_STEP_S)
        self._point = target

    def stop(self) -> None:
        """The engine is the ship's, so it is left as it is."""

    def _simulate(self, output: str, value: float) -> None:
        assert self._rig.hands is not None
        self._rig.hands.do("set", output, value)
