"""Whether a ship earns a notation, and why."""

from dataclasses import dataclass, field

from bench.results.ship import NotationItem, NotationState
from sequences.checks import Check

# The states in which a notation goes into its string.
HELD = ("met", "attested", "declared")


@dataclass(frozen=True)
class Notation:
    """Whether the ship earns one notation, and why."""

    notation: str
    state: NotationState
    clause: str
    note: str = ""
    checks: list[Check] = field(default_factory=list)
    # What would decide it: keys of the ship file, or what the survey lacks.
    missing: list[str] = field(default_factory=list)
    items: list[NotationItem] = field(default_factory=list)


def judged(name: str, clause: str, checks: list[Check], missing: list[str]) -> Notation:
    """A notation's state from its checks. One failure decides it, whatever else is unknown."""
    if any(check.ok is False for check in checks):
        return Notation(name, "not-met", clause, checks=checks)
    if missing:
        return Notation(name, "lacks-data", clause, checks=checks, missing=missing)
    if not checks:
        return Notation(name, "not-applicable", clause, "no engine is of the size that it covers")
    return Notation(name, "met", clause, checks=checks)
