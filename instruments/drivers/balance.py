"""An MT-SICS balance under the fuel vessel, as a gravimetric fuel meter."""

import math
import statistics
from collections import deque
from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from instruments.links.link import Link, ends_with
from instruments.protocols import sics
from instruments.protocols.text import decode_ascii
from instruments.quality import GOOD, MISSING
from instruments.roles import Identity, Sample, Sensor
from instruments.settings import ChannelName, ChannelSettings, DriverSettings
from instruments.units import unit_of

_LINE = ends_with(b"\n")


class BalanceSettings(DriverSettings):
    """The keys of an MT-SICS balance in a cell file."""

    # The flow is the slope of the weight over this time.
    slope_window_s: float = Field(20.0, ge=2, le=600)
    # A rise of more than this between two readings is a refill.
    refill_kg: float = Field(0.05, gt=0)
    channels: Mapping[ChannelName, ChannelSettings] = Field(min_length=1)

    @model_validator(mode="after")
    def _weight_or_flow(self) -> Self:
        for name, entry in self.channels.items():
            if unit_of(name) not in ("kg", "kg/h") or entry.unit:
                raise ValueError(f"{name}: a balance gives _kg or _kg_h, and states its own unit")
        return self


class SicsBalance(Sensor[BalanceSettings]):
    """The driver of a balance, which derives fuel flow from the weight and the run's time."""

    Settings = BalanceSettings
    hint = "Set the balance's interface to MT-SICS (host) with CR LF, and match its baud rate."

    def __init__(self, link: Link, settings: BalanceSettings) -> None:
        super().__init__(link, settings)
        self._wants_flow = [unit_of(name) == "kg/h" for name in settings.channels]
        self._weights: deque[tuple[float, float]] = deque()

    def connect(self) -> Identity:
        replies = [decode_ascii(self.link.exchange(ask, _LINE)) for ask in (b"I2\r\n", b"I4\r\n")]
        text = " ".join(reply.split('"')[1] for reply in replies if '"' in reply)
        return Identity(text or "MT-SICS balance", bool(text))

    def poll(self) -> Sample:
        weight = sics.parse_weight_kg(self.link.exchange(b"SI\r\n", _LINE))
        flow = self._flow_kg_h(weight[0]) if weight[1] == GOOD else weight
        readings = [flow if wants_flow else weight for wants_flow in self._wants_flow]
        return [reading[0] for reading in readings], [reading[1] for reading in readings]

    def _flow_kg_h(self, weight_kg: float) -> tuple[float, int]:
        now_s, weights = self.link.cell_time_s(), self._weights
        window_s = self.settings.slope_window_s
        # Compared with the lowest weight, so that a slow refill shows as well as a quick one.
        if weights and weight_kg > min(kg for _, kg in weights) + self.settings.refill_kg:
            weights.clear()
        weights.append((now_s, weight_kg))
        while now_s - weights[0][0] > window_s:
            weights.popleft()
        if len(weights) < 3 or now_s - weights[0][0] < window_s / 2:
            return math.nan, MISSING
        slope = statistics.linear_regression(*zip(*weights, strict=True)).slope
        return -3600 * slope, GOOD
