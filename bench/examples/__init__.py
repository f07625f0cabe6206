"""The example files that ship with noxbench."""

from pathlib import Path

EXAMPLES = Path(__file__).parent
