"""All the rules, by id, and which of them apply to a test."""

from collections.abc import Set

from sequences.rulebook import certification, greenhouse, measurement, on_board
from sequences.rulebook.rule import Consequence, Rule, Trait

CHAPTERS = {
    title: [rule for rule in vars(module).values() if isinstance(rule, Rule)]
    for title, module in (
        ("Limits and certification", certification),
        ("Measuring", measurement),
        ("Surveys on board", on_board),
        ("Methane and N2O", greenhouse),
    )
}
RULES = {rule.id: rule for rules in CHAPTERS.values() for rule in rules}


def in_force(traits: Set[Trait]) -> dict[str, Rule]:
    return {id: rule for id, rule in RULES.items() if traits >= set(rule.applies)}


def consequence_of(id: str) -> Consequence:
    """What a failed check means. One that a user's own sequence made spoils its run."""
    return RULES[id].if_broken if id in RULES else Consequence.INVALID
