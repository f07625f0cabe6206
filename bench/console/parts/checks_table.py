"""Checks against their limits, as a table."""

from collections.abc import Sequence

from bench.console.visitor import Visitor
from bench.console.widgets import grid
from bench.reports.parts.check_figures import value_and_limit
from bench.results.common import CheckEntry


def _sign(check: CheckEntry) -> str:
    """An upper limit is on the value's size."""
    return "≥" if check["bound"] == "min" else "±" if (check["value"] or 0) < 0 else "≤"


def _figures(check: CheckEntry) -> list[str]:
    value, limit = value_and_limit(check, 3)
    return [
        "" if check["value"] is None else f"{value} {check['unit']}",
        "" if check["limit"] is None else f"{_sign(check)} {limit}",
    ]


def checks_table(say: Visitor, checks: Sequence[CheckEntry]) -> None:
    states = {True: say("ok", "通过"), False: say("⚠ FAILED", "⚠ 未通过")}
    states_of = {None: say("not assessed", "未评定")} | states
    rows = [
        [
            say.phrase(one["id"]),
            one["subject"] if one["id"] == "parameter" else say.phrase(one["subject"]),
            *_figures(one),
            say("approved", "经认可") if one.get("approval") else states_of[one["ok"]],
            one.get("approval") or say.advice(one["note"]),
        ]
        for one in checks
    ]
    head = [say("Check", "检查项"), say("Subject", "对象"), say("Value", "数值")]
    head += [say("Limit", "限值"), say("Result", "结果"), say("Note", "说明")]
    grid(head, rows, (one["ok"] is False for one in checks))
