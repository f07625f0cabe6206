"""The calibration bench: bottles, a divider, an ozonator and a bubbler, ahead of the analysers."""

from collections.abc import Mapping

from simulators.plant.air import Air, saturation_kpa
from simulators.plant.combustion import AIR_O2, Gas, mix, with_water
from simulators.spec import BottleSpec

BUBBLER_C = 25.0
_ADDED_AIR_SHARE = 0.2
_OZONISED_SHARE = 0.75
_SPECIES = {"methane": "ch4"}
_IN_AIR = ("ch4", "ethane", "propane", "propylene", "toluene")


def _contents(bottle: BottleSpec) -> Gas:
    species = {_SPECIES.get(gas, gas): share for gas, share in bottle.fractions.items()}
    known = {name if name in Gas._fields else "other": share for name, share in species.items()}
    if bottle.oxygen_fraction is not None:
        known["o2"] = bottle.oxygen_fraction
    elif len(known) == 1 and next(iter(known)) in _IN_AIR:
        known["o2"] = AIR_O2
    return Gas(**known)


def delivered(
    outputs: Mapping[str, float], bottles: Mapping[int, BottleSpec], air: Air
) -> Gas | None:
    """What the rig sends to the analysers, or None while they are on the sample line."""
    if not outputs.get("test_gas"):
        return None
    first, second = (
        bottles.get(round(outputs.get(f"{name}_by_hand") or outputs.get(name, 0)))
        for name in ("gas_bottle", "diluent_bottle")
    )
    gas = _contents(first) if first else Gas()
    # Hydrocarbons are diluted with synthetic air, and all else with nitrogen.
    zero_gas = Gas(o2=AIR_O2) if any(getattr(gas, name) for name in _IN_AIR) else Gas()
    gas = mix(_contents(second) if second else zero_gas, gas, outputs.get("divider_pct", 100) / 100)
    if outputs.get("added_oxygen"):
        gas = mix(gas, Gas(o2=AIR_O2), _ADDED_AIR_SHARE)
        if outputs.get("ozonator"):
            oxidised = _OZONISED_SHARE * gas.no
            gas = gas._replace(no=gas.no - oxidised, no2=gas.no2 + oxidised)
    if outputs.get("bubbler"):
        gas = with_water(gas, saturation_kpa(BUBBLER_C) / air.baro_kpa)
    return gas
