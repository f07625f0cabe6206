"""What users' programs rely on, as lines of text that can be compared between releases."""

import importlib
import inspect
import typing

import typer
from pydantic import BaseModel

# The keys of these are gases, channels and the like, and not part of a result's shape.
_BY_NAME = {
    "exposure_s", "fuel_kg", "g_kwh", "gas_l", "gas_paths", "groups_kw", "mass_g_h", "means",
    "outputs", "ranges", "readings", "reduction_pct", "revised_weights", "specific_g_kwh",
    "upstream_mass_g_h", "weighted_g_kwh",
}  # fmt: skip


def key_paths(value, path=""):
    """Every key of a result, as in `modes[].readings.*`."""
    if isinstance(value, list):
        for one in value:
            yield from key_paths(one, f"{path}[]".replace("inputs[].inputs[]", "inputs[]"))
    elif isinstance(value, dict):
        for key, one in value.items():
            inner = f"{path}.{'*' if path.split('.')[-1] in _BY_NAME else key}".lstrip(".")
            yield inner
            yield from key_paths(one, inner)


def command_lines(app):
    """Each command with each of its options, and with its arguments in order."""
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [one for one in command.params if not one.opts[0].startswith("-")]
        yield from (f"{name} argument {n}" for n, _ in enumerate(arguments, 1))
        yield from (f"{name} {o}" for one in command.params for o in one.opts if o.startswith("-"))


def file_keys(model, path):
    """Every key that a table of a user's file takes."""
    for name, field in model.model_fields.items():
        yield f"{path}.{name}"
        for inner in _models_in(field.annotation):
            yield from file_keys(inner, f"{path}.{name}")


def _models_in(annotation):
    if inspect.isclass(annotation) and not typing.get_args(annotation):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [model for part in typing.get_args(annotation) for model in _models_in(part)]


def named(dotted):
    """The object called `module:name`, or `module:Class.method`."""
    module, _, path = dotted.partition(":")
    found = importlib.import_module(module)
    for name in path.split("."):
        found = getattr(found, name)
    return found
