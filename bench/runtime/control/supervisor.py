"""The safety supervisor. It sees every sample, whatever the sequence is doing."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Literal

from bench.record.events import (
    COMMAND,
    OPERATOR,
    CommandSent,
    OperatorAction,
)
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.acquisition.event_log import EventLog
from bench.runtime.acquisition.feed import Feed
from bench.runtime.acquisition.poller import Watcher
from bench.runtime.control.operator_panel import OperatorPanel
from bench.runtime.control.safety_limits import Limit, limits_for
from instruments.quality import OVER_RANGE, RESTRICTED
from instruments.roles import FUEL_ENABLE, HEARTBEAT
from sequences.cycles import Rating

EngineState = Literal["stopped", "starting", "running", "stopping"]
# A stop or a trip interrupts the sequence. Only a trip interrupts a controlled stop, and nothing
# interrupts making safe.
Phase = Literal["sequence", "controlled stop", "making safe"]

_HEARTBEAT_S = 1.0
_REPEAT_STOP_S = 0.2
_REPEAT_CONFIRMED_S = 10.0
_LONGEST_UNHEARD_BEAT_S = 10.0
# Time at idle for oil pressure to build, before the limits of a running engine are armed.
_ARMING_S = 5.0
# However fast a simulated cell's clock runs, threads are scheduled in real time.
SHORTEST_WAIT_WALL_S = 2.0
# Shares of idle speed.
_AT_REST = 0.05
_STALLED = 0.4
NEAR_IDLE = 0.8
_UNEXPECTED_START_S = 10.0
_BEYOND = (OVER_RANGE, RESTRICTED)


class TrippedError(Exception):
    """Fuel is being cut."""


class StopRequestedError(Exception):
    """A controlled stop is wanted."""


class Supervisor:
    """Decides when a run has to stop or trip, cuts the fuel, and gives the heartbeat.

    Limits are judged on the thread that read the sample, and all else in `tick`. The sequence's
    thread learns of it through `raise_if_interrupted`. With no `rating` it controls no engine.
    """

    def __init__(
        self,
        connected: ConnectedCell,
        events: EventLog,
        panel: OperatorPanel,
        rating: Rating | None,
        storage_failure: Callable[[], str | None],
    ) -> None:
        self._connected, self._clock, self._events = connected, connected.clock, events
        self._panel, self._rating, self._storage_failure = panel, rating, storage_failure
        self.engine: EngineState = "stopped"
        self.phase: Phase = "sequence"
        self.trip_reason: str | None = None
        self.stop_reason: str | None = None
        self.limits = limits_for(connected.file, rating)
        self._guards = [limit for limit in self.limits if limit.action != "warn"]
        self._has_engine = rating is not None
        self._lock = threading.Lock()
        self._cut_s: float | None = None
        self._is_fuel_off = False
        self._last_cut: tuple[float, Future[None]] | None = None
        self._last_beat: tuple[float, Future[None]] | None = None
        self._beats = 0
        # A coil toggles, and a register counts. 0 where there is no heartbeat to give.
        self._beat_period = 0
        if self._has_engine and (owner := connected.file.output_owners.get(HEARTBEAT)):
            is_coil = getattr(owner.settings.outputs[HEARTBEAT], "table", "") == "coil"
            self._beat_period = 2 if is_coil else 30_000
        # When the PLC last acknowledged a beat.
        self.beat_heard_s: float | None = None
        self._armed_s = 0.0
        self._at_rest_s = 0.0

    def watcher_of(self, feed: Feed) -> Watcher | None:
        """The function that holds this feed's samples to their limits, if it has any."""
        places = ((*self._connected.place(limit.channel), limit) for limit in self.limits)
        watched = [(at, limit) for its_feed, at, limit in places if its_feed is feed]
        return partial(self._on_sample, watched) if watched else None

    def arm(self, start_s: float) -> None:
        self._at_rest_s = self._armed_s = start_s
        for limit in self.limits:
            limit.fresh_s = start_s

    def patience_s(self, seconds: float) -> float:
        speed = self._clock.speed
        return max(seconds, SHORTEST_WAIT_WALL_S * speed) if speed > 1 else seconds

    def is_tripped(self) -> bool:
        return self.trip_reason is not None

    def trip(self, reason: str) -> None:
        with self._lock:
            if self.trip_reason is not None:
                return
            self.trip_reason = reason
        self.cut_fuel()
        self._events.alarm("trip", f"trip: {reason}")

    def request_stop(self, reason: str) -> None:
        if self.stop_reason is None:
            self.stop_reason = reason
            self._events.alarm("stop", f"controlled stop: {reason}")

    def cut_fuel(self) -> None:
        """Send the stop ahead of everything else. `tick` repeats it until it is confirmed."""
        if self._has_engine:
            self.engine = "stopping"
            self._is_fuel_off = False
            self._cut_s = self._clock.now_s()
            self._send_cut(self._cut_s, 0.0)

    def allow_start(self) -> None:
        self._cut_s, self._is_fuel_off, self.engine = None, False, "starting"
        self._at_rest_s = self._clock.now_s()

    def is_fuel_off(self) -> bool:
        """Whether a sample from after the cut confirms it. An acknowledged write proves nothing."""
        if self._cut_s is not None and not self._is_fuel_off:
            valve = self._connected.latest("fuel_on", self._cut_s)
            self._is_fuel_off = valve == 0 or (math.isnan(valve) and self.is_at_rest(self._cut_s))
        return self._is_fuel_off

    def is_at_rest(self, since_s: float) -> bool:
        idle_rpm = self._rating.idle_speed_rpm if self._rating else 0.0
        return self._connected.latest("speed_rpm", since_s) <= _AT_REST * idle_rpm

    def raise_if_interrupted(self) -> None:
        """Raise if what the run is doing in this phase has to give way."""
        if self.trip_reason is not None and self.phase != "making safe":
            raise TrippedError(self.trip_reason)
        if self.stop_reason is not None and self.phase == "sequence":
            raise StopRequestedError(self.stop_reason)

    def tick(self) -> None:
        try:
            now_s = self._clock.now_s()
            if self._panel.commands:
                self._take_commands()
            if self.engine == "stopping":
                # Even once it is confirmed: the confirmation may be wrong, and the shaft is not.
                self._send_cut(now_s, _REPEAT_CONFIRMED_S if self.is_fuel_off() else _REPEAT_STOP_S)
            if failure := self._storage_failure():
                self.request_stop(f"the record cannot be written: {failure}")
            if self.trip_reason is None:
                self._check_freshness(now_s)
                self._check_engine(now_s)
                self._beat(now_s)
        except Exception as error:
            self.trip(f"the supervisor failed: {error!r}")

    def _on_sample(
        self,
        watched: list[tuple[int, Limit]],
        time_s: float,
        values: Sequence[float],
        qualities: Sequence[int],
    ) -> None:
        for at, limit in watched:
            value = values[at]
            if not qualities[at] and value == value:
                limit.fresh_s = time_s
            # An over-range reading is not a good one, but it can still show a breach.
            elif qualities[at] not in _BEYOND or not (value > limit.high or value < limit.low):
                continue
            if limit.low <= value <= limit.high or (
                limit.only_running and self.engine != "running"
            ):
                if limit.broken_since_s is not None:
                    limit.broken_since_s, limit.is_raised = None, False
                continue
            if limit.broken_since_s is None:
                limit.broken_since_s = time_s
            if time_s - limit.broken_since_s >= limit.delay_s and not limit.is_raised:
                limit.is_raised = True
                self._act(limit.action, limit.describe(value))

    def _act(self, action: str, reason: str) -> None:
        if action == "trip":
            self.trip(reason)
        elif action == "stop":
            self.request_stop(reason)
        else:
            self._events.alarm("warn", reason)

    def _check_freshness(self, now_s: float) -> None:
        for limit in self._guards:
            silent_s = now_s - limit.fresh_s
            is_armed = self.engine != "stopped" or not limit.only_running
            if silent_s > limit.stale_s and is_armed and silent_s > self.patience_s(limit.stale_s):
                self.trip(f"{limit.channel} has given no good reading for {silent_s:.1f} s")

    def _check_engine(self, now_s: float) -> None:
        if self._rating is None or self.engine == "stopping":
            return
        speed_rpm = self._connected.latest("speed_rpm", -math.inf)
        is_turning = speed_rpm > _STALLED * self._rating.idle_speed_rpm
        if self.engine == "running":
            if not is_turning and not math.isnan(speed_rpm):
                self.trip("the engine stopped by itself")
        elif self.engine == "starting":
            # By the speed alone, since an operator who starts it may be slow to say so.
            if not speed_rpm > NEAR_IDLE * self._rating.idle_speed_rpm:
                self._at_rest_s = now_s
            elif now_s - self._at_rest_s >= _ARMING_S:
                self.engine = "running"
        elif not is_turning:
            self._at_rest_s = now_s
        elif now_s - self._at_rest_s > self.patience_s(_UNEXPECTED_START_S):
            self.engine = "running"
            self._events.alarm("warn", "the engine was started from elsewhere")

    def _beat(self, now_s: float) -> None:
        """Withheld after a trip too, so that the PLC is a second way to stop the engine."""
        if not self._beat_period:
            return
        if self.trip_reason is None and _is_due(self._last_beat, now_s - _HEARTBEAT_S):
            error = self._last_beat[1].exception() if self._last_beat else None
            if self._last_beat and error is None:
                self.beat_heard_s = now_s
            elif (
                now_s - (self.beat_heard_s or self._armed_s)
                > self.patience_s(_LONGEST_UNHEARD_BEAT_S)
                and error
            ):
                self.request_stop(f"the PLC does not take the heartbeat: {error}")
            self._beats += 1
            value = self._beats % self._beat_period
            self._last_beat = now_s, self._connected.write(HEARTBEAT, value, unless=self.is_tripped)

    def _send_cut(self, now_s: float, every_s: float) -> None:
        if _is_due(self._last_cut, now_s - every_s):
            self._last_cut = now_s, self._connected.write(FUEL_ENABLE, 0, urgent=True)
            self._events.add(COMMAND, "fuel_enable = 0", CommandSent(output=FUEL_ENABLE, value=0))

    def _take_commands(self) -> None:
        panel = self._panel
        while panel.commands:
            command, text = panel.commands.popleft()
            if command == "trip":
                self.trip(text or "the operator's emergency stop")
            elif command == "abort":
                self.request_stop(text or "the operator's abort")
            elif command == "answer":
                panel.answer = text
                continue  # The sequencer records it, once it has been accepted.
            elif command == "repeat":
                panel.wants_repeat = True
            elif command in ("hold", "continue"):
                panel.is_held = command == "hold"
            self._events.add(
                OPERATOR, f"{command}: {text}" if text else command, OperatorAction(command=command)
            )


def _is_due(last: tuple[float, Future[None]] | None, before_s: float) -> bool:
    """The last write has ended, well or badly, and was sent long enough ago."""
    return last is None or (last[0] <= before_s and last[1].done())
