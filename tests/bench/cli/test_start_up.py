"""What the command line loads before a command runs."""

import subprocess
import sys


def test_help_needs_none_of_the_machinery():
    code = "import sys, bench.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "typer" in loaded
    assert {"numpy", "pydantic"} & {*loaded} == set()
