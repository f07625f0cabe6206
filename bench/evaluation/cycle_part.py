"""What each part of an emission test's evaluation returns, and how the parts make up the whole."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bench.results.cycle import CycleSections
from bench.results.engine import Emissions
from bench.results.findings import Findings
from bench.results.points import InCycle, Worked


@dataclass(frozen=True)
class CyclePart:
    """One part's findings, its sections of the result, and what it adds to each mode."""

    findings: Findings = field(default_factory=Findings)
    sections: CycleSections = field(default_factory=CycleSections)
    # By row of the worksheet.
    by_row: Mapping[int, InCycle] = field(default_factory=dict)
    weighted_g_kwh: dict[str, float] = field(default_factory=dict)
    nox_g_kwh: float | None = None


def assembled(rows: Sequence[Worked], parts: Sequence[CyclePart]) -> tuple[Emissions, Findings]:
    whole: Emissions = {"nox_g_kwh": None, "weighted_g_kwh": {}, "modes": []}
    in_cycle = [InCycle() for _ in rows]
    for part in parts:
        whole = {**whole, **part.sections}
        whole["weighted_g_kwh"] |= part.weighted_g_kwh
        if part.nox_g_kwh is not None:
            whole["nox_g_kwh"] = part.nox_g_kwh
        for at, additions in part.by_row.items():
            in_cycle[at].update(additions)
    whole["modes"] = [{**row, **more} for row, more in zip(rows, in_cycle, strict=True)]
    # These lists get an entry from each of several parts.
    if "nte" in whole:
        whole["nte"] = [one for part in parts for one in part.sections.get("nte", [])]
    if "other_cycles" in whole:
        whole["other_cycles"] = [
            one for part in parts for one in part.sections.get("other_cycles", [])
        ]
    if "missing_cycles" in whole:
        missing = (one for part in parts for one in part.sections.get("missing_cycles", []))
        whole["missing_cycles"] = list(dict.fromkeys(missing))
    return whole, sum((part.findings for part in parts), Findings())
