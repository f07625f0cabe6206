"""Every notation that a ship seeks, declares or has by its engines, and the strings of them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bench.problems import suggest
from bench.results.ship import Notations
from bench.ship.notations.catalogue import Definition, catalogue, squeezed
from bench.ship.notations.declared import TECHNOLOGY_CLAUSE, declared_notations, methods_apart
from bench.ship.notations.evaluator import Evaluator
from bench.ship.notations.evidence import require_fitting_evidence, unused_evidence
from bench.ship.notations.states import HELD, Notation
from bench.ship.notations.survey_table import read_survey
from bench.ship.ship_file import ShipFile

_MOST_EXCHANGES = 2


class _Wish(NamedTuple):
    """A notation that is sought, at one grade or at the best that the ship reaches."""

    definition: Definition
    grade: int | None


def award(
    ship: ShipFile,
    by_engines: Sequence[Notation],
    for_bases: Mapping[str, Notation],
    warnings: list[str],
) -> tuple[Notations, list[Notation]]:
    """The strings, and the state of each notation that is to be shown.

    A base is shown if it is sought, or if it costs the ship a string.
    """
    require_fitting_evidence(ship)
    wishes = _wishes(ship)
    survey = (
        read_survey(ship.source.beside(ship.facts.survey), warnings) if ship.facts.survey else []
    )
    evaluator, sought = Evaluator(ship, survey, for_bases), [wish.definition for wish in wishes]
    decided = [one.notation for one in by_engines]
    assessed = [one for wish in wishes for one in _grades(evaluator, wish, decided, warnings)]
    found = [*by_engines, *assessed, *declared_notations(ship, sought, warnings)]
    bases = [
        one
        for one in catalogue().notation
        if one.is_base and one.clause(1, is_domestic=ship.is_domestic)
    ]
    held, strings, open_bases = _held(ship, found, warnings), [], []
    for definition in sorted(bases, key=lambda one: one.group != "EP"):
        base, names = evaluator.judge(definition), held[definition.group]
        failed = {item["key"] for item in base.items if item["state"] == "not-met"}
        if failed:
            if names and failed != {"energy_efficiency"}:  # Of that, the verdict tells.
                text = f"there is no {base.notation} string, as its base is not met ({base.clause})"
                warnings.append(text)
                found += [base] * (definition not in sought)
        elif names:
            strings.append(f"{base.notation}({', '.join(names)})")
            open_bases += [base.notation] * (base.state not in HELD)
        elif base.state in HELD and definition in sought and definition.stands_alone:
            strings.append(base.notation)
    asked = [
        item
        for definition, grade in (*wishes, *((one, None) for one in bases))
        for item in definition.items
        if grade is None or min(item.grades or [1]) <= grade
    ]
    warnings += unused_evidence(ship, asked, survey, assessed)
    declared = _merged([one.notation for one in found if one.state == "declared"])
    technology = sorted(one.notation for one in found if one.clause == TECHNOLOGY_CLAUSE)
    notations: Notations = {
        "notations": [*held["ECO"], *held["EP"], *technology],
        "declared_notations": declared,
        "attested_notations": _merged([one.notation for one in found if one.state == "attested"]),
        "class_notations": strings + technology,
        "unshown_bases": open_bases,
        "sought": list(dict.fromkeys(one.title for one in sought)),
    }
    return notations, found


def _wishes(ship: ShipFile) -> list[_Wish]:
    """In the Rules' order."""
    rules, wishes = catalogue(), []
    for text in (name for entry in ship.facts.seek for name in methods_apart(entry)):
        name = squeezed(text)
        family = [
            one for one in rules.notation if name in (one.family, f"{one.family}X") and one.family
        ]
        if exact := rules.find(name):
            wishes.append(_Wish(*exact))
        elif family:
            # Of several methods, those that the evidence claims, or else all.
            claimed = [
                one for one in family if family[1:] and ship.tables.evidence.get(one.items[0].key)
            ]
            wishes += [_Wish(one, None) for one in claimed or family]
        else:
            names = [own for one in rules.notation for own in (one.title, *one.names)]
            cause = f"{text!r} is not a notation that these Rules give criteria for"
            raise ship.error("seek", cause + suggest(text, dict.fromkeys(names)))
    places = {(rules.notation.index(one.definition), one.grade or 0): one for one in wishes}
    return [places[at] for at in sorted(places) if not at[1] or (at[0], 0) not in places]


def _grades(
    evaluator: Evaluator, wish: _Wish, decided: Sequence[str], warnings: list[str]
) -> list[Notation]:
    """The grade that is sought. Or else the best that is held, and the next with why it is not."""
    definition = wish.definition
    if definition.is_worked_out:
        is_decided = definition.pattern or definition.names[0] in decided
        return [] if is_decided else [evaluator.judge(definition)]
    if wish.grade:
        return [evaluator.judge(definition, wish.grade)]
    grades = [evaluator.judge(definition, at + 1) for at in range(len(definition.names))]
    best = max((at for at, one in enumerate(grades) if one.state in HELD), default=-1)
    is_measured = any(item["points"] for item in grades[0].items)
    if best > 0 and not is_measured and any(item.survey for item in definition.items):
        warnings.append(
            f"documents alone do not tell the grade of {definition.title}; seek by name the one "
            "that they show"
        )
        return grades[:1]
    return grades[max(best, 0) : best + 2]


def _held(ship: ShipFile, found: Sequence[Notation], warnings: list[str]) -> dict[str, list[str]]:
    """By group, in the Rules' order. Of two grades, the higher stands."""
    rules, best = catalogue(), dict[int, tuple[int, str]]()
    for one in found:
        if one.state in HELD and (known := rules.find(one.notation)) and not known[0].is_base:
            at = rules.notation.index(known[0])
            best[at] = max(best.get(at, (0, "")), (known[1], one.notation))
    names = [best[at][1] for at in sorted(best)]
    for at, (_, name) in best.items():
        for rival in (other for other in rules.notation[at].excludes if other in names):
            key = "seek" if ship.facts.seek and not ship.facts.declared else "declared"
            raise ship.error(key, f"a ship has {name} or {rival}, but not both")
    for spare in _exchanges(names)[_MOST_EXCHANGES:]:
        warnings.append(
            f"{spare} is left out: a ship holds two exchange methods at most (2.1.3(3))"
        )
    return {
        group: _merged([best[at][1] for at in sorted(best) if rules.notation[at].group == group])
        for group in ("ECO", "EP")
    }


def _exchanges(names: Sequence[str]) -> list[str]:
    return [
        one.names[0]
        for one in catalogue().notation
        if one.names[0].startswith("BWM(E") and one.names[0] in names
    ]


def _merged(names: Sequence[str]) -> list[str]:
    """With the exchange methods as one name, such as BWM(Ef, Es)."""
    exchanges = _exchanges(names)
    both = f"BWM({', '.join(name[4:-1] for name in exchanges[:_MOST_EXCHANGES])})"
    return list(dict.fromkeys(both if name in exchanges else name for name in names))
