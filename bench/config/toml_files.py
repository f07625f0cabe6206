"""Parses TOML into a model, and turns what is wrong into a message with file, line and key."""

import contextlib
import re
import tomllib
import types
import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bench.config.text_files import read_text
from bench.problems import InputError, nearest, suggest

ModelT = TypeVar("ModelT", bound=BaseModel)
Key = Sequence[str | int]
_MOST_PROBLEMS = 8
_HEADER = re.compile(r"\s*\[\[?([^\]]+)\]")


@dataclass(frozen=True)
class Source:
    """A TOML file's text, and the name by which messages call it."""

    name: str
    text: str

    @classmethod
    def read(cls, path: Path) -> "Source":
        return cls(str(path), read_text(path))

    def beside(self, relative: str) -> Path:
        """A path that the file names, which is relative to the file's own folder."""
        return Path(self.name).parent / relative

    def parse(self) -> dict[str, Any]:
        with contextlib.suppress(ValueError, RecursionError):
            return tomllib.loads(self.text)
        try:
            # Text pasted from a document brings spaces that TOML does not know.
            return tomllib.loads(re.sub("[\u00a0\u3000]", " ", self.text))
        except (ValueError, RecursionError) as error:
            found = re.search(r"(.*) \(at line (\d+), column \d+\)", str(error))
            if not found:
                raise InputError(self.name, f"not valid TOML: {error}") from None
            line = self.text.split("\n")[int(found[2]) - 1].strip()[:80]
            hint = _syntax_hint(line)
            cause = f"not valid TOML ({found[1]}): {line}{hint}"
            raise InputError(f"{self.name}, line {found[2]}", cause) from None

    def error(self, key: Key, cause: str) -> InputError:
        line = self._line_of(key)
        dotted = "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in key).lstrip(".")
        place = ", ".join(part for part in (self.name, line and f"line {line}", dotted) if part)
        return InputError(place, cause)

    def validate(self, model: type[ModelT], table: object, key: Key = ()) -> ModelT:
        try:
            return model.model_validate(table)
        except ValidationError as failure:
            details = failure.errors(include_url=False)
        problems: dict[tuple[str | int, ...], str] = {}
        for detail in sorted(details, key=lambda one: one["type"] != "extra_forbidden"):
            path = _real_path(table, detail)
            # A misspelt key is one mistake, not an unknown key and a missing one.
            meant = f"did you mean {path[-1] if path else ''}?"
            if not (detail["type"] == "missing" and any(meant in c for c in problems.values())):
                problems.setdefault(path, _cause(model, path, detail))
        first, *others = [self.error((*key, *path), cause) for path, cause in problems.items()]
        causes = [first.cause, *map(str, others[: _MOST_PROBLEMS - 1])]
        raise InputError(first.place, "\n".join(causes))

    def _line_of(self, key: Key) -> int:
        """The line that shares the longest start with the key, or 0."""
        best_line, best_length = 0, 0
        table: list[str | int] = []
        seen: dict[str, int] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := _HEADER.match(line):
                path = table = [part.strip(" \"'") for part in header[1].split(".")]
                if line.lstrip().startswith("[["):
                    seen[header[1]] = seen.get(header[1], -1) + 1
                    table.append(seen[header[1]])
            elif "=" in line:
                path = table + [part.strip(" \t\"'") for part in line.split("=")[0].split(".")]
            else:
                continue
            if list(key[: len(path)]) == path and len(path) > best_length:
                best_line, best_length = number, len(path)
        return best_line


def _syntax_hint(line: str) -> str:
    if re.search("[“”‘’＝，［］]", line):
        return " (it has typographic quotes or full-width characters; type plain ones)"
    if re.search(r"=\s*-?\d+,\d", line):
        return " (write numbers with a decimal point and no separators)"
    if "\\" in line:
        return " (put a Windows path in single quotes)"
    return " (text needs quotes)" if re.search(r"=\s*[A-Za-z]", line) else ""


def _real_path(table: Any, detail: ErrorDetails) -> tuple[str | int, ...]:
    """pydantic's location, without the labels that it adds for the members of a union."""
    path = []
    for at, part in enumerate(detail["loc"]):
        in_list = isinstance(table, list) and isinstance(part, int) and part < len(table)
        if in_list or (isinstance(table, dict) and part in table):
            table = table[part]
            path.append(part)
        elif detail["type"] == "missing" and at == len(detail["loc"]) - 1:
            path.append(part)
    return tuple(path)


def _inner_model(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not isinstance(annotation, types.GenericAlias):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_inner_model, typing.get_args(annotation))), None)


def _unknown_key(model: type[BaseModel], path: Key) -> str:
    tables = {name: _inner_model(field.annotation) for name, field in model.model_fields.items()}
    here = model
    for part in path[:-1]:
        if part in here.model_fields:
            here = _inner_model(here.model_fields[str(part)].annotation) or here
    word = str(path[-1])
    homes = [name for name, table in tables.items() if table and word in table.model_fields]
    if homes and not nearest(word, here.model_fields, 0.9):
        return f"unknown key here; it belongs under [{homes[0]}]"
    return "unknown key" + suggest(word, here.model_fields)


def _cause(model: type[BaseModel], path: Key, detail: ErrorDetails) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "extra_forbidden":
        return _unknown_key(model, path)
    if kind == "missing":
        return "is missing"
    if kind == "value_error":
        return detail["msg"].removeprefix("Value error, ")
    if kind == "literal_error":
        choices = [one.strip("'") for one in re.split(", | or ", detail["ctx"]["expected"])]
        return f"{given!r} is not allowed" + suggest(str(given), choices)
    if kind in ("model_type", "dict_type"):
        return "should be a table"
    shown = "" if isinstance(given, Mapping) else f", not {repr(given)[:60]}"
    return (
        detail["msg"].removeprefix("Input ").replace("a valid ", "a ").split(", unable")[0] + shown
    )
