"""A ship's engine, which noxbench does not control. The crew is asked, and stays in charge."""

import math

from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.control.actuation import Actuation
from bench.runtime.control.envelope import RAMP_STEP_S, Envelope, Point
from bench.runtime.control.following import Following
from instruments.roles import ENGINE_START, FUEL_ENABLE, SPEED_SETPOINT, TORQUE_SETPOINT
from sequences import cycles


class CrewedEngine:
    """Stands in for `EngineControl` where the crew runs the engine: each step is a prompt."""

    def __init__(
        self,
        connected: ConnectedCell,
        actuation: Actuation,
        envelope: Envelope,
        following: Following,
    ) -> None:
        self._following = following
        self._clock, self._actuation, self._envelope = connected.clock, actuation, envelope
        self._point = envelope.idle

    def start(self) -> None:
        self._actuation.ask("Confirm that the engine is running")
        for output in (FUEL_ENABLE, ENGINE_START) if self._actuation.simulated_operator else ():
            self._simulate(output, 1)

    def go_to(self, target: Point) -> None:
        self._following.wanted = Point(math.nan, math.nan)
        if target.torque_nm:
            self._actuation.ask(
                f"Bring the engine to {cycles.power_kw(*target):.0f} kW, near "
                f"{target.speed_rpm:.0f} rpm"
            )
            self._following.wanted = target
        else:
            self._actuation.ask(
                "Bring the engine to idle, or back to service if no idle mode is to come"
            )
        for point in (
            self._envelope.ramp(self._point, target) if self._actuation.simulated_operator else ()
        ):
            self._simulate(SPEED_SETPOINT, point.speed_rpm)
            self._simulate(TORQUE_SETPOINT, point.torque_nm)
            self._actuation.sleep_until(self._clock.now_s() + RAMP_STEP_S)
        self._point = target

    def stop(self) -> None:
        """The engine is the ship's, so it is left as it is."""
        self._following.wanted = Point(math.nan, math.nan)

    def _simulate(self, output: str, value: float) -> None:
        assert self._actuation.simulated_operator is not None
        self._actuation.simulated_operator.do("set", output, value)
