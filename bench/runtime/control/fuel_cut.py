"""The writes that take the engine's fuel away."""

from concurrent.futures import Future

from bench.record.events import COMMAND, CommandSent
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.acquisition.event_log import EventLog
from instruments.roles import FUEL_ENABLE

_REPEAT_S = 0.2
_REPEAT_CONFIRMED_S = 10.0


class FuelCut:
    """Writes `fuel_enable` off, and with it each output whose `safe_when` is "cut".

    These go ahead of everything that is waiting on their links.
    """

    def __init__(self, connected: ConnectedCell, events: EventLog) -> None:
        self._connected, self._events = connected, events
        self._values = {FUEL_ENABLE: 0.0} | connected.file.safe_values("cut")
        self._sent: dict[str, tuple[float, Future[None]]] = {}

    def send(self) -> None:
        for output in self._values:
            self._send(output, 0.0)

    def repeat(self, *, is_confirmed: bool) -> None:
        """Send again what is due. Even once it is confirmed, as the confirmation may be wrong."""
        for output in self._values:
            last = self._sent.get(output)
            is_taken = last is not None and last[1].done() and last[1].exception() is None
            is_done = is_confirmed if output == FUEL_ENABLE else is_taken
            self._send(output, _REPEAT_CONFIRMED_S if is_done else _REPEAT_S)

    def _send(self, output: str, after_s: float) -> None:
        now_s, value, last = (
            self._connected.clock.now_s(),
            self._values[output],
            self._sent.get(output),
        )
        if last is None or (last[0] <= now_s - after_s and last[1].done()):
            self._sent[output] = now_s, self._connected.write(output, value, urgent=True)
            self._events.add(
                COMMAND, f"{output} = {value:g}", CommandSent(output=output, value=value)
            )
