"""The result of a test: its checks, its warnings and the verdict that follows from them."""

import json
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from sequences.checks import Check

Result = dict[str, Any]

SCHEMA = 1
EXIT_CODES = {"pass": 0, "fail": 1, "invalid": 3, "aborted": 4}
# Over one of these the engine fails. Any other failed check makes the test invalid.
_LIMIT_CHECKS = ("nox-limit", "mode-cap", "nte", "parameter", "cost-effectiveness")


@dataclass
class Findings:
    """What an evaluation gathers on its way."""

    sections: Result = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def result(self, *, simulated: bool, verdict: str | None = None) -> Result:
        return {
            "schema": SCHEMA,
            "verdict": verdict or verdict_of(self.checks),
            "simulated": simulated,
            **self.sections,
            "checks": [asdict(check) for check in self.checks],
            "warnings": list(dict.fromkeys(self.warnings)),
        }


def verdict_of(checks: Iterable[Check]) -> str:
    failed = {check.id for check in checks if check.ok is False}
    if failed.difference(_LIMIT_CHECKS):
        return "invalid"
    return "fail" if failed else "pass"


def number(value: Any) -> float | None:
    """A plain float for JSON, which has no NaN."""
    return float(value) if math.isfinite(value) else None


def to_json(result: Result) -> str:
    return json.dumps(result, indent=1, allow_nan=False)
