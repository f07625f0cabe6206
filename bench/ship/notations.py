"""A notation's state, those that the user declares, and the strings that they make up."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from bench.results.ship import Notations, NotationState
from bench.ship.ship_file import ShipFile
from sequences.checks import Check

# In the order of tables 1.3.2.1 and 1.3.3.1: the group, and whether domestic ships have it.
_KNOWN = {
    r"CD\d+": ("ECO", True),
    r"COM": ("ECO", True),
    r"BWM\((T|O|E[sfd](,E[sfd])*)\)": ("ECO", False),
    r"BIO": ("ECO", False),
    r"VIB[1-9]": ("ECO", True),
    r"NOI[1-9]": ("ECO", True),
    r"CL[1-9]": ("ECO", True),
    r"UW\d?|RN\d?": ("ECO", True),
    r"OIL\d|EAL|IBTS": ("EP", True),
    r"NLS\d": ("EP", True),
    r"SC|GWC|RC": ("EP", True),
    r"NEC\d": ("EP", True),
    r"SEC": ("EP", True),
    r"VCS|VCS-T|RSC\d|INC": ("EP", True),
    r"BC\d+": ("EP", False),
    r"GBEC": ("EP", True),
    r"AFS|GPR": ("EP", True),
    r"GPR\+|GPR\(EU\)\+?": ("EP", False),
}
_WORKED_OUT = re.compile(r"CD\d*|NEC\d|SEC|BC\d+|GBEC")
_OUTRANKED_BY = {"NEC1": "NEC2", "BC20": "BC70"}


@dataclass(frozen=True)
class Notation:
    """Whether the ship earns one notation, and why."""

    notation: str
    state: NotationState
    clause: str
    note: str = ""
    checks: list[Check] = field(default_factory=list)
    # The keys of the ship file that would decide it.
    missing: list[str] = field(default_factory=list)


def judged(name: str, clause: str, checks: list[Check], missing: list[str]) -> Notation:
    """A notation's state from its checks. One failure decides it, whatever else is unknown."""
    if any(check.ok is False for check in checks):
        return Notation(name, "not-met", clause, checks=checks)
    if missing:
        return Notation(name, "lacks-data", clause, checks=checks, missing=missing)
    if not checks:
        return Notation(name, "not-applicable", clause, "no engine is of the size that it covers")
    return Notation(name, "met", clause, checks=checks)


def _place(name: str) -> tuple[int, str, bool] | None:
    found = ((at, *it) for at, (rule, it) in enumerate(_KNOWN.items()) if re.fullmatch(rule, name))
    return next(found, None)


def _kind(name: str) -> str:
    """A notation without its grade or its method."""
    return "BWM" if name.startswith("BWM") else name.rstrip("0123456789+")


def declared_notations(ship: ShipFile) -> list[Notation]:
    names: list[str] = []
    for text in ship.facts.declared:
        name = re.sub(r"\s", "", text).upper()
        name = re.sub(r"(?<=[(,]E)[A-TV-Z]", lambda letter: letter[0].lower(), name)
        if _WORKED_OUT.fullmatch(name):
            raise ship.error("declared", f"{name} is worked out here, and cannot be declared")
        if (place := _place(name)) is None:
            cause = f"{text!r} is not a notation of table 1.3.2.1 or 1.3.3.1, such as COM or OIL1"
            raise ship.error("declared", cause)
        if ship.is_domestic and not place[2]:
            raise ship.error("declared", f"{name} is not for a ship in domestic service")
        if rival := next((n for n in names if n != name and _kind(n) == _kind(name)), None):
            raise ship.error("declared", f"a ship has {rival} or {name}, but not both")
        names.append(name)
    return [Notation(name, "declared", "1.3") for name in dict.fromkeys(names)]


def compose(ship: ShipFile, notations: Sequence[Notation], groups: Sequence[str]) -> Notations:
    """The notations that the ship holds, and their strings.

    Of two grades that are both met, the higher stands.
    """
    held = [one.notation for one in notations if one.state in ("met", "declared")]
    places = sorted(
        (place, name)
        for name in held
        if (place := _place(name)) and _OUTRANKED_BY.get(name) not in held
    )
    prefix = "Gd" if ship.is_domestic else "G"
    strings = [
        f"{prefix}-{group}({', '.join(names)})"
        for group in groups
        if (names := [name for place, name in places if place[1] == group])
    ]
    return {
        "notations": [name for _, name in places],
        "declared_notations": [one.notation for one in notations if one.state == "declared"],
        "class_notations": strings,
    }
