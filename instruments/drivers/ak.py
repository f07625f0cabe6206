"""Gas analysers that speak AK, in the CAI and Emerson dialects."""

import contextlib
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from instruments.errors import InstrumentError, ProtocolError, RefusedError
from instruments.links.link import Link
from instruments.protocols import ak
from instruments.quality import DEVICE_FAULT, GOOD, OVER_RANGE, RESTRICTED
from instruments.roles import STATE_CHECK_S, GasAnalyser, GasPath, Identity, Sample, Sensor
from instruments.settings import ChannelName, ChannelSettings, DriverSettings

Code = Annotated[str, StringConstraints(pattern=r"^[A-Z]{4}$")]

_PATH_CODES = {"sample": "SMGA", "zero": "SNGA", "span": "SEGA", "purge": "SSPL", "standby": "STBY"}
_ADJUST_CODES = {"cai": ("SNKA", "SEKA"), "emerson": ("SNAB", "SPAB")}
# A CAI analyser can take 5.5 s to save a calibration.
_ADJUST_TIMEOUT_S = 8.0


class AkChannel(ChannelSettings):
    """The keys of one gas of an AK analyser."""

    ak_channel: int | None = Field(None, ge=0, le=99)


class AkSettings(DriverSettings):
    """The keys of an AK analyser in a cell file."""

    dialect: Literal["cai", "emerson"] = "cai"
    address: str = Field(" ", pattern=r"^[ -~]$")
    ak_channel: int = Field(0, ge=0, le=99)
    adjust_zero_code: Code | None = None
    adjust_span_code: Code | None = None
    over_range_fault: int = 12
    ignore_faults: list[int] = Field(default_factory=list)
    rate_hz: float = Field(1.0, ge=0.1, le=10)
    channels: Mapping[ChannelName, AkChannel] = Field(min_length=1, max_length=12)

    @model_validator(mode="before")
    @classmethod
    def _emerson_sends_ppm(cls, table: Any) -> Any:
        if isinstance(table, dict) and table.get("dialect") == "emerson":
            with contextlib.suppress(AttributeError, KeyError, TypeError):
                channels = {name: {"unit": "ppm"} | one for name, one in table["channels"].items()}
                return table | {"channels": channels}
        return table

    @model_validator(mode="after")
    def _each_gas_has_its_number(self) -> Self:
        numbers = [self.number_of(name) for name in self.channels]
        if numbers[1:] and (0 in numbers or len(set(numbers)) < len(numbers)):
            raise ValueError("each of several channels needs an ak_channel of its own, from 1")
        return self

    def number_of(self, channel: str) -> int:
        """The AK channel that measures it."""
        number = self.channels[channel].ak_channel
        return self.ak_channel if number is None else number


class AkAnalyser(Sensor[AkSettings], GasAnalyser):
    """The driver of an AK analyser. Of several gases, each is worked through `gas`."""

    Settings = AkSettings
    request_gap_s = 0.1
    hint = "AK devices are silent when absent. CAI uses 9600 8N1 or TCP port 7700; enable AK there."

    def __init__(self, link: Link, settings: AkSettings) -> None:
        super().__init__(link, settings)
        self._gases = {name: AkGas(link, settings, name) for name in settings.channels}
        self._first = next(iter(self._gases.values()))

    def gas(self, channel: str) -> GasAnalyser:
        return self._gases[channel]

    def connect(self) -> Identity:
        return self._first.identity()

    def poll(self) -> Sample:
        values, qualities = zip(*[gas.read() for gas in self._gases.values()], strict=True)
        return values, qualities

    def faults(self) -> list[str]:
        return [
            f"AK fault {number}" + f" on {name}" * (len(self._gases) > 1)
            for name, gas in self._gases.items()
            for number in gas.read_faults()
        ]

    def route(self, path: GasPath) -> None:
        self._first.route(path)

    def select_range(self, number: int) -> None:
        self._first.select_range(number)

    def bypass_converter(self, bypass: bool) -> None:
        self._first.bypass_converter(bypass)

    def adjust_zero(self) -> None:
        self._first.adjust_zero()

    def adjust_span(self, concentration: float) -> None:
        self._first.adjust_span(concentration)

    def restore(self) -> None:
        self._first.restore()


