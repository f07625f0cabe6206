"""What a ship achieves: its EEDI against the requirement, its power, and its notations."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from bench.results.findings import Findings, Result
from bench.ship import minimum_power, required
from bench.ship.attained import EEDI_UNIT, Attained, Member, attained_eedi
from bench.ship.engines import Engine, load_engines
from bench.ship.exhaust_notations import exhaust_notations
from bench.ship.notations import Notation, compose, declared_notations
from bench.ship.power_table import read_power_table
from bench.ship.ship_file import OTHER, ShipFile, load_ship, type_name
from bench.ship.working import Working
from sequences.checks import at_most, not_assessed

EDITION = "CCS Rules for Green Eco-Ships, 2020 edition"
_HOTEL_TYPES = ("ro-ro-passenger", "cruise")


class Assessment(NamedTuple):
    result: Result
    # Every file that went into it.
    paths: list[Path]


def assess_ship(path: Path) -> Assessment:
    ship, findings, working = load_ship(path), Findings(), Working()
    declared = declared_notations(ship)
    engines = load_engines(ship, findings.warnings)
    facts, sections = ship.facts, findings.sections
    sections["rules"] = EDITION
    sections["ship"] = facts.model_dump(mode="json", include={"name", "service", "phase", "dwt"})
    sections["ship"]["type"] = type_name(facts.type)
    sections |= dict.fromkeys(("attained_eedi", "required_eedi", "reference_line"))
    members: list[Member] = []
    if ship.type == OTHER:
        why = "the rules give no EEDI for this type of ship"
        findings.checks.append(not_assessed("eedi", "ship", "2.3.1.5", why))
    else:
        attained = _attained(ship, engines, findings)
        sections |= attained.figures
        members = attained.members
        working.extend(attained.working)
        _add_requirement(ship, findings, working)
        _add_minimum_power(ship, findings, working)
    notations = [_design_index(ship, findings), *exhaust_notations(ship, engines), *declared]
    # The base notation asks for MARPOL's energy efficiency rules to be met (2.2.1.1).
    may_be_eco = ship.is_domestic or notations[0].state != "not-met"
    sections |= compose(ship, notations, ("EP", "ECO") if may_be_eco else ("EP",))
    sections["notation_states"] = [asdict(one) for one in notations]
    sections["engines"] = [_engine_entry(engine, members) for engine in engines]
    sections["working"] = working.steps
    findings.warnings += working.warnings
    tests = [test for engine in engines for test in engine.all_tests]
    result = findings.result(
        simulated=any(test.result["simulated"] for test in tests),
        verdict="fail" if any(check.ok is False for check in findings.checks) else "pass",
    )
    curves = ship.tables.minimum_power if "minimum_power" in sections else None
    named = [facts.power_table if "power_table" in sections else None]
    named_curves = [curves.propeller_curve, curves.added_resistance] if curves else []
    tables = [ship.source.beside(name) for name in (*named, *named_curves) if isinstance(name, str)]
    return Assessment(result, [path, *tables, *(one for test in tests for one in test.paths)])


def _attained(ship: ShipFile, engines: Sequence[Engine], findings: Findings) -> Attained:
    """By the power table where 3.5.4(4) allows it, and else by the formula."""
    by_formula, name = attained_eedi(ship, engines, None), ship.facts.power_table
    if name is None:
        if ship.type in _HOTEL_TYPES:
            findings.warnings.append(
                "P_AE is from the formula; 3.5.4(4) expects this type of ship's power_table"
            )
        return by_formula
    efficiency = ship.need("generator_efficiency", "the power table")
    table = read_power_table(ship.source.beside(name), efficiency, findings.warnings)
    by_table = attained_eedi(ship, engines, table["auxiliary_kw"])
    change = by_table.figures["attained_eedi"] / by_formula.figures["attained_eedi"] - 1
    table["used"] = ship.type in _HOTEL_TYPES or abs(change) > 0.01
    findings.sections["power_table"] = table
    if not table["used"]:
        findings.warnings.append(
            f"the power table moves the EEDI by {100 * change:+.2f} %, which is not more than "
            "the 1 % of 3.5.4(4), so P_AE is from the formula"
        )
    return by_table if table["used"] else by_formula


def _add_requirement(ship: ShipFile, findings: Findings, working: Working) -> None:
    """A ship of several types takes the lowest (2.3.2.6 and 4.2.2.3)."""
    sections, working.subject = findings.sections, "required EEDI"
    clause = "4.2.2.1" if ship.is_domestic else "2.3.2.2"
    pairs = [_line_and_requirement(ship, kind, working) for kind in ship.types]
    line, limit = min(pairs, key=lambda pair: pair[1] or math.inf)
    sections["reference_line"], sections["required_eedi"] = line, limit
    if limit is None:
        unit = "GT" if ship.type == "cruise" else "DWT"
        why = f"no EEDI is required under {required.smallest_size(ship.type):,} {unit}"
        findings.checks.append(not_assessed("eedi", "ship", "2.3.2.4", why))
    else:
        attained = sections["attained_eedi"]
        findings.checks.append(at_most("eedi", "ship", attained, limit, EEDI_UNIT, clause))


def _line_and_requirement(
    ship: ShipFile, kind: str, working: Working
) -> tuple[float, float | None]:
    if ship.is_domestic:
        a, c, _ = required.DOMESTIC_LINES[kind]
        limit = required.domestic_required(kind, ship.dwt)
        working.add("Required", limit, EEDI_UNIT, f"{kind}: {a} · DWT^−{c}", "4.2.2.2")
        return limit, limit
    why = f"the reference line of a {kind}"
    tonnage = ship.need("gross_tonnage", why) if kind in ("cruise", "vehicle-carrier") else None
    size = tonnage if tonnage and kind == "cruise" else ship.dwt
    line = required.reference_line(kind, size, tonnage)
    _, c, cap = required.INTERNATIONAL_LINES[kind]
    formula = f"{kind}: {line * min(size, cap) ** c:.6g} · {min(size, cap):g}^−{c}"
    working.add("RLV", line, EEDI_UNIT, formula, "2.3.2.3")
    phase = int(ship.need("phase", "the required EEDI"))
    if (reduction_pct := required.reduction_pct(kind, size, phase)) is None:
        return line, None
    working.add("X", reduction_pct, "%", f"phase {phase}", "2.3.2.4")
    limit = (1 - reduction_pct / 100) * line
    return line, working.add("Required", limit, EEDI_UNIT, "(1 − X/100) · RLV", "2.3.2.2")


def _add_minimum_power(ship: ShipFile, findings: Findings, working: Working) -> None:
    sections = findings.sections
    is_covered = set(ship.types) & set(minimum_power.TYPES) and not ship.is_domestic
    if is_covered and sections["required_eedi"]:
        sections["minimum_power"], check = minimum_power.assess_minimum_power(
            ship, sections["power_kw"]["installed"], working
        )
        findings.checks.append(check)
    elif ship.tables.minimum_power:
        findings.warnings.append("[minimum_power] is unused: appendix 3 does not cover this ship")


def _design_index(ship: ShipFile, findings: Findings) -> Notation:
    """x counts from the reference line, which for a domestic ship is the required EEDI."""
    clause, eedi = "4.2.2.1" if ship.is_domestic else "2.3.2.5", findings.checks[0]
    if eedi.ok is None:
        return Notation("CDx", "not-applicable", clause, eedi.note)
    if failed := [check for check in findings.checks if check.ok is False]:
        return Notation("CDx", "not-met", clause, checks=failed)
    sections = findings.sections
    below_pct = 100 * (1 - sections["attained_eedi"] / sections["reference_line"])
    base = "required EEDI" if ship.is_domestic else "reference line"
    # A whole number must not lose a point to binary rounding.
    name = f"CD{max(0, math.floor(below_pct + 1e-9))}"
    note = f"{below_pct:.2f} % under the {base}"
    if any(check.ok is None for check in findings.checks):
        note += "; the minimum power has yet to be shown"
    return Notation(name, "met", clause, note)


def _engine_entry(engine: Engine, members: Sequence[Member]) -> Result:
    entry = {"name": engine.name, "role": engine.role, "count": engine.table.count}
    entry["mcr_kw"] = engine.mcr_kw
    burns = next((m.consumption for m in members if m.engine is engine), (None, None, None))
    for prefix, burn in zip(("", "gas_", "pilot_"), burns, strict=True):
        entry[f"{prefix}fuel"], entry[f"{prefix}sfc_g_kwh"] = burn or (None, None)
    entry["tests"] = [
        {"run": test.name, "digest": test.result.get("record", {}).get("digest")}
        | {key: test.result[key] for key in ("cycle", "verdict", "simulated", "nox_g_kwh")}
        for test in engine.all_tests
    ]
    return entry
