"""A result, for the terminal."""

from collections.abc import Callable
from itertools import groupby
from typing import TYPE_CHECKING

from bench.cli.output import print_table
from bench.cli.summary_text import show_explanation, summary_lines
from bench.language import figure
from bench.results.findings import Result

if TYPE_CHECKING:
    from rich.console import Console


def show_result(console: "Console", result: Result) -> None:
    if engine := result.get("engine"):
        name = " ".join(filter(None, engine.values())) or "Engine"
        basis = f"Tier {'I' * result['tier']}" if result["tier"] else result["standard"]
        method = "" if result["method"] == "test-bed" else f", {result['method']}"
        console.print(f"{name}, cycle {result['cycle']}, {basis}{method}", style="bold")
    for key in ("modes", "points"):
        if result.get(key):
            _show_modes(console, key[:-1], result[key])
    show_checks(
        console, result["checks"], all_of_them=not result.get("modes") and "record" not in result
    )
    console.print()
    for warning in result["warnings"]:
        console.print(f"warning: {warning}", style="yellow")
    for line in summary_lines(result):
        console.print(line)
    if explanation := result.get("explanation"):
        console.print()
        show_explanation(console, explanation)
        console.print()
    show_verdict(console, result)


def _show_modes(console: "Console", heading: str, modes: list[Result]) -> None:
    columns: list[tuple[str, Callable[[Result], float | None], str]] = [
        ("speed\nrpm", lambda m: m["readings"].get("speed_rpm"), ".0f"),
        ("power\nkW", lambda m: m.get("power_kw"), ".1f"),
        ("fuel\nkg/h", lambda m: m["readings"].get("fuel_kg_h"), ".1f"),
        (
            "NOx\nppm",
            lambda m: (
                None
                if "no_emissions" in m
                else m["readings"].get("nox_dry_ppm", m["readings"].get("nox_wet_ppm"))
            ),
            ".0f",
        ),
        ("f_a", lambda m: m.get("f_a"), ".3f"),
        ("k_wr", lambda m: m.get("k_wr"), ".3f"),
        ("k_hd", lambda m: m.get("k_hd"), ".3f"),
        ("exhaust\nkg/h", lambda m: m.get("exhaust_kg_h"), ".0f"),
        ("NOx\ng/h", lambda m: m.get("mass_g_h", {}).get("nox"), ".0f"),
        ("NOx\ng/kWh", lambda m: m.get("specific_g_kwh", {}).get("nox"), ".2f"),
    ]
    rows = [
        [
            f"{mode['mode']} {mode.get('profile', '')}".strip(),
            *(
                "-" if (v := get(mode)) is None else format(v, f"z{spec}")
                for _, get, spec in columns
            ),
        ]
        for mode in modes
    ]
    print_table(console, [heading, *(column[0] for column in columns)], rows)
    if lacking := [mode for mode in modes if "no_emissions" in mode]:
        console.print(
            f"No emissions for {len(lacking)} point(s): are the analysers warm and on sample gas? "
            f"At the first: {lacking[0]['no_emissions']}"
        )


def _closeness(check: Result) -> float:
    """How much of its limit a passed check has used."""
    value, limit = check["value"], check["limit"]
    if not limit or value is None:
        return 0.0
    return float(abs(value) / limit if check["bound"] == "max" else limit / (value or limit))


def show_checks(console: "Console", checks: list[Result], *, all_of_them: bool = False) -> None:
    """Every failure, and of each kind that passed, the one nearest to its limit."""
    order = list(dict.fromkeys(check["id"] for check in checks))
    rows = []
    for _, group in groupby(sorted(checks, key=lambda c: order.index(c["id"])), lambda c: c["id"]):
        kind = list(group)
        passed = [check for check in kind if check["ok"]]
        failed = [check for check in kind if check["ok"] is False]
        if all_of_them:
            rows += [
                _row(check, "ok" if check["ok"] else "FAILED")
                for check in kind
                if check["ok"] is not None
            ]
        elif failed:
            rows += [_row(check, "FAILED") for check in failed]
        elif passed:
            rows.append(
                _row(max(passed, key=_closeness), f"all {len(passed)} ok" if passed[1:] else "ok")
            )
    if rows:
        subject = "subject" if all_of_them else "nearest to the limit"
        print_table(console, ["check", subject, "value", "limit", "result"], rows, (0, 1, 4))
    for check in checks:
        if check["ok"] is False:
            note = f": {check['note']}" if check["note"] else ""
            clause = f" ({check['clause']})" if check["clause"] else ""
            console.print(f"{check['id']}, {check['subject']}{note}{clause}", style="red")
    assessed = {check["id"] for check in checks if check["ok"] is not None}
    if unassessed := dict.fromkeys(
        check["id"] + f" ({check['subject']})" * (check["id"] in assessed)
        for check in checks
        if check["ok"] is None
    ):
        console.print(f"Not assessed: {', '.join(unassessed)}")


def _row(check: Result, outcome: str) -> list[str]:
    sign = "≤" if check["bound"] == "max" else "≥"
    limit = "-" if check["limit"] is None else f"{sign} {check['limit']:.4g} {check['unit']}"
    return [check["id"], check["subject"], figure(check["value"], 3), limit.strip(), outcome]


def show_verdict(console: "Console", result: Result) -> None:
    verdict, record = result["verdict"], result.get("record", {})
    parts = []
    if verdict == "aborted":
        parts.append(record["reason"])
    elif verdict != "pass":
        parts.append(
            "by " + ", ".join(dict.fromkeys(c["id"] for c in result["checks"] if c["ok"] is False))
        )
    if result.get("nox_g_kwh") is not None and result.get("nox_limit_g_kwh") is not None:
        parts.append(
            f"NOx {result['nox_g_kwh']:.1f} g/kWh, limit {result['nox_limit_g_kwh']:.1f} g/kWh"
        )
    elif "nox_limit_g_kwh" in result and result.get("nox_g_kwh") is not None:
        parts.append(f"NOx {result['nox_g_kwh']:.1f} g/kWh, and no limit applies")
    mark = " (simulated)" if result["simulated"] else ""
    line = f"{verdict.upper()}{mark}" + (f": {'; '.join(parts)}" if parts else "")
    console.print(line, style="bold green" if verdict == "pass" else "bold red")
    if record.get("engine_safe") is False:
        console.print(
            "THE STOP WAS NOT CONFIRMED: USE THE EMERGENCY STOP", style="bold red reverse"
        )
