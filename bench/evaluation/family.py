"""Whether engines make a family or a group, and whether the tested one is its parent."""

import math
from typing import Any

from bench.config.testfile.certification_tables import FamilyTable, MemberTable
from sequences.checks import Check, at_most, broken, not_assessed

_FAMILY_KEYS = (
    "strokes",
    "cooling_medium",
    "aspiration",
    "fuel_type",
    "combustion_chamber",
    "valves",
    "fuel_system",
    "features",
)
_GROUP_KEYS = ("pressure_charging", "charge_air_cooling", "chamber_design", "injection_design")


def _values(family: FamilyTable, key: str) -> list[Any]:
    """One for each member; empty if any member's is not known."""
    values = [
        getattr(family, key) if getattr(m, key) is None else getattr(m, key) for m in family.member
    ]
    if None in values:
        return []
    return [
        sorted(map(str.casefold, v))
        if isinstance(v, list)
        else v.casefold()
        if isinstance(v, str)
        else v
        for v in values
    ]


def _differs(values: list[Any]) -> bool:
    return any(value != values[0] for value in values)


def family_checks(family: FamilyTable, is_group: bool, tested_model: str) -> list[Check]:
    if not family.member:
        return []
    checks, clause = [], "GD13-2015 4.2.6.2"
    for key in _FAMILY_KEYS:
        if values := _values(family, key):
            note = "the members differ" if _differs(values) else ""
            checks.append(Check("family", key, None, None, "", not note, clause, note=note))
        else:
            checks.append(not_assessed("family", key, clause, "it is not given for every member"))
    sizes = list(zip(_values(family, "bore_mm"), _values(family, "stroke_mm"), strict=False))
    if litres := [math.pi / 4 * bore_mm**2 * stroke_mm / 1e6 for bore_mm, stroke_mm in sizes]:
        spread_pct = 100 * (1 - min(litres) / max(litres))
        checks.append(at_most("family", "cylinder displacement", spread_pct, 15, "%", clause))
    else:
        checks.append(
            not_assessed("family", "cylinder displacement", clause, "it needs bore and stroke")
        )
    if is_group:
        checks.append(_group_check(family, sizes))
    return [*checks, _parent_check(family.member, tested_model)]


def _group_check(family: FamilyTable, sizes: list[tuple[float, float]]) -> Check:
    """One of the six may differ (4.3.4.3)."""
    values = {key: _values(family, key) for key in _GROUP_KEYS} | {"bore and stroke": sizes}
    powers = [
        m.rated_power_kw / m.cylinders for m in family.member if m.rated_power_kw and m.cylinders
    ]
    if band := family.cylinder_power_kw:
        is_out = any(not band[0] <= power <= band[1] for power in powers)
    else:
        is_out = _differs([round(power, 1) for power in powers])
    differing = [key for key, found in values.items() if _differs(found)] + [
        "power per cylinder"
    ] * is_out
    clause = "GD13-2015 4.3.4"
    if len(differing) < 2 and not (all(values.values()) and len(powers) == len(family.member)):
        return not_assessed("family", "group", clause, "not all is given for every member")
    return at_most(
        "family", "group", len(differing), 1, "differences", clause, ", ".join(differing)
    )


def _parent_check(members: list[MemberTable], tested_model: str) -> Check:
    clause = "GD13-2015 4.2.7"
    tested = next((m for m in members if m.model.casefold() == tested_model.casefold()), None)
    if tested is None:
        return broken("family", "parent", clause, "the tested model is not a member")
    if not all(member.expected_nox_g_kwh for member in members):
        return not_assessed("family", "parent", clause, "it needs each member's expected_nox_g_kwh")
    highest = max(members, key=lambda member: member.expected_nox_g_kwh or 0)
    ok = highest.expected_nox_g_kwh == tested.expected_nox_g_kwh
    note = "" if ok else f"{highest.model} is expected to emit more"
    return Check(
        "family",
        "parent",
        tested.expected_nox_g_kwh,
        highest.expected_nox_g_kwh,
        "g/kWh",
        ok,
        clause,
        "min",
        note,
    )
