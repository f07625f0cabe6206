"""The report of a sealed record."""

from pathlib import Path

from bench.evaluation.any_record import evaluate_any
from bench.language import Language
from bench.reports.any_report import report_of
from bench.reports.subject import recorded_subject
from bench.reports.writing import check_target, write_document


def report_record(record: Path, to: Path, language: Language, details: Path | None) -> list[str]:
    """Evaluate the record again, and write its report. Gives warnings."""
    check_target(to, language)
    subject = recorded_subject(record, evaluate_any(record), details)
    return write_document(report_of(subject), to, language)
