"""A weighted NOx value against its limit, both as a certificate states them."""

from bench.config.test_file import TestFile
from bench.emissions.limits import round_half_up
from bench.evaluation.result import Findings
from sequences.checks import Check, at_most


def limit_check(findings: Findings, test: TestFile, subject: str, nox_g_kwh: float) -> list[Check]:
    """To one decimal (GD13-2015 2.2.1 and 2.2.3). Empty where no limit applies."""
    if test.limit_g_kwh is None:
        return []
    limit_g_kwh = test.limit_g_kwh * (1 + test.allowance_pct / 100)
    stated, stated_limit = round_half_up(nox_g_kwh), round_half_up(limit_g_kwh)
    note = f"with the {test.allowance_pct:g} % allowance of 6.3.11" if test.allowance_pct else ""
    if limit_g_kwh < stated <= stated_limit:
        note = f"passes only because the limit, {limit_g_kwh:.3f} g/kWh, is rounded up"
        findings.warnings.append(f"NOx {note}")
    return [at_most("nox-limit", subject, stated, stated_limit, "g/kWh", "GD13-2015 2.2.1", note)]
