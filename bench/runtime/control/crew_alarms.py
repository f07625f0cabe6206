"""What noxbench does in place of a stop or a trip, for an engine that the crew runs."""

from collections import defaultdict
from collections.abc import Callable

from bench.record.events import COMMAND, AlarmLevel, CommandSent
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.acquisition.event_log import EventLog
from bench.runtime.control.operator_panel import OperatorPanel
from bench.runtime.control.persistence import AlarmLatch
from instruments.roles import LOAD_SETPOINT

_CALLS = {
    "trip": "USE THE ENGINE'S OWN STOP, as noxbench cannot stop this engine",
    "stop": "TAKE THE LOAD OFF AND STOP THE ENGINE at its own panel, as noxbench cannot",
}


class CrewAlarms:
    """Calls on the crew, while the run goes on recording.

    Where noxbench sets a load bank, it must not then go on adding load.
    """

    def __init__(
        self,
        connected: ConnectedCell,
        events: EventLog,
        panel: OperatorPanel,
        end_run: Callable[[str], None],
        *,
        has_load_bank: bool,
    ) -> None:
        self._connected, self._events, self._panel = connected, events, panel
        self._end_run, self._has_load_bank = end_run, has_load_bank
        self._silences: defaultdict[str, AlarmLatch] = defaultdict(AlarmLatch)

    def call(self, level: AlarmLevel, reason: str) -> None:
        self._events.alarm(level, f"{_CALLS[level]} ({reason})")
        if self._has_load_bank and (level == "stop" or not self._panel.is_attended):
            self._end_run(reason)
        elif self._has_load_bank and not self._panel.is_held:
            self._panel.is_held = True
            self._events.alarm("warn", "the test is held, and goes on recording: continue or abort")

    def note_silence(self, now_s: float, channel: str, silence: str | None) -> None:
        if self._silences[channel].is_news(now_s, bool(silence), bool(silence)):
            self._events.alarm("warn", f"{silence}, so watch its gauge yourself")

    def note_stop(self, *, is_wanted_running: bool) -> None:
        if is_wanted_running:
            self._events.alarm("warn", "the engine has stopped")
        if self._has_load_bank:  # Or the next start would be against this load.
            self._connected.write(LOAD_SETPOINT, 0.0, urgent=True)
            sent = CommandSent(output=LOAD_SETPOINT, value=0.0)
            self._events.add(COMMAND, f"{LOAD_SETPOINT} = 0", sent)
