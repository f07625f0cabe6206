"""What the test file alone says of certification."""

from bench.config.testfile.model import TestFile
from bench.config.testfile.tiers import MOST_SDR_PER_TONNE, cost_sdr_per_tonne
from bench.emissions.limits import nox_limit_g_kwh, round_half_up
from bench.evaluation.family import family_checks
from bench.results.findings import Findings
from sequences.checks import at_most


def add_certification(findings: Findings, test: TestFile) -> None:
    limit, tables = test.limit_g_kwh, test.tables
    findings.sections |= {
        "cycle": test.cycle,
        "tier": test.tier,
        "standard": test.options.standard,
        "method": test.options.method,
        "engine": test.engine.model_dump(include={"manufacturer", "model", "serial"}),
        "nox_g_kwh": None,
        "nox_limit_g_kwh": None
        if limit is None
        else round_half_up(limit * (1 + test.allowance_pct / 100)),
    }
    facts: dict[str, object] = {}
    if test.method.is_gbt and test.options.tier and limit is None:
        findings.warnings.append(
            "GB/T 15097 corrects to another humidity, so the tier's limit is not applied"
        )
    if tables.family:
        facts["limit_speed_rpm"] = test.limit_speed_rpm
        findings.checks += family_checks(
            tables.family, test.options.approval == "group", test.engine.model
        )
    if (ship := tables.installation) and (ruling := test.ruling):
        facts |= {"required_tier": ruling.tier, "reason": ruling.reason}
        if (ruling.tier or 0) > (test.tier or 3):
            findings.warnings.append(
                f"this ship needs a higher tier than was tested: {ruling.reason}"
            )
        is_existing = ruling.tier == 1 and ship.keel_laid.year < 2000
        if is_existing and ship.method_cost_sdr and ship.design_nox_g_kwh:
            reduction = ship.design_nox_g_kwh - nox_limit_g_kwh(1, test.rating.speed_rpm)
            if reduction <= 0:
                raise test.source.error(
                    ("installation", "design_nox_g_kwh"), "is within Tier I already"
                )
            cost = cost_sdr_per_tonne(ship.method_cost_sdr, test.rating.power_kw, reduction)
            findings.checks.append(
                at_most(
                    "cost-effectiveness",
                    "approved method",
                    cost,
                    MOST_SDR_PER_TONNE,
                    "SDR/t",
                    "GD13-2015 2.4.7",
                )
            )
    if facts:
        findings.sections["certification"] = facts
