"""The verdict, and the checks that led to it."""

from collections.abc import Sequence

from bench.language import SIMULATED, VERDICTS, Words, phrase, term
from bench.reports.document import (
    NOT_APPLICABLE,
    Alert,
    Banner,
    Block,
    Cell,
    Heading,
    Paragraph,
    Section,
    Table,
    figure,
)
from bench.results.any_result import JudgedResult, Result, run_of, sealed_record
from bench.results.common import CheckEntry, RegisterItem
from bench.results.engine import EngineResult
from bench.results.validation import ValidationResult

_FAILED, _UNASSESSED = Words("FAILED", "未通过"), Words("not assessed", "未评定")
_OVERRIDDEN = Words("OVERRIDDEN", "经放行")
_CHECK, _SUBJECT = Words("Check", "检查项"), Words("Subject", "对象")
_WARNINGS = Words("Warnings", "警告")
# So that page one stays one page. The rest is in the section of checks.
_MOST_LISTED = 6
# Their subjects are the user's own words.
_NAMED_BY_USERS = ("parameter",)


def banner(result: JudgedResult, facts: Words | None = None) -> Banner:
    text = VERDICTS[result["verdict"]]
    if result["simulated"]:
        text = Words("{} ({})", "{}（{}）").filled(text, SIMULATED)
    if facts:
        text = Words("{}: {}", "{}：{}").filled(text, facts)
    return Banner(text, result["verdict"] == "pass")


def _subject_of(check: CheckEntry) -> Words:
    subject = check["subject"]
    return Words(subject, subject) if check["id"] in _NAMED_BY_USERS else phrase(subject)


def listed(parts: Sequence[Words], most: int = _MOST_LISTED) -> Words:
    more = ", …" if parts[most:] else ""
    return Words(
        ", ".join(part.en for part in parts[:most]) + more,
        "、".join(part.zh for part in parts[:most]) + more,
    )


def register_items(result: Result) -> list[RegisterItem]:
    """What the register said before the run, where it was asked."""
    run = run_of(result)
    return run["register"]["items"] if "register" in run else []


def exceptions(result: EngineResult | ValidationResult) -> list[Block]:
    """Whatever failed, was overridden or could not be assessed."""
    rows: list[list[Cell]] = []
    if result["verdict"] == "aborted" and (record := sealed_record(result)):
        rows.append([Alert(VERDICTS["aborted"]), term("test"), "", record["reason"][:400]])
    for ok, state in ((False, Alert(_FAILED)), (None, _UNASSESSED)):
        chosen = [check for check in result["checks"] if check["ok"] is ok]
        for id in dict.fromkeys(check["id"] for check in chosen):
            kind = [check for check in chosen if check["id"] == id]
            note: Cell = term(kind[0]["note"][:300])
            if kind[0]["value"] is not None and kind[0]["limit"] is not None:
                against = Words(
                    "{value:.4g} {unit}, limit {limit:.4g}", "{value:.4g} {unit}，限值 {limit:.4g}"
                )
                note = Words(*(text.format_map(kind[0]) for text in against))
            rows.append([state, term(id), listed([_subject_of(one) for one in kind]), note])
    run = run_of(result)
    if lapsed := [one["subject"] for one in register_items(result) if one["lapsed"]]:
        reason = run["register"]["reason"] or ""
        subjects = listed([Words(name, name) for name in dict.fromkeys(lapsed)])
        rows.append([Alert(_OVERRIDDEN), term("calibration"), subjects, reason[:400]])
    if gaps := run.get("interruptions"):
        note = Words(
            "Interrupted {} time(s); for the surveyor to accept", "中断 {} 次，须经验船师认可"
        )
        rows.append([Alert(_OVERRIDDEN), term("continuity"), term("test"), note.filled(len(gaps))])

    blocks: list[Block] = [
        Heading(Words("Failed, overridden or not assessed", "未通过、经放行或未评定的检查"))
    ]
    if rows:
        blocks.append(
            Table(
                (3, 4, 6, 8),
                rows,
                [Words("State", "状态"), _CHECK, _SUBJECT, Words("Note", "说明")],
            )
        )
    else:
        text = Words("None: all {} checks passed.", "无：{} 项检查全部通过。")
        blocks.append(Paragraph(text.filled(len(result["checks"]))))
    if warnings := result["warnings"]:
        shown = [f"• {text[:300]}" for text in warnings[:_MOST_LISTED]]
        blocks += [Heading(_WARNINGS), Paragraph("\n".join(shown))]
        if rest := len(warnings[_MOST_LISTED:]):
            blocks.append(
                Paragraph(
                    Words("{} more follow the checks.", "另有 {} 条列于检查项之后。").filled(rest)
                )
            )
    return blocks


def checks_table(checks: Sequence[CheckEntry]) -> Table:
    rows: list[list[Cell]] = []
    order = list(dict.fromkeys(check["id"] for check in checks))
    for check in sorted(checks, key=lambda check: order.index(check["id"])):
        value, limit = check["value"], check["limit"]
        state: dict[bool | None, Cell] = {
            True: Words("ok", "通过"),
            False: Alert(_FAILED),
            None: _UNASSESSED,
        }
        subject = _subject_of(check)
        if check["note"]:
            subject = Words("{} ({})", "{}（{}）").filled(subject, term(check["note"]))
        rows.append(
            [
                term(check["id"]),
                subject,
                figure(value, 3 if value and abs(value) < 100 else None),
                "" if limit is None else "≤" if check["bound"] == "max" else "≥",
                NOT_APPLICABLE if limit is None else figure(limit),
                check["unit"],
                state[check["ok"]],
                check["clause"],
            ]
        )
    head: list[Cell] = [_CHECK, _SUBJECT, Words("Value", "数值"), "", Words("Limit", "限值")]
    head += [Words("Unit", "单位"), Words("Result", "结果"), Words("Clause", "条款")]
    return Table((17, 26, 8, 3, 8, 7, 10, 21), rows, head)


def checks_section(result: JudgedResult) -> Section:
    note = Words(
        "A limit marked ≤ applies to the size of the value.", "标有 ≤ 的限值适用于数值的绝对值。"
    )
    blocks: list[Block] = [Paragraph(note), checks_table(result["checks"])]
    if result["warnings"]:
        blocks += [Heading(_WARNINGS), Paragraph("\n".join(f"• {w}" for w in result["warnings"]))]
    title = Words("Checks", "检查项")
    return Section(title, title, blocks)
