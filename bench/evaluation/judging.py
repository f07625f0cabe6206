"""The one way from rows of modes to a result, whether a record, a table or a log gave them."""

from collections.abc import Sequence
from typing import NamedTuple

from bench.config.testfile.model import TestFile
from bench.config.testfile.traits import traits_of_test
from bench.evaluation.accounting import Origin, account_for
from bench.evaluation.certification import facts_of
from bench.evaluation.declarations import declaration_findings
from bench.evaluation.emission_result import EvaluatedRows
from bench.evaluation.greenhouse import strike_void_figures
from bench.evaluation.mode_table import Row
from bench.results.common import Verdict
from bench.results.engine import EmissionResult, Explained, FromRecord
from bench.results.findings import Findings
from sequences.checks import Check, worst


class Source(NamedTuple):
    """What a record, a table or a log shows beside its rows."""

    findings: Findings
    simulated: bool = False
    recorded: FromRecord | None = None
    # Given for a run that did not come to a verdict of its own.
    verdict: Verdict | None = None


def judged(
    test: TestFile, rows: Sequence[Row], evaluated: EvaluatedRows, source: Source
) -> EmissionResult:
    """The result, with every rule that applies accounted for."""
    facts, of_file = facts_of(test)
    findings = source.findings + of_file + declaration_findings(test) + evaluated.findings
    traits = traits_of_test(
        test,
        {name for row in rows for name in row.readings},
        [row.mode for row in rows],
        any(row.profile for row in rows),
    )
    findings, rules = account_for(
        Findings(_one_each(findings.checks), findings.warnings),
        test,
        traits,
        origin=_origin(source),
    )
    strike_void_figures(evaluated.emissions, findings.checks)
    return {
        "kind": "emission-test",
        **findings.outcome(simulated=source.simulated, verdict=source.verdict),
        **facts,
        **evaluated.emissions,
        **(source.recorded or FromRecord()),
        "rules": rules,
        **findings.listed(),
        **Explained(),
    }


def _origin(source: Source) -> Origin:
    return "table" if source.recorded is None else "log" if "logs" in source.recorded else "run"


def _one_each(checks: Sequence[Check]) -> list[Check]:
    """A record shows speed and load twice, by its samples and its means. The worse counts."""
    groups: dict[object, list[Check]] = {}
    for at, check in enumerate(checks):
        is_twice = check.id in ("speed", "torque", "power", "load", "complete")
        groups.setdefault((check.id, check.subject) if is_twice else at, []).append(check)
    # One that a run never came to is not made good by its rows.
    return [worst([one for one in group if not one.ok] or group) for group in groups.values()]
