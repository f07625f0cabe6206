"""Checks and warnings, and the verdict that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass

from bench.results.common import SCHEMA, Listed, Outcome, Verdict, check_entry
from sequences.checks import Check

# Over one of these the engine fails. Any other failed check makes the test invalid.
_LIMIT_CHECKS = ("nox-limit", "mode-cap", "nte", "parameter", "cost-effectiveness")


@dataclass(frozen=True)
class Findings:
    """The checks and warnings that a part of an evaluation returns beside its section.

    Those of several parts are joined with `+`.
    """

    checks: Sequence[Check] = ()
    warnings: Sequence[str] = ()

    def __add__(self, other: "Findings") -> "Findings":
        return Findings([*self.checks, *other.checks], [*self.warnings, *other.warnings])

    @property
    def failed_ids(self) -> set[str]:
        return {check.id for check in self.checks if check.ok is False}

    def outcome(self, *, simulated: bool, verdict: Verdict | None = None) -> Outcome:
        """The head of a result. Unless a verdict is given, it is that of an engine's test."""
        if verdict is None:
            failed = self.failed_ids
            verdict = (
                "invalid" if failed.difference(_LIMIT_CHECKS) else "fail" if failed else "pass"
            )
        return {"schema": SCHEMA, "verdict": verdict, "simulated": simulated}

    def listed(self) -> Listed:
        """The end of a result."""
        return {
            "checks": [check_entry(check) for check in self.checks],
            "warnings": list(dict.fromkeys(self.warnings)),
        }
