"""The notations that the user declares. Each is held to the Rules' tables, and not checked."""

import re
from collections.abc import Collection

from bench.problems import nearest
from bench.ship.notations.catalogue import Definition, catalogue, squeezed
from bench.ship.notations.states import Notation
from bench.ship.ship_file import ShipFile

TECHNOLOGY_CLAUSE = "1.4.2"


def methods_apart(text: str) -> list[str]:
    """A name such as BWM(Ef, Es) stands for two."""
    found = re.fullmatch(r"BWM\((.*,.*)\)", squeezed(text))
    return [f"BWM({method})" for method in found[1].split(",")] if found else [text]


def declared_notations(
    ship: ShipFile, sought: Collection[Definition], warnings: list[str]
) -> list[Notation]:
    found: dict[str, Notation] = {}
    for text in (name for entry in ship.facts.declared for name in methods_apart(entry)):
        name, clause, why_not = _technology(ship, text) or _of_the_rules(ship, text, sought)
        if why_not:
            warnings.append(f"{name} is declared, and left out: it {why_not}")
            continue
        known = catalogue().find(name)
        for other in (one for one in found if known and one != name and one in known[0].names):
            raise ship.error("declared", f"a ship has {other} or {name}, but not both")
        found[name] = Notation(name, "declared", clause)
    return list(found.values())


def _technology(ship: ShipFile, text: str) -> tuple[str, str, str | None] | None:
    for one in catalogue().technology:
        for name in one.names:
            pattern = re.escape(squeezed(name)).replace(r"\(X\)", r"\(([A-Z0-9,-]{1,30})\)")
            if found := re.fullmatch(pattern, squeezed(text)):
                name = name.replace("(X)", f"({found[1]})") if found.groups() else name
                return name, TECHNOLOGY_CLAUSE, one.misfit(ship)
    return None


def _of_the_rules(
    ship: ShipFile, text: str, sought: Collection[Definition]
) -> tuple[str, str, str | None]:
    """Its proper name, its clause, and why it cannot stand."""
    name, rules = squeezed(text), catalogue()
    stem = name.rstrip("0123456789")
    definition, grade = rules.find(name) or (None, 0)
    definition = definition or next((d for d in rules.notation if d.title == stem != "BWM"), None)
    if definition is None:
        cause = f"{text!r} is not a notation of table 1.3.2.1, 1.3.3.1 or 1.4.2"
        names = [own for one in rules.notation for own in one.names]
        names += [own for one in rules.technology for own in one.names]
        meant = nearest(text, names, 0.6)
        raise ship.error("declared", cause + (f"; did you mean {meant}?" if meant else ""))
    if definition.is_worked_out or definition.is_base:
        raise ship.error("declared", f"{name} is worked out here, and cannot be declared")
    if not grade:
        return name, "", f"is not a notation; the Rules have {', '.join(definition.names)}"
    name = definition.names[grade - 1]
    if not definition.clause(grade, is_domestic=ship.is_domestic):
        raise ship.error("declared", f"{name} is not for a ship in domestic service")
    is_sought = any(one.title == definition.title for one in sought)
    why_not = "is sought too, so its assessment counts" if is_sought else None
    return name, "1.3", definition.misfit(ship) or why_not
