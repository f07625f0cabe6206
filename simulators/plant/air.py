"""The air in the cell."""

import math
import random

from simulators.faults import Faults

DRY_AIR_G_MOL = 28.965
WATER_G_MOL = 18.015


def saturation_kpa(temp_c: float) -> float:
    """Buck's equation over water."""
    return 0.61121 * math.exp((18.678 - temp_c / 234.5) * temp_c / (257.14 + temp_c))


class Air:
    """The cell's air: a mild day that warms slowly, a little different for each seed."""

    def __init__(self, rng: random.Random, faults: Faults) -> None:
        self._faults = faults
        self._mean_temp_c = rng.uniform(23, 26)
        self._mean_baro_kpa = rng.uniform(100.6, 101.6)
        self._vapour_kpa = rng.uniform(1.15, 1.45)
        self.update(0.0)

    def update(self, now_s: float) -> None:
        swing = math.sin(now_s * math.tau / 86_400)
        self.temp_c = self._mean_temp_c + 1.5 * swing
        self.baro_kpa = self._mean_baro_kpa - 0.2 * swing
        if "thin-air" in self._faults:
            self.baro_kpa *= 0.86
        vapour_kpa = self._vapour_kpa
        self.rh_pct = 100 * vapour_kpa / saturation_kpa(self.temp_c)
        # Moles of water for each mole of dry air.
        self.water_ratio = vapour_kpa / (self.baro_kpa - vapour_kpa)

    @property
    def humidity_g_kg(self) -> float:
        return 1000 * self.water_ratio * WATER_G_MOL / DRY_AIR_G_MOL

    @property
    def dew_point_c(self) -> float:
        log = math.log(self._vapour_kpa / 0.61121)
        return 240.97 * log / (17.502 - log)

    @property
    def wet_bulb_c(self) -> float:
        """Where evaporation balances the heat from the air."""
        low, high = self.dew_point_c, self.temp_c
        for _ in range(20):
            middle = (low + high) / 2
            vapour_kpa = saturation_kpa(middle) - 6.74e-4 * self.baro_kpa * (self.temp_c - middle)
            low, high = (middle, high) if vapour_kpa < self._vapour_kpa else (low, middle)
        return low
