"""What the drivers of named values share. `instruments.links.tags` gives their protocol."""

import json
import math
from abc import abstractmethod
from typing import Any

from instruments import quality as q
from instruments.errors import ProtocolError, RefusedError, UnfitError
from instruments.links.link import Link, ends_with
from instruments.roles import Actuator, Identity, Sample, Sensor, SettingsT

_LINE = ends_with(b"\n")
# By OPC UA's names. Any other is good, restricted or a fault, as it is Good, Uncertain or Bad.
_QUALITIES = {
    "Good": q.GOOD,
    "GoodLocalOverride": q.RESTRICTED,
    "UncertainLastUsableValue": q.STALE,
    "UncertainNoCommunicationLastUsableValue": q.STALE,
    "UncertainEngineeringUnitsExceeded": q.OVER_RANGE,
    "BadOutOfRange": q.OVER_RANGE,
    "BadWaitingForInitialData": q.MISSING,
    "BadNoCommunication": q.NO_REPLY,
}
_NOT_THERE = ("BadNodeIdUnknown", "BadNodeIdInvalid", "BadAttributeIdInvalid", "BadTypeMismatch")


def _quality(status: str) -> int:
    if status in _QUALITIES:
        return _QUALITIES[status]
    if status.startswith("Good"):
        return q.GOOD
    return q.RESTRICTED if status.startswith("Uncertain") else q.DEVICE_FAULT


class TagDriver(Sensor[SettingsT], Actuator):
    """A driver whose channels and outputs are each a tag, with a status beside each value."""

    def __init__(self, link: Link, settings: SettingsT) -> None:
        super().__init__(link, settings)
        self._channels = {name: self.tag(name, one) for name, one in settings.channels.items()}
        self._outputs = {name: self.tag(name, one) for name, one in settings.outputs.items()}

    @abstractmethod
    def tag(self, name: str, entry: Any) -> str:
        """What the device calls a channel or an output."""

    def connect(self) -> Identity:
        identity = self._ask("identify")
        if not isinstance(identity, str):
            raise ProtocolError(f"not an identity: {str(identity)[:60]}")
        # A misspelt fuel output must not wait for the fuel cut to show.
        tags = [*self._channels.values(), *self._outputs.values()]
        for tag, (_, status) in zip(tags, self._read(tags), strict=True):
            if status in _NOT_THERE:
                raise RefusedError(f"{tag} is no number or flag of this device: {status}")
        return Identity(identity or f"{self.settings.driver} device", bool(identity))

    def poll(self) -> Sample:
        # With outputs alone, it is still asked something, to show that it is there.
        found = self._read([*self._channels.values()] or [*self._outputs.values()][:1])
        named = list(zip(self._channels, found, strict=False))
        bad = [f"{name} is {status}" for name, (_, status) in named if _quality(status)]
        self.complaint = ", ".join(bad[:5])
        return [value for _, (value, _) in named], [
            _quality(status) or (q.MISSING if math.isnan(value) else q.GOOD)
            for _, (value, status) in named
        ]

    def faults(self) -> list[str]:
        return [self.complaint] * bool(self.complaint)

    def write(self, output: str, value: float) -> None:
        if not math.isfinite(value):
            raise UnfitError(f"{value} cannot be written")
        self.settings.outputs[output].require_fit(value)
        if self._ask("write", self._outputs[output], value) is not None:
            self.link.distrust()
            raise ProtocolError(f"the write to {self._outputs[output]} was not acknowledged")

    def holds(self, output: str, value: float) -> bool | None:
        ((held, status),) = self._read([self._outputs[output]])
        if _quality(status):
            return None
        # It may be a whole number or a single float there.
        return held == round(value) or math.isclose(held, value, rel_tol=1e-6)

    def _read(self, tags: list[str]) -> list[tuple[float, str]]:
        reply = self._ask("read", tags)
        try:
            return [
                (math.nan if value is None else float(value), status + "")
                for _, (value, status) in zip(tags, reply, strict=True)
            ]
        except (TypeError, ValueError, OverflowError):
            self.link.distrust()
            raise ProtocolError(f"asked for {len(tags)} values, got {str(reply)[:60]}") from None

    def _ask(self, *request: object) -> Any:
        # A new connection brings no late reply, so there is then nothing to prove.
        line, is_fresh = json.dumps(request).encode() + b"\n", self.link.transport.reopens
        frame = self.link.exchange(line, _LINE, numbered=is_fresh)
        try:
            reply = json.loads(frame.decode("ascii"))
        except (ValueError, RecursionError):
            raise ProtocolError(f"not a reply: {frame[:60]!r}") from None
        if isinstance(reply, dict) and "unfit" in reply:
            raise UnfitError(str(reply["unfit"]))
        if isinstance(reply, dict):
            raise RefusedError(str(reply.get("refused")))
        return reply
