"""Ctrl-C and its kin. Which of them exist depends on the system."""

import contextlib
import signal
from collections.abc import Callable, Iterator

from bench.runtime.control.operator_panel import OperatorPanel


@contextlib.contextmanager
def handling(
    on_interrupt: Callable[[], None], on_terminate: Callable[[str], None]
) -> Iterator[None]:
    handlers = {"SIGINT": lambda *_: on_interrupt()} | {
        name: lambda *_, name=name: on_terminate(name)
        for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
    }
    # Ctrl-Z would freeze the supervisor with the engine running.
    handlers["SIGTSTP"] = lambda *_: None
    previous = {}
    for name, handler in handlers.items():
        number = getattr(signal, name, None)
        under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
        if number and not under_nohup:
            previous[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, before in previous.items():
            signal.signal(number, before)


def stopping_on_signals(panel: OperatorPanel) -> contextlib.AbstractContextManager[None]:
    """Turns every signal that would end the process into a stop of the engine."""

    def terminate(name: str) -> None:
        panel.break_off_if_stuck()
        panel.send("abort", name)

    return handling(panel.interrupt, terminate)
