"""What the test file alone says of certification."""

from collections.abc import Sequence
from typing import Literal

from bench.config.testfile.certification_tables import InstallationTable
from bench.config.testfile.model import TestFile
from bench.config.testfile.tiers import MOST_SDR_PER_TONNE, cost_sdr_per_tonne
from bench.emissions.limits import nox_limit_g_kwh
from bench.evaluation.family import family_checks
from bench.evaluation.verdict_limits import stated_limit_g_kwh
from bench.results.engine import Certification, CertificationResult, Explained, TestFacts
from bench.results.findings import Findings
from sequences.checks import Check, at_most


def certify(
    test: TestFile,
    kind: Literal["certification", "parameter-check"] = "certification",
    checks: Sequence[Check] = (),
) -> CertificationResult:
    """The result of a test file alone, or with the checks of the engine's parameters."""
    facts, findings = facts_of(test)
    findings += Findings(checks)
    return {
        "kind": kind,
        **findings.outcome(simulated=False),
        **facts,
        "nox_g_kwh": None,
        **findings.listed(),
        **Explained(),
    }


def facts_of(test: TestFile) -> tuple[TestFacts, Findings]:
    """The cycle, tier and limit that apply, with the checks of the family and the ship."""
    limit, tables, engine = test.limit_g_kwh, test.tables, test.engine
    facts: TestFacts = {
        "cycle": test.cycle,
        "tier": test.tier,
        "standard": test.options.standard,
        "method": test.options.method,
        "engine": {
            "manufacturer": engine.manufacturer,
            "model": engine.model,
            "serial": engine.serial,
        },
        "nox_limit_g_kwh": stated_limit_g_kwh(test),
    }
    certification: Certification = {}
    checks, warnings = [], []
    if test.method.is_gbt and test.options.tier and limit is None:
        warnings.append(
            "GB/T 15097 corrects to another humidity, so the tier's limit is not applied"
        )
    if tables.family:
        certification["limit_speed_rpm"] = test.limit_speed_rpm
        checks += family_checks(tables.family, test.options.approval == "group", engine.model)
    if (ship := tables.installation) and (ruling := test.ruling):
        certification |= {"required_tier": ruling.tier, "reason": ruling.reason}
        if (ruling.tier or 0) > (test.tier or 3):
            warnings.append(f"this ship needs a higher tier than was tested: {ruling.reason}")
        if ruling.tier == 1 and ship.keel_laid.year < 2000:
            checks += _cost_checks(test, ship)
    if certification:
        facts["certification"] = certification
    return facts, Findings(checks, warnings)


def _cost_checks(test: TestFile, ship: InstallationTable) -> list[Check]:
    """The cost-effectiveness of an approved method for an engine from before 2000."""
    if not (ship.method_cost_sdr and ship.design_nox_g_kwh):
        return []
    reduction = ship.design_nox_g_kwh - nox_limit_g_kwh(1, test.rating.speed_rpm)
    if reduction <= 0:
        raise test.source.error(("installation", "design_nox_g_kwh"), "is within Tier I already")
    cost = cost_sdr_per_tonne(ship.method_cost_sdr, test.rating.power_kw, reduction)
    clause = "GD13-2015 2.4.7"
    return [
        at_most("cost-effectiveness", "approved method", cost, MOST_SDR_PER_TONNE, "SDR/t", clause)
    ]
