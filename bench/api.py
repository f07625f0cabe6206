"""noxbench from Python. Results are the dictionaries that `--json` prints."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bench.config.testfile.loading import load_test, parse_test
from bench.config.testfile.model import TestFile
from bench.config.toml_files import Source
from bench.evaluation.certification import add_certification
from bench.evaluation.explain import explain
from bench.evaluation.from_table import evaluate_rows, evaluate_table
from bench.evaluation.mode_table import read_rows, vocabulary
from bench.problems import InputError
from bench.results.findings import Findings, Result
from bench.tables.grid import Grid
from bench.tables.table import tables_in

__all__ = ["InputError", "calculate", "certify", "evaluate"]

_Path = str | os.PathLike[str]


def _test(test: _Path | Mapping[str, Any]) -> TestFile:
    if not isinstance(test, Mapping):
        return load_test(Path(test))
    import tomlkit

    try:
        return parse_test(Source("test", tomlkit.dumps(test)))
    except TypeError as error:
        raise InputError("test", str(error)) from None


def calculate(
    test: _Path | Mapping[str, Any],
    table: _Path | Iterable[Mapping[str, Any]],
    *,
    explain_figure: str | None = None,
) -> Result:
    """As `noxbench calc`. `test` is a file or its tables; `table` is a file or its rows."""
    test_file = _test(test)
    if isinstance(table, str | os.PathLike):
        result = evaluate_table(test_file, Path(table))
    else:
        rows = list(table)
        names = list(dict.fromkeys(name for row in rows for name in row))
        grid = Grid("table", [names, *([row.get(name, "") for name in names] for row in rows)])
        found = read_rows(tables_in([grid], vocabulary(test_file), "table"), test_file)
        result = evaluate_rows(test_file, *found, "table")
    if explain_figure:
        result["explanation"] = explain(test_file, result, explain_figure)
    return result


def evaluate(record: _Path, *, explain_figure: str | None = None) -> Result:
    """As `noxbench evaluate`."""
    from bench.evaluation.any_record import evaluate_any
    from bench.record.reader import open_record

    result = evaluate_any(Path(record))
    if explain_figure:
        with open_record(Path(record)) as opened:
            if opened.config("test") is None:
                raise InputError(
                    "--explain", "is for engine tests; a validation lists its observations"
                )
            result["explanation"] = explain(
                parse_test(opened.source("test")), result, explain_figure
            )
    return result


def certify(test: _Path | Mapping[str, Any]) -> Result:
    """As `noxbench certify`."""
    findings = Findings()
    add_certification(findings, _test(test))
    return findings.result(simulated=False)
