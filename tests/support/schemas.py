"""Holds results and files to the schemas that `noxbench schema` prints."""

import json
from functools import cache

from jsonschema import Draft202012Validator

from bench.cli.schemas import schema_of

printed_schema = cache(schema_of)


def definition_of(kind):
    """The part of the result's schema that is for this kind."""
    for definition in printed_schema("result")["$defs"].values():
        kinds = definition["properties"].get("kind", {})
        if kind in kinds.get("enum", [kinds.get("const")]):
            return definition
    raise AssertionError(f"no result has the kind {kind!r}")


def conforming(result):
    """The result, once it is shown to have just the keys and types that its kind publishes."""
    schema = definition_of(result["kind"]) | {"$defs": printed_schema("result")["$defs"]}
    Draft202012Validator(schema).validate(json.loads(json.dumps(result)))
    return result


def file_problems(name, tables):
    """What the schema of a test, cell or ship file finds wrong with these tables."""
    as_json = json.loads(json.dumps(tables, default=str))
    return [one.message for one in Draft202012Validator(printed_schema(name)).iter_errors(as_json)]
