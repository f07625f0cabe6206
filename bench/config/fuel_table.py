"""A `[fuel]` table of the test file."""

from typing import Self

from pydantic import Field, model_validator

from bench.emissions.fuels import Fuel, FuelType
from instruments.settings import Table


class FuelTable(Table):
    type: FuelType
    carbon_pct: float = Field(ge=20, le=95)
    hydrogen_pct: float = Field(ge=5, le=30)
    nitrogen_pct: float = Field(0.0, ge=0, le=40)
    oxygen_pct: float = Field(0.0, ge=0, le=60)

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        total = self.carbon_pct + self.hydrogen_pct + self.nitrogen_pct + self.oxygen_pct
        # Sulphur, water and ash make up the rest of a residual fuel.
        if not 93 <= total <= 101:
            raise ValueError(f"carbon, hydrogen, nitrogen and oxygen add up to {total:.1f} %")
        return self

    def to_fuel(self) -> Fuel:
        parts = (self.carbon_pct, self.hydrogen_pct, self.nitrogen_pct, self.oxygen_pct)
        return Fuel.of_type(self.type, *parts)
