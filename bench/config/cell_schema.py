"""The JSON Schema of a cell file, whose links and instruments take the keys of their own kind."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from bench.config.cell_tables import CellTables
from instruments.drivers.registry import driver_names, find_driver
from instruments.links.settings import LINK_TYPES


def cell_schema() -> dict[str, Any]:
    """The schema, with the keys of every installed driver, other packages' included."""
    drivers = {name: driver.Settings for name in driver_names() if (driver := find_driver(name))}
    choices: dict[tuple[str, str], dict[str, type[BaseModel]]] = {
        ("links", "type"): dict(LINK_TYPES),
        ("instruments", "driver"): dict(drivers),
    }
    models: dict[type[BaseModel], None] = dict.fromkeys(
        [CellTables, *LINK_TYPES.values(), *drivers.values()]
    )
    references, schema = models_json_schema([(model, "validation") for model in models])
    root: dict[str, Any] = schema["$defs"].pop(CellTables.__name__)
    for (table, key), by_name in choices.items():
        entry = {
            "type": "object",
            "required": [key],
            "properties": {key: {"enum": list(by_name)}},
            "allOf": [
                {
                    "if": {"required": [key], "properties": {key: {"const": name}}},
                    "then": references[model, "validation"],
                }
                for name, model in by_name.items()
            ],
        }
        by_user = root["properties"][table]
        if "patternProperties" in by_user:
            by_user["patternProperties"] = dict.fromkeys(by_user["patternProperties"], entry)
        else:
            by_user["additionalProperties"] = entry
    # pydantic says what a name that fits the pattern takes, but not that others are refused.
    for definition in (root, *schema["$defs"].values()):
        for named in definition.get("properties", {}).values():
            if "patternProperties" in named:
                named["additionalProperties"] = False
    return root | schema
