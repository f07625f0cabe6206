"""Whether measured speed and load are where they should be, whoever sets them."""

import math
from collections.abc import Callable

from bench.record.events import AlarmLevel
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.control.envelope import Envelope, Point
from bench.runtime.control.persistence import AlarmLatch, Spell
from instruments.roles import TORQUE_SETPOINT
from instruments.units import unit_of

# In shares of the rating. A ramp halts a little further off than the alarm needs, so it is raised.
ALARM_SHARE, _HALT_SHARE = 0.04, 0.05
# A ship's load moves with the sea.
CREWED_ALARM_SHARE = 0.12
# What a water brake may still take with its load off.
_DRAG_SHARE = 0.1
_NO_LOAD_SHARE = 0.01
_OFF_S = 20.0
_BARRED_S: dict[AlarmLevel, float] = {"warn": 15.0, "stop": 120.0, "trip": 180.0}
_OVER_CEILING = 1.02


class _Deviation:
    """For how long one reading has been off its set-point without coming nearer."""

    def __init__(self) -> None:
        self._since_s, self._from = math.inf, math.nan
        self.latch = AlarmLatch()

    def lasted_s(self, time_s: float, value: float, wanted: float, tolerance: float) -> float:
        has_come_nearer = abs(self._from - wanted) - abs(value - wanted) > tolerance / 2
        if not abs(value - wanted) > tolerance:
            self._since_s = math.inf
        elif self._since_s == math.inf or has_come_nearer:
            self._since_s, self._from = time_s, value
        return time_s - self._since_s


class Following:
    """Watches speed and load against their set-points, the barred ranges and the ceilings."""

    def __init__(
        self,
        connected: ConnectedCell,
        envelope: Envelope,
        act: Callable[[AlarmLevel, str], None],
        alarm_share: float,
    ) -> None:
        self._connected, self._envelope, self._act = connected, envelope, act
        self._rated = Point(envelope.rating.speed_rpm, envelope.rating.torque_nm)
        self._alarm_share = alarm_share
        # NaN for a quantity that nobody has been asked to hold.
        self.wanted = Point(math.nan, math.nan)
        self._is_brake_ours = TORQUE_SETPOINT in connected.file.output_owners
        # The torque has read nothing under a load that was set, so its zero shows nothing.
        self._is_torque_lost = False
        self._deviations = _Deviation(), _Deviation()
        self._barred, self._barred_latch = Spell(), AlarmLatch()
        self._excess, self._excess_latch = Spell(), AlarmLatch()

    def check(self, *, is_fuel_cut: bool) -> None:
        speed, torque = self._connected.newest("speed_rpm"), self._connected.newest("torque_nm")
        for at, (time_s, value) in enumerate((speed, torque)):
            if not math.isnan(value):
                self._check_setpoint(
                    at, time_s, value, math.nan if is_fuel_cut else self.wanted[at]
                )
        rated_nm = self._rated.torque_nm
        if torque.value > _HALT_SHARE * rated_nm or is_fuel_cut:
            self._is_torque_lost = False
        elif torque.value < _NO_LOAD_SHARE * rated_nm < _DRAG_SHARE * rated_nm < self.wanted[1]:
            self._is_torque_lost = self._is_brake_ours
        if not math.isnan(speed.value):
            self._check_barred(speed.time_s, speed.value, is_fuel_cut)
            self._check_ceilings(speed.time_s, Point(speed.value, torque.value))

    def is_load_above(self, torque_nm: float) -> bool:
        """Whether the brake is seen to take more than this."""
        rated_nm = self._rated.torque_nm
        most_nm = max(torque_nm + _HALT_SHARE * rated_nm, _DRAG_SHARE * rated_nm)
        return self._connected.latest("torque_nm") > most_nm

    def is_slow(self, speed_rpm: float | None = None) -> bool:
        """Whether the engine is seen to turn slower than this, or else than it should."""
        wanted_rpm = self.wanted.speed_rpm if speed_rpm is None else speed_rpm
        return (
            self._connected.latest("speed_rpm") < wanted_rpm - _HALT_SHARE * self._rated.speed_rpm
        )

    def hindrance(self, here: Point, there: Point) -> str | None:
        """Why a set-point may not move on from here towards there, if it may not."""
        speed_rpm, torque_nm = map(self._connected.latest, Point._fields)
        slows, unloads = there.speed_rpm < here.speed_rpm, there.torque_nm < here.torque_nm
        if slows and (math.isnan(torque_nm) or self._is_torque_lost):
            why = "read zero under load" if self._is_torque_lost else "has no reading"
            return f"nothing shows that the load has come off, as torque_nm {why}"
        if (slows or unloads) and self.is_load_above(here.torque_nm):
            return f"the load has not come off: {torque_nm:.0f} N·m, for {here.torque_nm:.0f}"
        # A set-point that ran ahead would be a jolt once the controller took it again.
        loads = there.torque_nm > here.torque_nm
        if loads and torque_nm < here.torque_nm - _HALT_SHARE * self._rated.torque_nm:
            return f"the load has not come on: {torque_nm:.0f} N·m, for {here.torque_nm:.0f}"
        if self.is_slow(here.speed_rpm) and (loads or there.speed_rpm > here.speed_rpm):
            return f"the speed has not come up: {speed_rpm:.0f} rpm, for {here.speed_rpm:.0f}"
        return None

    def _check_setpoint(self, at: int, time_s: float, value: float, wanted: float) -> None:
        channel, rated, deviation = Point._fields[at], self._rated[at], self._deviations[at]
        if channel == "torque_nm" and wanted < value < _DRAG_SHARE * rated:
            wanted = value
        off_s = deviation.lasted_s(time_s, value, wanted, self._alarm_share * rated)
        if deviation.latch.is_news(time_s, off_s >= _OFF_S, off_s >= 0):
            unit, who = unit_of(channel), ("governor", "brake")[at]
            text = f"{channel} does not follow its set-point: {value:.0f} {unit}, for {wanted:.0f}"
            self._act("warn", f"{text}; check the {who}, which may be in local mode")

    def _check_barred(self, time_s: float, speed_rpm: float, is_fuel_cut: bool) -> None:
        is_inside = self._envelope.is_barred(speed_rpm) and not is_fuel_cut
        inside_s = self._barred.lasted_s(time_s, is_inside)
        is_news = self._barred_latch.is_news(time_s, inside_s >= _BARRED_S["warn"], is_inside)
        for level, after_s in _BARRED_S.items():
            if inside_s >= after_s and (is_news or level != "warn"):
                text = f"the shaft has been in a barred range for {inside_s:.0f} s"
                self._act(level, f"{text}, at {speed_rpm:.0f} rpm")

    def _check_ceilings(self, time_s: float, measured: Point) -> None:
        excess = self._envelope.excess(measured, _OVER_CEILING)
        over_s = self._excess.lasted_s(time_s, excess is not None)
        if self._excess_latch.is_news(time_s, over_s >= _OFF_S, over_s >= 0):
            self._act("warn", f"the measured {excess}")
