"""From the probe to the analysers: a heated line, a pump, a cooler, and perhaps a leak."""

import math
from collections import deque

from simulators.faults import Faults
from simulators.plant.air import Air, saturation_kpa
from simulators.plant.combustion import Gas, ambient, mix, with_water

TRANSPORT_S = 6.0
_FLOW_L_MIN = 8.0
_HEALTHY_LEAK = 0.0004
_FAULTY_LEAK = 0.04
_COOLER_C = 3.0


class SampleLine:
    """The gas on its way from the probe to the analysers."""

    def __init__(self, air: Air, faults: Faults) -> None:
        self._air, self._faults = air, faults
        self._start_c = air.temp_c
        self.plugged = False
        self.purging = False
        self.probe_gas: Gas | None = None  # a bottle connected at the probe
        self._room_air = ambient(air.water_ratio)
        self._in_transit: deque[tuple[float, Gas]] = deque()
        self._last_in: tuple[Gas | None, float] = (None, 0.0)
        self.wet = self._room_air
        self.dry = self.cool(self.wet)

    @property
    def leak_share(self) -> float:
        return _FAULTY_LEAK if "leak" in self._faults else _HEALTHY_LEAK

    @property
    def faulty_leak_share(self) -> float:
        return self.leak_share - _HEALTHY_LEAK

    @property
    def flow_l_min(self) -> float:
        return _FLOW_L_MIN * (self.leak_share if self.plugged else 1)

    def line_c(self, now_s: float) -> float:
        return 191 + (self._start_c - 191) * math.exp(-now_s / 150)

    def cooler_c(self, now_s: float) -> float:
        return _COOLER_C + (self._start_c - _COOLER_C) * math.exp(-now_s / 120)

    def cool(self, gas: Gas) -> Gas:
        """Behind the cooler the gas is saturated, not dry."""
        saturated = saturation_kpa(_COOLER_C) / self._air.baro_kpa
        return with_water(gas, saturated) if gas.h2o > saturated else gas

    def update(self, now_s: float, exhaust: Gas | None) -> bool:
        """Move the gas along. True if what reaches the analysers has changed."""
        gas = self.probe_gas or exhaust
        if gas is None or self.plugged or self.purging:
            gas = self._room_air
        if (gas, self.leak_share) != self._last_in:
            self._last_in = (gas, self.leak_share)
            self._in_transit.append(
                (now_s + TRANSPORT_S, mix(gas, self._room_air, self.leak_share))
            )
        if not self._in_transit or self._in_transit[0][0] > now_s:
            return False
        while self._in_transit and self._in_transit[0][0] <= now_s:
            self.wet = self._in_transit.popleft()[1]
        self.dry = self.cool(self.wet)
        return True
