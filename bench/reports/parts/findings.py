"""The verdict, and the checks that led to it."""

from collections.abc import Sequence

from bench.language import VERDICTS, Words, phrase, term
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
from bench.reports.parts.headline import headline, listed, unassessed_ids
from bench.results.any_result import JudgedResult, Result, run_of, sealed_record
from bench.results.common import CheckEntry, RegisterItem, RuleEntry
from bench.results.engine import EngineResult
from bench.results.validation import ValidationResult

_FAILED, _UNASSESSED = Words("FAILED", "未通过"), Words("not assessed", "未评定")
_OVERRIDDEN, _APPROVED = Words("OVERRIDDEN", "经放行"), Words("approved", "经认可")
_STATES: dict[str, Cell] = {
    "met": Words("met", "满足"),
    "broken": Alert(Words("BROKEN", "不满足")),
    "approved": _APPROVED,
    "not assessed": _UNASSESSED,
}
_CHECK, _SUBJECT = Words("Check", "检查项"), Words("Subject", "对象")
_WARNINGS = Words("Warnings", "警告")
# So that page one stays one page. The rest is in the section of checks.
_MOST_LISTED = 6
# Their subjects are the user's own words.
_NAMED_BY_USERS = ("parameter",)


def banner(result: JudgedResult, facts: Words | None = None) -> Banner:
    # Page one has to hold it, and an abort's reason can be of any length.
    texts = (text[:500] + "…" * bool(text[500:]) for text in headline(result, facts))
    return Banner(Words(*texts), result["verdict"] == "pass")


def _subject_of(check: CheckEntry) -> Words:
    subject = check["subject"]
    return Words(subject, subject) if check["id"] in _NAMED_BY_USERS else phrase(subject)


def register_items(result: Result) -> list[RegisterItem]:
    """What the register said before the run, where it was asked."""
    run = run_of(result)
    return run["register"]["items"] if "register" in run else []


def _note(check: CheckEntry) -> Cell:
    if check["approval"]:
        return check["approval"]
    if check["value"] is None or check["limit"] is None:
        return term(check["note"][:300])
    against = Words("{value:.4g} {unit}, limit {limit:.4g}", "{value:.4g} {unit}，限值 {limit:.4g}")
    return Words(*(text.format_map(check) for text in against))


def exceptions(result: EngineResult | ValidationResult) -> list[Block]:
    """Whatever failed, was approved or overridden, or could not be assessed."""
    rows: list[list[Cell]] = []
    if result["verdict"] == "aborted" and (record := sealed_record(result)):
        rows.append([Alert(VERDICTS["aborted"]), term("test"), "", record["reason"][:400]])
    checks = result["checks"]
    for state, chosen in (
        (Alert(_FAILED), [check for check in checks if check["ok"] is False]),
        (Alert(_APPROVED), [check for check in checks if check["approval"]]),
    ):
        for id in dict.fromkeys(check["id"] for check in chosen):
            kind = [check for check in chosen if check["id"] == id]
            rows.append([state, term(id), listed([_subject_of(c) for c in kind]), _note(kind[0])])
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
        Heading(Words("Failed, approved or not assessed", "未通过、经认可或未评定的检查"))
    ]
    if rows:
        blocks.append(
            Table(
                (3, 4, 6, 8),
                rows,
                [Words("State", "状态"), _CHECK, _SUBJECT, Words("Note", "说明")],
            )
        )
    if unassessed := [term(id) for id in unassessed_ids(result)]:
        text = Words("Not assessed: {}.", "未评定：{}。")
        blocks.append(Paragraph(text.filled(listed(unassessed, len(unassessed)))))
    elif not rows:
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
                _APPROVED if check["approval"] else state[check["ok"]],
                check["clause"],
            ]
        )
    head: list[Cell] = [_CHECK, _SUBJECT, Words("Value", "数值"), "", Words("Limit", "限值")]
    head += [Words("Unit", "单位"), Words("Result", "结果"), Words("Clause", "条款")]
    return Table((17, 26, 8, 3, 8, 7, 10, 21), rows, head)


def rules_section(rules: Sequence[RuleEntry]) -> Section:
    rows: list[list[Cell]] = [
        [term(rule["id"]), rule["says"], rule["clause"], _STATES[rule["state"]]] for rule in rules
    ]
    head = [Words("Rule", "规则"), Words("Asks", "要求"), Words("Clause", "条款")]
    title = Words("Rules", "规则")
    return Section(title, title, [Table((17, 50, 21, 12), rows, [*head, Words("State", "状态")])])


def checks_section(result: JudgedResult) -> Section:
    note = Words(
        "A limit marked ≤ applies to the size of the value.", "标有 ≤ 的限值适用于数值的绝对值。"
    )
    blocks: list[Block] = [Paragraph(note), checks_table(result["checks"])]
    if result["warnings"]:
        blocks += [Heading(_WARNINGS), Paragraph("\n".join(f"• {w}" for w in result["warnings"]))]
    title = Words("Checks", "检查项")
    return Section(title, title, blocks)
