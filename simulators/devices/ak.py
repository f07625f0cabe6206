"""An AK analyser, in the CAI or Emerson dialect."""

from simulators.devices.device import MARK, Device
from simulators.plant.plant import Plant
from simulators.spec import DeviceSpec

_PATHS = {"SMGA": "sample", "SNGA": "zero", "SEGA": "span", "SSPL": "purge", "STBY": "standby"}
_PATH_CODES = {path: code for code, path in _PATHS.items()}
_FLAME_FAULT, _OVEN_FAULT, _OVER_RANGE_FAULT = 1, 3, 12


class AkDevice(Device):
    """A simulated AK analyser, with one gas or several."""

    def __init__(self, plant: Plant, spec: DeviceSpec) -> None:
        super().__init__(plant, spec)
        self._is_cai, self._address = self.settings["dialect"] == "cai", self.settings["address"]
        self._gases: dict[str, _Gas] = {}
        self._by_read_request: dict[bytes, _Gas] = {}
        self._add_gases(spec)

    def takes_in(self, spec: DeviceSpec) -> bool:
        """A CAI analyser may be written as one instrument for each gas."""
        keys = ("driver", "dialect", "address")
        if not self._is_cai or any(spec.settings.get(key) != self.settings[key] for key in keys):
            return False
        self.names.append(spec.name)
        self.channels += spec.settings["channels"]
        self._add_gases(spec)
        return True

    def _add_gases(self, spec: DeviceSpec) -> None:
        for channel in spec.settings["channels"]:
            gas = _Gas(self.plant, spec, channel)
            self._gases[gas.number] = gas
            self._by_read_request[f"\x02{self._address}AKON {gas.number}\x03".encode()] = gas

    def restart(self) -> None:
        super().restart()
        for gas in self._gases.values():
            gas.restart()

    def request_end(self, buffer: bytes) -> int:
        return buffer.find(3) + 1

    def answer(self, request: bytes) -> bytes:
        if gas := self._by_read_request.get(request):
            return gas.answer("AKON", gas.number, [])
        text = request[request.rfind(2) + 1 : -1].decode("ascii", "replace")
        fields = text[1:].split()
        if text[:1] != self._address or len(fields) < 2:
            return b""
        code, channel, *data = fields
        if code == "AKEN" and self._is_cai:  # Its channel says which part of the name is wanted.
            return next(iter(self._gases.values())).answer(code, channel, data)
        return self._gases[channel].answer(code, channel, data) if channel in self._gases else b""


class _Gas:
    """One channel of a simulated AK analyser."""

    def __init__(self, plant: Plant, spec: DeviceSpec, channel: str) -> None:
        analyser, settings = plant.analyser_on(channel), spec.settings
        if analyser is None:
            raise ValueError(f"{channel} has no [analysers] table to give its ranges")
        self.plant, self._analyser = plant, analyser
        self._read = plant.reader(channel)
        self._to_device = spec.to_device.get(channel, float)
        self._is_cai = settings["dialect"] == "cai"
        own = settings["channels"][channel]["ak_channel"]
        self.number = f"K{settings['ak_channel'] if own is None else own}"
        self._zero_code = settings["adjust_zero_code"] or ("SNKA" if self._is_cai else "SNAB")
        self._span_code = settings["adjust_span_code"] or ("SEKA" if self._is_cai else "SPAB")
        self._remote = False
        self._span_values: dict[str, float] = {}
        self._faults: tuple[int, ...] = ()
        self._changes = 0

    def restart(self) -> None:
        """It keeps its calibration, and nothing else."""
        now_s, ranges = self.plant.env.now, self._analyser.spec.ranges
        self._remote = False
        self._analyser.route(now_s, "standby")
        self._analyser.select_range(now_s, max(ranges, key=lambda n: ranges[n].full_scale))
        self._analyser.bypass_converter(now_s, False)

    def answer(self, code: str, channel: str, data: list[str]) -> bytes:
        if code == "AKON":
            reply: str | None = self._concentration()
        else:
            reply = self._query(code, channel) if code[0] == "A" else self._command(code, data)
        if reply is None:
            code, reply = "????", ""
        status = (self._changes - 1) % 9 + 1 if self._faults else 0
        return f"\x02_{code} {status}{' ' if reply else ''}{reply}\x03".encode("ascii", "replace")

    def _concentration(self) -> str:
        now_s, analyser = self.plant.env.now, self._analyser
        value = self._read()
        over = value > 1.05 * analyser.full_scale
        self._note_faults(over)
        number = self._to_device(1.05 * analyser.full_scale if over else value)
        field = f"#{number:.6g}" if over else f"{number:.6g}"
        return f"{field} 0.0 0.0 0.0 {int(now_s * 10)}" if self._is_cai else field

    def _note_faults(self, over_range: bool) -> None:
        faults: tuple[int, ...] = (_OVER_RANGE_FAULT,) if over_range else ()
        if not self._analyser.is_warm(self.plant.env.now):
            faults += (_OVEN_FAULT,)
        if not self._analyser.has_flame:
            faults += (_FLAME_FAULT,)
        if faults != self._faults:
            self._faults = faults
            self._changes += 1

    def _query(self, code: str, channel: str) -> str | None:
        analyser = self._analyser
        if code == "ASTZ":
            words = ["SREM" if self._remote else "SMAN", _PATH_CODES[analyser.path]]
            if analyser.spec.gas == "nox":
                words.append("SENO" if analyser.converter_bypassed else "SNOX")
            return " ".join(words if self._is_cai else [channel, *words])
        if code == "ASTF":
            self._note_faults(_OVER_RANGE_FAULT in self._faults)
            return " ".join(map(str, self._faults))
        if code == "AEMB":
            return f"M{analyser.range}"
        if code == "AMBE":
            ranges = analyser.spec.ranges.items()
            return " ".join(f"M{n} {self._to_device(one.full_scale):g}" for n, one in ranges)
        if code == "AKEN":
            parts = {"K0": MARK, "K1": f"{analyser.spec.gas.upper()}-analyser", "K2": "0001"}
            return parts.get(channel, "NA") if self._is_cai else " ".join(parts.values())
        return None

    def _command(self, code: str, data: list[str]) -> str | None:
        now_s, analyser = self.plant.env.now, self._analyser
        if code in ("SREM", "SMAN"):
            self._remote = code == "SREM"
        elif not self._remote:
            return f"{self.number} OF"
        elif code in _PATHS:
            analyser.route(now_s, _PATHS[code])
        elif code in ("SENO", "SNOX") and analyser.spec.gas == "nox":
            analyser.bypass_converter(now_s, code == "SENO")
        elif code == "SEMB":
            number = next((n for n in analyser.spec.ranges if data == [f"M{n}"]), None)
            if number is None:
                return "DF"
            analyser.select_range(now_s, number)
        elif code == "EKAK":
            try:
                self._span_values |= dict(zip(data[::2], map(float, data[1::2]), strict=True))
            except ValueError:
                return "SE"
        elif code == self._zero_code:
            return "" if analyser.adjust_zero(now_s) else "NA"
        elif code == self._span_code:
            return "" if analyser.adjust_span(now_s, self._span_concentration()) else "NA"
        elif code != "SARA":
            return None
        return ""

    def _span_concentration(self) -> float:
        """The stored span value, from the device's unit back to the channel's."""
        number = self._span_values.get(f"M{self._analyser.range}", 0.0)
        zero, full_scale = self._to_device(0.0), self._analyser.full_scale
        return full_scale * (number - zero) / (self._to_device(full_scale) - zero)
