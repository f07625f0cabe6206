"""The keys of an AK device in a cell file."""

import contextlib
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from instruments.settings import ChannelName, ChannelSettings, DriverSettings, Table
from instruments.units import unit_of

_ADJUST_CODES = {"cai": ("SNKA", "SEKA"), "emerson": ("SNAB", "SPAB")}
_CONCENTRATION = "AKON"


def _is_a_code(text: str) -> str:
    name, _, data = text.partition(" ")
    is_name = len(name) == 4 and name.isalnum() and name.isupper()
    if text and not (is_name and text.isascii() and data.isprintable()):
        raise ValueError('must be four capitals, with any data after a space, such as "SMES 3"')
    return text


Code = Annotated[str, AfterValidator(_is_a_code)]


class AkCodes(Table):
    """The code of each action and question. An empty one is one that the device lacks."""

    remote: Code = "SREM"
    manual: Code = "SMAN"
    sample: Code = "SMGA"
    zero: Code = "SNGA"
    span: Code = "SEGA"
    purge: Code = "SSPL"
    standby: Code = "STBY"
    select_range: Code = "SEMB"
    autorange_off: Code = "SARA"
    autorange_on: Code = "SARE"
    no_mode: Code = "SENO"
    nox_mode: Code = "SNOX"
    span_value: Code = "EKAK"
    # The default is the dialect's.
    adjust_zero: Code | None = None
    adjust_span: Code | None = None
    trigger: Code = ""
    state: Code = "ASTZ"
    range_in_use: Code = "AEMB"
    full_scales: Code = "AMBE"
    span_values: Code = "AKAK"
    faults: Code = "ASTF"
    identity: Code = "AKEN"


class AkChannel(ChannelSettings):
    """The keys of one reading of an AK device."""

    ak_channel: int | None = Field(None, ge=0, le=99)
    code: Code = Field(_CONCENTRATION, min_length=4)
    # Which of the values after the status digit it is, counted from 1. The default is the first.
    field: int | None = Field(None, ge=1, le=200)


class AkSettings(DriverSettings):
    """The keys of an AK device in a cell file."""

    dialect: Literal["cai", "emerson"] = "cai"
    address: str = Field(" ", pattern=r"^[ -~]$")
    ak_channel: int = Field(0, ge=0, le=99)
    codes: AkCodes = AkCodes()
    adjust_zero_code: Code | None = None
    adjust_span_code: Code | None = None
    # How long a triggered measurement takes at least.
    measure_s: float = Field(30.0, ge=0, le=500)
    over_range_fault: int | list[int] = 12
    ignore_faults: list[int] = Field(default_factory=list)
    rate_hz: float = Field(1.0, ge=0.1, le=10)
    channels: Mapping[ChannelName, AkChannel] = Field(min_length=1, max_length=24)

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_its_kind(cls, table: Any) -> Any:
        """Emerson sends ppm and kelvin, and a triggered result stands still by nature."""
        with contextlib.suppress(AttributeError, KeyError, TypeError):
            channels, is_emerson = {}, str(table.get("dialect")).lower() == "emerson"
            for name, one in table["channels"].items():
                code, unit = one.get("code", _CONCENTRATION)[:4], unit_of(name)
                is_gas = code == _CONCENTRATION or "_dry_" in name or "_wet_" in name
                usual: dict[str, object] = {}
                if is_emerson and is_gas and unit in ("ppm", "ppmC", "%"):
                    usual = {"unit": "ppm"}
                elif is_emerson and code == "ATEM" and unit == "°C":
                    usual = {"unit": "K"}
                usual |= {"frozen_s": 0} if table.get("codes", {}).get("trigger") else {}
                channels[name] = usual | one
            return table | {"channels": channels}
        return table

    @model_validator(mode="after")
    def _each_reading_has_its_place(self) -> Self:
        places = [(self.number_of(n), c.code, c.field or 1) for n, c in self.channels.items()]
        gases = [n for n, c in self.channels.items() if c.code == _CONCENTRATION and not c.field]
        if len(set(places)) < len(places) or (gases[1:] and 0 in map(self.number_of, gases)):
            raise ValueError(
                "each of several channels needs an ak_channel of its own, from 1, "
                "or else a code or a field"
            )
        return self

    def number_of(self, channel: str) -> int:
        """The AK channel that measures it."""
        number = self.channels[channel].ak_channel
        return self.ak_channel if number is None else number

    def code_of(self, action: str) -> str:
        """The code of one of `AkCodes`' keys, with the dialect's own where the file has none."""
        zero, span = _ADJUST_CODES[self.dialect]
        usual = self.adjust_zero_code or zero if action == "adjust_zero" else None
        code: str | None = getattr(self.codes, action)
        return (usual or self.adjust_span_code or span) if code is None else code
