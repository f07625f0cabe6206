"""Reads back the outputs that hold an analyser's settings, and puts back any that has changed."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from instruments.errors import InstrumentError
from instruments.roles import STATE_CHECK_S, Actuator


@dataclass
class _Setting:
    """An output's value in the device's own numbers, and what to call if it has changed."""

    number: float
    on_change: Callable[[str], None]
    has_held: bool = False


class HeldOutputs:
    """The settings on one instrument. Only the thread that owns its link may use it.

    An output is watched once it has been seen to hold, since a PLC may clear a command word itself.
    """

    def __init__(self, driver: Any) -> None:
        self._driver: Actuator = driver
        self.settings: dict[str, _Setting] = {}
        self._due_s = 0.0

    def watch(
        self, output: str, number: float, on_change: Callable[[str], None], now_s: float
    ) -> None:
        self.settings[output] = _Setting(number, on_change)
        self._due_s = now_s + STATE_CHECK_S

    def check(self, now_s: float) -> None:
        if now_s < self._due_s:
            return
        self._due_s = now_s + STATE_CHECK_S
        for output, setting in list(self.settings.items()):
            with contextlib.suppress(InstrumentError):  # The polls tell of a link that fails.
                if holds := self._driver.holds(output, setting.number):
                    setting.has_held = True
                elif not setting.has_held:
                    del self.settings[output]
                elif holds is False:
                    setting.on_change(f"its {output} had changed, and is put back")
                    self._driver.write(output, setting.number)
