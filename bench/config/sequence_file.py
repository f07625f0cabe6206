"""A user's own sequence: a TOML step list, or a Python file with a generator."""

import inspect
import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from bench.config.toml_files import Source
from bench.problems import InputError, suggest
from instruments.settings import Table
from sequences.plan import Plan
from sequences.step_list import STEP_TABLES, StepTable, run_step_list
from sequences.steps import Procedure

_MODULE_NAME = "noxbench_user_sequence"


@dataclass(frozen=True)
class SequenceFile:
    """A user's sequence: its text for the record, and the procedure that it defines."""

    source: Source
    procedure: Callable[[Plan], Procedure[Any]]


class _StepList(Table):
    step: list[dict[str, Any]] = Field(min_length=1, max_length=10_000)


def load_sequence(path: Path) -> SequenceFile:
    source = Source.read(path)
    if path.suffix.lower() == ".py":
        return SequenceFile(source, _generator_in(source))
    tables: list[StepTable] = []
    for at, table in enumerate(source.validate(_StepList, source.parse()).step):
        kind = str(table.get("do", ""))
        if kind not in STEP_TABLES:
            cause = f"there is no step {kind!r}" if kind else "is missing"
            raise source.error(("step", at, "do"), cause + suggest(kind, STEP_TABLES))
        tables.append(source.validate(STEP_TABLES[kind], table, ("step", at)))
    return SequenceFile(source, lambda plan: run_step_list(tables, plan))


def _generator_in(source: Source) -> Callable[[Plan], Procedure[Any]]:
    """The text that is run is the text that goes into the record."""
    module = sys.modules[_MODULE_NAME] = types.ModuleType(_MODULE_NAME)
    module.__file__ = source.name
    try:
        exec(compile(source.text, source.name, "exec"), module.__dict__)
    except SyntaxError as error:
        raise InputError(f"{source.name}, line {error.lineno}", error.msg) from None
    except (Exception, SystemExit) as error:
        raise InputError(source.name, describe_failure(error)) from None
    function = getattr(module, "sequence", None)
    if (
        not inspect.isgeneratorfunction(function)
        or len(inspect.signature(function).parameters) != 1
    ):
        raise InputError(
            source.name, "it needs a generator: def sequence(plan), which yields steps"
        )
    return function


def describe_failure(error: BaseException) -> str:
    """An exception in a user's sequence, with the last place in their own file."""
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if frame.f_globals.get("__name__") == _MODULE_NAME:
            place = f" at {frame.f_code.co_filename}, line {line}"
    return f"the sequence raised {type(error).__name__}{place}: {error}"
