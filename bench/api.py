"""noxbench from Python. Results are the dictionaries that `--json` prints.

Bad input raises `InputError`. A test that fails or aborts raises nothing: its result says so.
Nothing here opens a link to a real instrument.
"""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast, get_args

import numpy as np
from numpy.typing import NDArray

from bench.config.testfile.loading import parse_test
from bench.config.toml_files import Source
from bench.evaluation import certification
from bench.evaluation.explain import explain
from bench.evaluation.from_table import evaluate_rows, evaluate_table
from bench.evaluation.mode_table import read_rows, vocabulary
from bench.examples import EXAMPLES
from bench.language import Language
from bench.problems import InputError, suggest
from bench.results.any_result import RecordedResult
from bench.results.common import UnstoredResult
from bench.results.engine import CertificationResult, EmissionResult, SequenceResult
from bench.results.validation import ValidationResult
from bench.tables.grid import Grid
from bench.tables.table import tables_in

__all__ = [
    "Channel",
    "InputError",
    "calculate",
    "certify",
    "evaluate",
    "read_channels",
    "rehearse",
    "report",
    "validate",
]

_Path = str | os.PathLike[str]
# A TOML file, or its tables.
_File = _Path | Mapping[str, Any]


class Channel(NamedTuple):
    """One channel of a record, as arrays of equal length. `value` is NaN where it is not good."""

    time_s: NDArray[np.float64]
    value: NDArray[np.float64]
    quality: NDArray[np.uint8]
    unit: str


def calculate(
    test: _File, table: _Path | Iterable[Mapping[str, Any]], *, explain_figure: str | None = None
) -> EmissionResult | CertificationResult:
    """Work out the result of a mode table, as `noxbench calc` does.

    `table` is a file, or a dictionary for each row.
    """
    test_file = parse_test(_source("test", test))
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


def evaluate(record: _Path, *, explain_figure: str | None = None) -> RecordedResult:
    """Work out a run's result again from its record, as `noxbench evaluate` does."""
    from bench.evaluation.any_record import evaluate_any
    from bench.record.reader import open_record

    result = evaluate_any(Path(record))
    if explain_figure:
        if result["kind"] == "validation":
            cause = "is for engine tests; a validation lists its observations"
            raise InputError("--explain", cause)
        with open_record(Path(record)) as opened:
            test = parse_test(opened.source("test"))
        result["explanation"] = explain(test, result, explain_figure)
    return result


def certify(test: _File) -> CertificationResult:
    """Say which cycle, tier and limit apply, and check the family, as `noxbench certify` does."""
    return certification.certify(parse_test(_source("test", test)))


def rehearse(
    test: _File | None = None,
    cell: _File | None = None,
    *,
    sequence: _Path | None = None,
    out: _Path | None = None,
    seed: int = 0,
    faults: Iterable[str] = (),
) -> EmissionResult | SequenceResult | UnstoredResult:
    """Run a test, or a sequence of your own, on the simulated cell, as `noxbench rehearse` does.

    The test and the cell default to the shipped examples, and `out` to a new folder in `runs/`.
    """
    from bench.config.cell_file import parse_cell
    from bench.operations.running import carry_out, rehearsing_test

    files = parse_test(_source("test", test)), parse_cell(_source("cell", cell))
    paths = _path("sequence", sequence), _path("out", out)
    with rehearsing_test(*files, *paths, seed, _names(faults)) as session:
        result, problems = carry_out(session)
    _warn(problems)
    return cast(EmissionResult | SequenceResult | UnstoredResult, result)


def validate(
    analyser: str,
    cell: _File | None = None,
    *,
    only: Iterable[str] = (),
    already_warm_s: float = 0.0,
    reference: str | None = None,
    max_bias_pct: float = 2.0,
    max_reproducibility_pct: float | None = None,
    out: _Path | None = None,
    seed: int = 0,
    faults: Iterable[str] = (),
) -> ValidationResult | UnstoredResult:
    """Take a simulated analyser through its acceptance checks, as `noxbench validate` does.

    Unlike the command, it simulates the analysers of a `cell` too, and adds nothing to a register.
    """
    from bench.config.cell_file import parse_cell
    from bench.config.validation_plan import Request
    from bench.operations.running import carry_out, rehearsing_validation

    for name, value, most in (
        ("already_warm_s", already_warm_s, math.inf),
        ("max_bias_pct", max_bias_pct, 100),
        ("max_reproducibility_pct", max_reproducibility_pct or 0, 100),
    ):
        if not 0 <= value <= most:
            raise InputError(name, f"must be from 0 to {most:g}, not {value!r}")
    request = Request(
        analyser, _names(only), reference, max_bias_pct, max_reproducibility_pct, already_warm_s
    )
    cell_file = parse_cell(_source("cell", cell))
    with rehearsing_validation(
        request, cell_file, _path("out", out), seed, _names(faults)
    ) as session:
        result, problems = carry_out(session)
    _warn(problems)
    return cast(ValidationResult | UnstoredResult, result)


def report(
    record: _Path, to: _Path, *, language: Language = "en", details: _Path | None = None
) -> Path:
    """Write a record's report as `noxbench report` does, and give its path.

    The suffix of `to` chooses the format: .html, .pdf or .xlsx.
    """
    from bench.operations.reporting import report_record

    if language not in (languages := get_args(Language)):
        raise InputError("language", f"{language!r} is not one of {', '.join(languages)}")
    _warn(report_record(Path(record), Path(to), language, _path("details", details)))
    return Path(to)


def read_channels(
    record: _Path,
    names: Iterable[str] | None = None,
    *,
    start_s: float = -math.inf,
    end_s: float = math.inf,
) -> dict[str, Channel]:
    """Read a record's samples with start_s <= time < end_s: of the named channels, or of all."""
    from bench.record.reader import open_record

    with open_record(Path(record)) as opened:
        wanted = opened.channels if names is None else _names(names)
        for name in wanted:
            if not opened.has(name):
                cause = f"has no channel {name!r}{suggest(name, opened.channels)}"
                raise InputError(opened.path, cause)
        return {
            name: Channel(*opened.series(name, start_s, end_s), opened.unit(name))
            for name in wanted
        }


def _source(name: str, file: _File | None) -> Source:
    """A file's text, or that of its tables. None is the shipped example."""
    if not isinstance(file, Mapping):
        return Source.read(_path(name, file) or EXAMPLES / f"{name}.toml")
    import tomlkit

    try:
        return Source(name, tomlkit.dumps(file))
    except TypeError as error:
        raise InputError(name, str(error)) from None


def _path(name: str, given: _Path | None) -> Path | None:
    if given is not None and not isinstance(given, str | os.PathLike):
        raise InputError(name, f"should be a path, not a {type(given).__name__}")
    return None if given is None else Path(given)


def _names(given: Iterable[str]) -> tuple[str, ...]:
    """A lone string is one name, not one for each of its letters."""
    return (given,) if isinstance(given, str) else tuple(given)


def _warn(problems: Iterable[str]) -> None:
    for problem in problems:
        warnings.warn(problem, stacklevel=3)