class AkGas(GasAnalyser):
    """One gas of an AK analyser: its reading, its range and adjustments, and the valves."""

    def __init__(self, link: Link, settings: AkSettings, channel: str) -> None:
        self.link, self.settings, self._number = link, settings, settings.number_of(channel)
        self._read_request = ak.request("AKON", self._number, "", settings.address)
        zero, span = _ADJUST_CODES[settings.dialect]
        self._zero_code = settings.adjust_zero_code or zero
        self._span_code = settings.adjust_span_code or span
        self._status = "0"
        self._faults: list[int] = []
        self._polls_to_check = 0
        self._is_remote = False
        self._path_code: str | None = None
        self._range: int | None = None
        self._converter_code: str | None = None
        self._measures_nox = "nox_" in channel

    def identity(self) -> Identity:
        self._ask("ASTZ")
        parts = []
        for item in range(3) if self.settings.dialect == "cai" else [self._number]:
            with contextlib.suppress(RefusedError):
                parts += self._ask("AKEN", channel=item)
        return Identity(" ".join(parts) or "AK analyser", bool(parts))

    def read(self) -> tuple[float, int]:
        try:
            return self._read()
        except InstrumentError:
            # It may have restarted, in manual mode and on another gas.
            self._polls_to_check = 0
            raise

    def _read(self) -> tuple[float, int]:
        frame = self.link.exchange(self._read_request, ak.frame_end)
        status, data = self._parse(frame, "AKON")
        if not data:
            raise ProtocolError("AKON gave no value")
        value, quality = ak.parse_value(data[0])
        if status != self._status:
            self._faults = self.read_faults() if status != "0" else []
            self._status = status
        self._polls_to_check -= 1
        if self._polls_to_check < 0:
            if self._repair():
                raise InstrumentError("it was on another gas, range or mode, and has been put back")
            self._polls_to_check = int(STATE_CHECK_S * self.settings.rate_hz) - 1
        if self._faults and quality in (GOOD, RESTRICTED):
            over_range = self._faults == [self.settings.over_range_fault]
            quality = OVER_RANGE if over_range else DEVICE_FAULT
        return value, quality

    def forget_route(self) -> None:
        self._path_code = None

    def route(self, path: GasPath) -> None:
        self._path_code = _PATH_CODES[path]
        self._command(self._path_code)

    def select_range(self, number: int) -> None:
        self._range = number
        with contextlib.suppress(RefusedError):  # Not every analyser has autorange to switch off.
            self._command("SARA")
        self._command("SEMB", f"M{number}")

    def bypass_converter(self, bypass: bool) -> None:
        self._converter_code = "SENO" if bypass else "SNOX"
        self._command(self._converter_code)

    def adjust_zero(self) -> None:
        self._command(self._zero_code, timeout_s=_ADJUST_TIMEOUT_S)

    def adjust_span(self, concentration: float) -> None:
        self._command("EKAK", f"M{self._range or 1} {concentration:.7g}")
        self._command(self._span_code, timeout_s=_ADJUST_TIMEOUT_S)

    def restore(self) -> None:
        self._repair()

    def _repair(self) -> bool:
        """Put back what was commanded and is no longer so. True if anything was wrong."""
        if self._path_code is None and self._range is None and self._converter_code is None:
            return False
        state = self._ask("ASTZ")
        self._is_remote = "SREM" in state
        wrong = False
        if self._range is not None and f"M{self._range}" not in self._ask("AEMB"):
            self.select_range(self._range)
            wrong = True
        # A NOx analyser that was left in NO mode reads low, and no zero or span gas shows it.
        mode = self._converter_code or ("SNOX" if self._measures_nox else "")
        if {"SENO": "SNOX", "SNOX": "SENO"}.get(mode) in state:
            self._command(mode)
            wrong = True
        if self._path_code is not None and self._path_code not in state:
            self._command(self._path_code)
            wrong = True
        return wrong

    def read_faults(self) -> list[int]:
        fields = self._ask("ASTF")
        if not all(field.isdigit() and len(field) < 9 for field in fields):
            raise ProtocolError(f"not fault numbers: {' '.join(fields)[:60]}")
        return [n for n in map(int, fields) if n and n not in self.settings.ignore_faults]

    def _command(self, code: str, data: str = "", timeout_s: float | None = None) -> None:
        if not self._is_remote:
            self._ask("SREM")
            self._is_remote = True
        try:
            self._ask(code, data, timeout_s=timeout_s)
        except InstrumentError:
            self._is_remote = False
            raise

    def _ask(
        self, code: str, data: str = "", channel: int | None = None, timeout_s: float | None = None
    ) -> list[str]:
        number = self._number if channel is None else channel
        request = ak.request(code, number, data, self.settings.address)
        return self._parse(self.link.exchange(request, ak.frame_end, timeout_s), code)[1]

    def _parse(self, frame: bytes, code: str) -> tuple[str, list[str]]:
        try:
            return ak.parse_reply(frame, code)
        except ProtocolError:
            self.link.distrust()
            raise
