"""Writes the tables of docs/rules.md from the catalogue.

Run `python -m tests.support.rules_page` after changing a rule. A test fails until you do.
"""

from pathlib import Path

from sequences.rulebook.catalogue import CHAPTERS
from sequences.rulebook.rule import Trait

PAGE = Path(__file__).parents[2] / "docs/rules.md"
MARK = "<!-- What follows is written from sequences/rulebook by tests/support/rules_page.py. -->\n"


def _row(rule):
    traits = [one for one in rule.applies if one is not Trait.MEASURED] or rule.applies
    cells = (
        f"`{rule.id}`" + " †" * rule.by_document,
        rule.says,
        "; ".join(filter(None, (rule.clause.removeprefix("GD13-2015 "), rule.gbt_clause))),
        "; ".join(trait.value for trait in traits),
        f"`{rule.if_broken}`",
    )
    return f"| {' | '.join(cells)} |"


def page():
    head = ["| Id | Asks | Clause | Applies | If broken |", "|---|---|---|---|---|"]
    tables = [
        "\n".join([f"## {title}", "", *head, *map(_row, rules)])
        for title, rules in CHAPTERS.items()
    ]
    return (
        PAGE.read_text(encoding="utf-8").partition(MARK)[0]
        + MARK
        + "\n"
        + "\n\n".join(tables)
        + "\n"
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
