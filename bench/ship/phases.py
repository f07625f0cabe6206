"""Which phase of the EEDI a ship is in, by its dates (table 2.3.2.4)."""

import datetime

from bench.ship.ship_file import ShipFile

_EARLY_TYPES = ("container", "general-cargo", "lng-carrier", "cruise")
_EARLY_GAS_CARRIER_DWT = 15_000
# By MARPOL's interpretation, a ship that is delivered so long after a phase began is in it,
# whenever it was ordered.
_DELIVERY_YEARS = 4
# MARPOL's phase 0, which the Rules' table leaves out.
_PHASE_0 = datetime.date(2013, 1, 1)


def _first_years(kind: str, size: float) -> tuple[int, int, int]:
    is_early = kind in _EARLY_TYPES or (kind == "gas-carrier" and size >= _EARLY_GAS_CARRIER_DWT)
    return 2015, 2020, 2022 if is_early else 2025


def phase_of(ship: ShipFile, kind: str, size: float, warnings: list[str]) -> int:
    """The phase, or 0 for a ship that is older than the table.

    The contract's date decides. Without it the keel's leaves a choice, which `phase` may make.
    """
    facts, years = ship.facts, _first_years(kind, size)
    dates = [day for day in (facts.contracted, facts.built, facts.delivered) if day]
    if not dates:
        return int(ship.need("phase", "the required EEDI"))
    earliest = sum(dates[-1].year >= year + _DELIVERY_YEARS for year in years)
    latest = max(earliest, sum(dates[0].year >= year for year in years))
    earliest = latest if facts.contracted else earliest
    phase = min(max(facts.phase or latest, earliest), latest)
    found = []
    if facts.phase and facts.phase != phase:
        instead = f"phase {phase} counts" if phase else "it is older than any phase"
        found.append(f"phase {facts.phase} does not fit the ship's dates, so {instead} (2.3.2.4)")
    if phase < latest:
        found.append(f"phase {phase} holds only if it was contracted before {years[phase]}")
    elif earliest < latest and not facts.phase:
        found.append(f"phase {phase} is taken from {dates[0]}; an earlier contract may lower it")
    if not phase and dates[-1] >= _PHASE_0:
        found.append(
            "the Rules begin in 2015, but MARPOL's phase 0 may hold it to the reference line"
        )
    warnings += [text for text in found if text not in warnings]
    return phase
