"""The example files that ship with noxbench."""

from pathlib import Path
from typing import Literal

EXAMPLES = Path(__file__).parent
Template = Literal["automatic", "generator-set", "two-stroke", "on-board", "analyser-lab"]


def template_folder(template: Template) -> Path:
    """Where a template's `cell.toml` is, and its `test.toml` if it has one."""
    return EXAMPLES if template == "automatic" else EXAMPLES / template
