"""The changes that were recorded after the run, each with the result before it."""

from collections.abc import Sequence

from bench.language import VERDICTS, Words
from bench.reports.document import Block, Cell, Heading, Section, Table
from bench.results.common import AmendmentEntry

_TITLE = Words("Amendments", "试验后的修正")
_TIME, _REASON = Words("Made, UTC", "时间 UTC"), Words("Reason", "理由")
_CHANGES, _BEFORE = Words("Changes", "修正内容"), Words("Result before it", "修正前的结果")
# So that page one stays one page. The section of amendments has all.
_MOST_CHANGES, _MOST_CHARACTERS = 3, 120


def result_before(amendment: AmendmentEntry) -> Words:
    before = amendment["before"]
    if before["nox_g_kwh"] is None or before["weighted_nox_g_kwh"] is None:
        return VERDICTS[before["verdict"]]
    return Words("{}, NOx {:.1f} g/kWh ({:.3f})", "{}，NOx {:.1f} g/kWh（{:.3f}）").filled(
        VERDICTS[before["verdict"]], before["nox_g_kwh"], before["weighted_nox_g_kwh"]
    )


def made_at(amendment: AmendmentEntry) -> str:
    return amendment["time_utc"][:16].replace("T", " ")


def _cut(text: str) -> str:
    return text[:_MOST_CHARACTERS] + "…" * bool(text[_MOST_CHARACTERS:])


def amendment_blocks(amendments: Sequence[AmendmentEntry]) -> list[Block]:
    """For page one."""
    rows: list[list[Cell]] = [
        [
            made_at(one),
            _cut(one["reason"]),
            _cut("; ".join(one["changes"][:_MOST_CHANGES]))
            + "; …" * bool(one["changes"][_MOST_CHANGES:]),
            result_before(one),
        ]
        for one in amendments
    ]
    table = Table((3, 5, 8, 5), rows, [_TIME, _REASON, _CHANGES, _BEFORE])
    return [Heading(_TITLE), table] if rows else []


def amendments_section(amendments: Sequence[AmendmentEntry]) -> Section:
    blocks: list[Block] = []
    for number, one in enumerate(amendments, 1):
        rows: list[list[Cell]] = [[_TIME, made_at(one)], [_REASON, one["reason"]]]
        rows += [[_CHANGES if at == 0 else "", text] for at, text in enumerate(one["changes"])]
        rows += [[_BEFORE, result_before(one)], ["SHA-256", one["digest"]]]
        blocks += [Heading(Words("Amendment {}", "修正 {}").filled(number)), Table((1, 4), rows)]
    return Section(_TITLE, _TITLE, blocks)
