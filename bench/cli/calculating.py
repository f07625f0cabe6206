"""`calc` and `certify`."""

from pathlib import Path

from bench import api
from bench.cli.output import finish
from bench.cli.result_text import show_result


def calc(test: Path, modes: Path, explain: str | None, as_json: bool) -> int:
    return finish(api.calculate(test, modes, explain_figure=explain), as_json, show_result)


def certify(test: Path, as_json: bool) -> int:
    return finish(api.certify(test), as_json, show_result)
