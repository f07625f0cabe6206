"""The notations as `rules.toml` describes them."""

import re
import tomllib
import unicodedata
from functools import cache, cached_property
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from bench.language import Words
from bench.ship.ship_file import ShipFile


class _Data(BaseModel):
    """A table of the packaged file."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class Pool(_Data):
    """Kinds of space that share an allowance. Several kinds in one key have the same limits."""

    name: Words | None = None
    # So many of the points may use the item's allowance.
    share_pct: float = 0
    limits: dict[str, list[float]]

    @cached_property
    def by_kind(self) -> dict[str, list[float]]:
        return {kind: limits for kinds, limits in self.limits.items() for kind in kinds.split()}


class Item(_Data):
    """One thing that a notation asks: a figure with a limit, a survey's points, or a statement.

    Under `[evidence]`, its key takes the name of a document, `false`, or else its figure.
    """

    key: str
    clause: str
    says: Words
    unit: str = ""
    # A figure, one for each grade, or the name of a function in limits.py.
    limit: float | list[float] | str | None = None
    bound: Literal["at most", "under", "at least"] = "at most"
    # It is asked only of these grades, if a function in limits.py says so, or with another key.
    grades: list[int] | None = None
    when: str | None = None
    goes_with: str | None = None
    # Of the items that have the same, any one will do.
    one_of: str | None = None
    # It is never asked for, and eases a limit if it is attested.
    is_option: bool = False
    # It is judged from the engines and the fuels.
    is_worked_out: bool = False
    # The name of the function in survey_criteria.py that judges the survey's rows of `quantity`.
    survey: str | None = None
    quantity: str | None = None
    pools: list[Pool] = []
    # How far past its limit a share of the points may be, and whether those are whole spaces.
    allowance: float = 0
    counts_spaces: bool = False

    @property
    def measures(self) -> str | None:
        return self.survey and (self.quantity or self.key)


class ShipTypes(_Data):
    """The types of ship that a notation is for. With none, it is for all."""

    types: list[str] = []
    not_types: list[str] = []
    # A key of [ship] that rules it out if it is written as false.
    denied_by: str = ""

    def misfit(self, ship: ShipFile) -> str | None:
        """Why it is not for this ship. One whose type is not known may have any."""
        types, facts = ship.stated_types, ship.facts
        if self.denied_by in facts.model_fields_set and not getattr(facts, self.denied_by):
            return f"is not for a ship with {self.denied_by} = false"
        if types and self.types and not {*types} & {*self.types}:
            return f"is for a {' or '.join(self.types)} ship"
        barred = [kind for kind in types if kind in self.not_types]
        return f"is not for a {barred[0]} ship" if barred else None


class Definition(ShipTypes):
    """A notation with its grades, lowest first. A grade needs the items of those below it."""

    names: list[str]
    # What a user may seek all its grades or methods by.
    family: str = ""
    pattern: str = ""
    group: Literal["ECO", "EP"]
    # The prerequisite of its group's string, and whether it is a string by itself too.
    is_base: bool = False
    stands_alone: bool = True
    is_worked_out: bool = False
    # By grade, or one for all. A service with none cannot have it.
    clauses: list[str] = []
    domestic_clauses: list[str] = []
    excludes: list[str] = []
    items: list[Item] = []

    @property
    def title(self) -> str:
        return self.family or self.names[0]

    def clause(self, grade: int, *, is_domestic: bool) -> str:
        clauses = self.domestic_clauses if is_domestic else self.clauses
        return clauses[min(grade, len(clauses)) - 1] if clauses else ""


class Technology(ShipTypes):
    """Notations that can only be declared. X stands for whatever the user puts there."""

    names: list[str]


class Catalogue(_Data):
    """The whole file."""

    inputs: dict[str, Words]
    kinds: dict[str, str]
    notation: list[Definition]
    technology: list[Technology]

    @cached_property
    def items(self) -> dict[str, Item]:
        return {item.key: item for one in self.notation for item in one.items}

    def find(self, name: str) -> tuple[Definition, int] | None:
        """A notation by its exact name, with its grade counted from 1."""
        for one in self.notation:
            names = [squeezed(own) for own in one.names]
            if squeezed(name) in names:
                return one, names.index(squeezed(name)) + 1
            if one.pattern and re.fullmatch(one.pattern, name):
                return one, 1
        return None


def squeezed(name: str) -> str:
    """A notation's name without what typists differ in."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name)).upper()


@cache
def catalogue() -> Catalogue:
    text = Path(__file__).with_name("rules.toml").read_text(encoding="utf-8")
    return Catalogue.model_validate(tomllib.loads(text))
