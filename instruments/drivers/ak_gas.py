"""The valves, range, mode and adjustments of one gas of an AK analyser."""

import contextlib

from instruments.drivers.ak_channel import AkChannelLink
from instruments.errors import BusyError, InstrumentError, ProtocolError, RefusedError
from instruments.protocols.text import parse_number
from instruments.roles import GasAnalyser, GasPath

# A CAI analyser can take 5.5 s to save a calibration.
_ADJUST_TIMEOUT_S = 8.0


class AkGas(GasAnalyser):
    """Works one gas. It remembers what it has commanded, and how it found the analyser."""

    def __init__(self, channel: AkChannelLink, *, measures_nox: bool) -> None:
        self._channel, self._measures_nox = channel, measures_nox
        self._path: GasPath | None = None
        self._range: int | None = None
        self._mode: str | None = None
        self._found_state: list[str] | None = None
        self._found_range: list[str] = []

    def note_state(self, state: list[str]) -> None:
        """Keep the state of the first contact, to go back to."""
        if self._found_state is None:
            self._found_state = state

    def can(self, action: str) -> bool:
        return self._channel.has("nox_mode" if action == "bypass_converter" else action)

    def forget_route(self) -> None:
        self._path = None

    def route(self, path: GasPath) -> None:
        self._path = path
        self._channel.command(path)

    def select_range(self, number: int) -> None:
        channel, is_first, self._range = self._channel, self._range is None, number
        if is_first and self._found_state is not None:
            self._found_range = channel.ask_if_known("range_in_use")
        try:
            channel.command("autorange_off")
        except RefusedError:  # Not every analyser has autorange to switch off.
            if channel.word("autorange_on") in channel.state():
                raise
        channel.command("select_range", f"M{number}")

    def full_scale(self, number: int) -> float | None:
        listed = self._channel.ask_if_known("full_scales")
        try:
            return parse_number(listed[listed.index(f"M{number}") + 1])
        except (ValueError, IndexError, ProtocolError):
            return None

    def bypass_converter(self, bypass: bool) -> None:
        channel, self._mode = self._channel, "no_mode" if bypass else "nox_mode"
        try:
            channel.command(self._mode)
        except BusyError:
            raise
        except RefusedError:
            if channel.word(self._mode) not in channel.state():
                raise

    def adjust_zero(self) -> None:
        self._channel.command("adjust_zero", timeout_s=_ADJUST_TIMEOUT_S)

    def adjust_span(self, concentration: float) -> None:
        in_use = [f"M{self._range}"] if self._range else self._channel.ask_if_known("range_in_use")
        ours = {next(iter(in_use), "M1"): f"{concentration:.7g}"}
        try:
            self._set_span_values(ours)
        except BusyError:
            raise
        except RefusedError as refusal:
            # Some take only all their ranges at once.
            try:
                held = self._channel.ask("span_values")
            except InstrumentError:
                held = []
            if len(held) <= 2:
                raise refusal from None
            self._set_span_values(dict(zip(held[::2], held[1::2], strict=False)) | ours)
        self._channel.command("adjust_span", timeout_s=_ADJUST_TIMEOUT_S)

    def release(self) -> None:
        channel, found = self._channel, self._found_state or []
        channel.is_remote = False  # Another gas may have given it back to its panel.
        if self._mode == "no_mode":
            self.bypass_converter(False)
        if channel.has("standby"):
            self.route("standby")
        self._path = self._mode = self._range = None
        with contextlib.suppress(RefusedError):
            if self._found_range:
                channel.command("select_range", self._found_range[0])
            for action in ("autorange_on", "manual"):
                if channel.word(action) in found:
                    channel.command(action)
        channel.is_remote = False

    def give_back_panel(self) -> None:
        if self._channel.is_remote and self._channel.word("manual") in (self._found_state or []):
            self._channel.command("manual")
            self._channel.is_remote = False

    def restore(self) -> None:
        channel = self._channel
        self.repair()
        # A setting does no harm twice, so one that the device does not show is sent again.
        state = channel.state()
        with contextlib.suppress(RefusedError):
            if self._range is not None and not channel.ask_if_known("range_in_use"):
                self.select_range(self._range)
        for action in filter(None, (self._mode, self._path)):
            if channel.word(action) not in state:
                with contextlib.suppress(RefusedError):
                    channel.command(action)

    def repair(self) -> list[str]:
        """Put back what was commanded and is no longer so. Gives what that was."""
        channel, wrong = self._channel, []
        if not (self._path or self._range or self._mode):
            return []
        state = channel.state()
        channel.is_remote = channel.word("remote") in state
        if self._range is not None:
            in_use = channel.ask_if_known("range_in_use")
            if channel.word("autorange_on") in state or (
                in_use and f"M{self._range}" not in in_use
            ):
                self.select_range(self._range)
                wrong.append("range")
        # A NOx analyser that was left in NO mode reads low, and no zero or span gas shows it.
        mode = self._mode or ("nox_mode" if self._measures_nox else None)
        if mode and channel.word("nox_mode" if mode == "no_mode" else "no_mode") in state:
            channel.command(mode)
            wrong.append("mode")
        if state and self._path and channel.word(self._path) not in state:
            channel.command(self._path)
            wrong.append("gas")
        if channel.word("manual") in state and not channel.is_remote:
            with contextlib.suppress(RefusedError):  # Its readings are right all the same.
                channel.ask("remote")
        return wrong

    def _set_span_values(self, values: dict[str, str]) -> None:
        self._channel.command("span_value", " ".join(f"{m} {value}" for m, value in values.items()))
