"""`--trace`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from bench.cli.output import screen
from bench.config.cell import CellFile
from bench.runtime.acquisition.tracing import Tracer


@contextlib.contextmanager
def tracing(path: Path | None, cell: CellFile) -> Iterator[Tracer | None]:
    """A trace that fails costs only itself."""
    if path is None:
        yield None
        return
    with (tracer := Tracer()).writing(path, cell):
        yield tracer
    if tracer.problem:
        with contextlib.suppress(OSError):
            screen(stderr=True).print(f"warning: {path} lacks lines: {tracer.problem}")
