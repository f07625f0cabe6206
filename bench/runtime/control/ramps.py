"""Takes a running engine from one point to another, no faster than it follows."""

import math
from collections.abc import Iterable

from bench.runtime.acquisition.clock import patience_s
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.control.actuation import Actuation
from bench.runtime.control.envelope import RAMP_STEP_S, Envelope, Point
from bench.runtime.control.following import ALARM_SHARE, Following
from bench.runtime.control.operator_panel import OperatorPanel
from instruments.roles import SPEED_SETPOINT, TORQUE_SETPOINT
from sequences import cycles
from sequences.readings import Window
from sequences.steps import AbandonError

_OUTPUTS = (SPEED_SETPOINT, TORQUE_SETPOINT)
_WORDS = ("the speed to {:.0f} rpm", "the load to {:.0f} N·m")
# How long a ramp waits for an engine that does not follow: in a test, and on the way down.
_HALT_S, _HALT_IN_A_STOP_S = 600.0, 60.0
_ARRIVAL_S = 10.0
_RECENT_S = 2.0


class Ramps:
    """Moves the speed and torque set-points, or asks the operator to where there is no output."""

    def __init__(
        self,
        connected: ConnectedCell,
        actuation: Actuation,
        panel: OperatorPanel,
        envelope: Envelope,
        following: Following,
    ) -> None:
        self._connected, self._clock, self._actuation = connected, connected.clock, actuation
        self._panel, self._envelope, self._following = panel, envelope, following
        self.is_by_hand = [output not in connected.file.output_owners for output in _OUTPUTS]
        # None while the engine is not under this run's control.
        self.setpoint: Point | None = None

    def preset(self, point: Point) -> None:
        """Write both set-points for an engine that is about to start."""
        self._write(point, (0, 1))

    def hold(self, point: Point | None) -> None:
        """Take it that the outputs stand at this point, or with None that they are not ours."""
        self.setpoint = point
        pairs = zip(point or (math.nan, math.nan), self.is_by_hand, strict=True)
        self._following.wanted = Point(*(math.nan if by_hand else one for one, by_hand in pairs))

    def go_to(self, target: Point, *, is_stopping: bool) -> bool:
        """True if anything had to move. Raises `AbandonError` if the engine does not follow."""
        if objection := self._envelope.objection(target):
            raise AbandonError(f"set-point refused: {objection}")
        self.setpoint = here = self._starting_point(target)
        self._following.wanted = here
        corners = self._envelope.corners(here, target)
        label = f"ramp to {target.speed_rpm:.0f} rpm, {target.torque_nm:.0f} N·m"
        for corner in corners:
            steps = sum(1 for _ in self._envelope.ramp(here, target))
            self._panel.show(label, self._clock.now_s() + steps * RAMP_STEP_S)
            self._go_straight(here, corner, is_stopping)
            if corner != target:
                self._await_speed(corner.speed_rpm)
            here = corner
        if target.torque_nm == 0:  # An engine is not left to cool on a load.
            self._await_way(target, Point(target.speed_rpm, -1.0), is_stopping)
        return bool(corners)

    def _starting_point(self, target: Point) -> Point:
        """A quantity that the operator sets is where it is measured, not where it was asked for."""
        now_s, rating, start = self._clock.now_s(), self._envelope.rating, []
        recent = Window(self._connected, now_s - patience_s(self._clock, 0) - _RECENT_S, math.inf)
        rated = Point(rating.speed_rpm, rating.torque_nm)
        bands = Point(rating.speed_tolerance_rpm, rated[1] * cycles.TORQUE_TOLERANCE_PCT / 100)
        for at, channel in enumerate(Point._fields):
            asked = self.setpoint[at] if self.setpoint else math.nan
            values = recent.good(channel)[1][-5:]
            measured = max(0.0, float(values.mean())) if len(values) else asked
            if math.isnan(measured):
                raise AbandonError(f"the engine is running, and its {channel} is not known")
            near = ALARM_SHARE * rated[at] if asked == target[at] else bands[at] / 2
            if self.is_by_hand[at]:
                start.append(target[at] if abs(measured - target[at]) <= near else measured)
            else:
                start.append(asked if self.setpoint else measured)
        return Point(*start)

    def _go_straight(self, here: Point, end: Point, is_stopping: bool) -> None:
        following, changing = self._following, [at for at in (0, 1) if here[at] != end[at]]
        if is_by_hand := all(self.is_by_hand[at] for at in changing):
            self._await_way(here, end, is_stopping)
            in_order = changing[:: -1 if end.torque_nm < here.torque_nm else 1]
            following.wanted = Point(*(math.nan if at in changing else here[at] for at in (0, 1)))
            words = ", and then ".join(_WORDS[at].format(end[at]) for at in in_order)
            self._actuation.ask(f"By hand, ramp {words}")
        for point in self._envelope.line(here, end):
            if not is_by_hand and not self._envelope.is_barred(here.speed_rpm):
                self._await_way(here, point, is_stopping)
            next_s = self._clock.now_s() + RAMP_STEP_S
            moved = [at for at in changing if point[at] != here[at]]
            self.setpoint = here = point
            following.wanted = end if is_by_hand else point
            self._write(point, moved)
            self._actuation.sleep_until(next_s)
            can_hold = not (is_stopping or is_by_hand or self._envelope.is_barred(point.speed_rpm))
            while can_hold and self._panel.is_held:
                self._actuation.sleep_until(self._clock.now_s() + RAMP_STEP_S)

    def _await_way(self, here: Point, there: Point, is_stopping: bool) -> None:
        def is_clear() -> bool:
            hindrance = self._following.hindrance(here, there)
            self._panel.waiting_for = [hindrance] if hindrance else ()
            return hindrance is None

        if not self._actuation.wait_until(is_clear, _HALT_IN_A_STOP_S if is_stopping else _HALT_S):
            raise AbandonError(self._panel.waiting_for[0])

    def _await_speed(self, speed_rpm: float) -> None:
        """A moment for the governor to catch up. One with droop may never quite do so."""
        least_rpm = speed_rpm - self._envelope.rating.speed_tolerance_rpm / 2
        self._actuation.wait_until(
            lambda: not self._connected.latest("speed_rpm") < least_rpm, _ARRIVAL_S
        )

    def _write(self, point: Point, quantities: Iterable[int]) -> None:
        for at in quantities:
            if not self.is_by_hand[at]:
                self._actuation.set_output(_OUTPUTS[at], point[at])
            elif operator := self._actuation.simulated_operator:
                operator.do("set", _OUTPUTS[at], point[at])
