"""`calc`."""

from pathlib import Path

from bench.cli.output import finish
from bench.cli.result_text import show_result
from bench.config.test_file import load_test
from bench.evaluation.from_table import evaluate_table


def calc(test: Path, modes: Path, as_json: bool) -> int:
    return finish(evaluate_table(load_test(test), modes), as_json, show_result)
