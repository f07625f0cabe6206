"""The report that fits a result."""

from bench.reports.document import Document
from bench.reports.engine_report import engine_test_report
from bench.reports.subject import Subject
from bench.reports.validation_report import validation_report


def report_of(subject: Subject) -> Document:
    is_validation = "analyser" in subject.result
    return validation_report(subject) if is_validation else engine_test_report(subject)
