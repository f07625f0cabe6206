"""Runs one of noxbench's commands in a process of its own, so that no page stalls."""

import subprocess
import sys
from pathlib import Path

from bench.problems import InputError


def run_command(*arguments: object, folder: Path | None = None) -> list[str]:
    """Gives the command's own warnings. Whatever verdict it comes to, it has done its work."""
    command = [sys.executable, "-P", "-m", "bench", str(arguments[0]), "--json"]
    done = subprocess.run(
        [*command, *map(str, arguments[1:])],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
        cwd=folder,
    )
    said = done.stderr.decode(errors="replace")
    if not done.stdout.strip():
        raise InputError(arguments[0], said.removeprefix("error: ")[-2000:].strip())
    return [line for line in said.splitlines() if line.startswith("warning: ")]
