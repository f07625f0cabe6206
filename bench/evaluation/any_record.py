"""The result of a record, whatever kind of run made it."""

from pathlib import Path

from bench.evaluation.from_record import evaluate_record
from bench.evaluation.result import Result
from bench.record.reader import open_record
from bench.validation.evaluation import evaluate_validation


def evaluate_any(path: Path) -> Result:
    with open_record(path) as record:
        is_validation = record.kind == "validation"
    return evaluate_validation(path) if is_validation else evaluate_record(path)
