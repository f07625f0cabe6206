"""The report that fits a result."""

from bench.reports.document import Document
from bench.reports.engine_report import engine_test_report
from bench.reports.subject import Subject
from bench.reports.validation_report import validation_report
from bench.results.engine import EngineResult
from bench.results.validation import ValidationResult


def report_of(subject: Subject[EngineResult | ValidationResult]) -> Document:
    result = subject.result
    if result["kind"] == "validation":
        return validation_report(subject.about(result))
    return engine_test_report(subject.about(result))
