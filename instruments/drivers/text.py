"""A text or SCPI instrument described wholly by the cell file."""

import re
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from instruments.errors import ProtocolError
from instruments.links.link import Link, ends_with
from instruments.protocols.scpi import judge_reading
from instruments.protocols.text import decode_ascii, parse_number
from instruments.roles import Actuator, Identity, Sample, Sensor
from instruments.settings import ChannelName, ChannelSettings, DriverSettings, OutputSettings

Ascii = Annotated[str, StringConstraints(pattern=r"^[\x00-\x7f]+$")]


class TextChannel(ChannelSettings):
    """A channel that is read with a text query."""

    query: Ascii
    # Which of the reply's fields holds the value, counted from 1.
    field: int = Field(1, ge=1, le=1000)
    # Text that the field must start and end with, such as "T=" and "degC".
    prefix: str = ""
    suffix: str = ""


class TextOutput(OutputSettings):
    """An output that is written with a text command."""

    command: Ascii
    # The line that the device answers to the command, if it answers at all.
    reply: Ascii | None = None

    @field_validator("command")
    @classmethod
    def _has_a_place_for_the_value(cls, command: str) -> str:
        if not re.fullmatch(r"[^{}]*\{value(:\d?\d?\.\d[efg])?\}[^{}]*", command):
            raise ValueError("it needs one {value}, which may have a format such as {value:.1f}")
        return command


class TextSettings(DriverSettings):
    """The keys of a text instrument in a cell file."""

    write_end: Ascii = "\n"
    read_end: Ascii = "\n"
    separator: Ascii = ","
    identify: Ascii | None = None
    setup: list[Ascii] = Field(default_factory=list)
    channels: Mapping[ChannelName, TextChannel] = {}
    outputs: Mapping[ChannelName, TextOutput] = {}

    @model_validator(mode="after")
    def _can_be_asked_something(self) -> Self:
        if not self.channels and not self.identify:
            raise ValueError("it needs channels or identify, to tell whether it is there")
        return self


class TextInstrument(Sensor[TextSettings], Actuator):
    """The driver of any instrument that answers text queries."""

    Settings = TextSettings
    hint = "Check write_end and read_end, and try the query in a terminal program."

    def __init__(self, link: Link, settings: TextSettings) -> None:
        super().__init__(link, settings)
        self._frame_end = ends_with(settings.read_end.encode())
        self._queries = list(dict.fromkeys(entry.query for entry in settings.channels.values()))

    def connect(self) -> Identity:
        identity = self._ask(self.settings.identify) if self.settings.identify else ""
        for command in self.settings.setup:
            self.link.send(self._line(command))
        if not identity:
            self.poll()
        return Identity(identity or "text instrument", bool(identity))

    def poll(self) -> Sample:
        if not self._queries and self.settings.identify:
            self._ask(self.settings.identify)
        separator = self.settings.separator.strip() or None
        replies = {query: self._ask(query).split(separator) for query in self._queries}
        readings = [_pick(replies[e.query], e) for e in self.settings.channels.values()]
        return [reading[0] for reading in readings], [reading[1] for reading in readings]

    def write(self, output: str, value: float) -> None:
        entry = self.settings.outputs[output]
        command = entry.command.replace("{value}", "{value:g}").format(value=value)
        if entry.reply is None:
            self.link.send(self._line(command))
        elif (reply := self._ask(command)) != entry.reply:
            raise ProtocolError(f"{command} was answered with {reply[:60]!r}")

    def _ask(self, query: str) -> str:
        frame = self.link.exchange(self._line(query), self._frame_end)
        return decode_ascii(frame.removesuffix(self.settings.read_end.encode())).strip()

    def _line(self, text: str) -> bytes:
        return (text + self.settings.write_end).encode()


def _pick(fields: list[str], entry: TextChannel) -> tuple[float, int]:
    text = fields[entry.field - 1].strip() if entry.field <= len(fields) else ""
    if not text.startswith(entry.prefix) or not text.endswith(entry.suffix):
        raise ProtocolError(f"field {entry.field} of the reply to {entry.query} is {text[:40]!r}")
    number = text.removeprefix(entry.prefix).removesuffix(entry.suffix).strip()
    return judge_reading(parse_number(number))
