"""What the benchmarks share."""

import os
import subprocess
import tempfile
import time
from typing import NamedTuple

from tests.support.processes import NOXBENCH


class Figure(NamedTuple):
    what: str
    value: float
    unit: str
    most: float | None = None
    least: float | None = None

    @property
    def holds(self):
        return (self.most is None or self.value <= self.most) and (
            self.least is None or self.value >= self.least
        )

    def __str__(self):
        bounds = (("at most", self.most), ("at least", self.least))
        target = "".join(f"{word} {edge:,g}" for word, edge in bounds if edge is not None)
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return (
            f"{self.what:<48}{value:>10} {self.unit:<10}{target}{'' if self.holds else '  MISSED'}"
        )


class Cost(NamedTuple):
    wall_s: float
    peak_mb: float
    out: bytes


def cost_of(*arguments):
    """Of a noxbench command in a process of its own, start-up included."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        began_s = time.perf_counter()
        process = subprocess.Popen([*NOXBENCH, *map(str, arguments)], stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - began_s
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        assert process.returncode == 0, (err.read() + out.read()).decode()[-2000:]
        return Cost(wall_s, usage.ru_maxrss / 1024, out.read())
