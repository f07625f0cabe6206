"""What the benchmarks share."""

import contextlib
import os
import subprocess
import sys
import threading
from typing import NamedTuple

from bench.cli.serving import serve_links
from bench.runtime.simulated.simulation import simulate_cell
from simulators.server import Server
from tests.support.files import make_test, saved
from tests.support.processes import NOXBENCH, wait_for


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
    cpu_s: float


# A child's peak memory starts at its parent's, so a small process stands between the two.
_METER = """
import os, sys, time
began_s = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
figures = time.perf_counter() - began_s, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime
print("\\n", *figures, file=sys.stderr)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def cost_of(*arguments, program=NOXBENCH):
    """Of a noxbench command in a process of its own, start-up included."""
    command = [sys.executable, "-c", _METER, *program, *map(str, arguments)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, (done.stderr + done.stdout).decode()[-2000:]
    wall_s, peak_mb, cpu_s = map(float, done.stderr.split()[-3:])
    return Cost(wall_s, peak_mb, done.stdout, cpu_s)


@contextlib.contextmanager
def serving(folder, cell, simulated):
    """The simulated cell, from this process at real time."""
    server, done = Server(simulated, 1), threading.Event()
    (folder / "served.toml").write_text(serve_links(cell, simulated, server, 1))

    def serve():
        # A real instrument does not wait for this machine's processors.
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), -10)
        server.serve(done.is_set)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def run_arguments(folder, test, steps, name):
    (folder / "s.toml").write_text(f"step = [{steps}]")
    files = ["--cell", folder / "served.toml", "--sequence", folder / "s.toml"]
    return ["run", saved(folder, test), *files, "--out", folder / name]


@contextlib.contextmanager
def running_idle(folder, cell, seed):
    """`run` with its engine at idle."""
    test = make_test()
    simulated = simulate_cell(test, cell, seed, [])
    arguments = run_arguments(folder, test, '{do="start"}, {do="wait", time_s=600}', str(seed))
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with (
        serving(folder, cell, simulated),
        subprocess.Popen([*NOXBENCH, *arguments], **quiet) as process,
    ):
        try:
            wait_for(lambda: simulated.plant.shaft.firing)
            yield simulated, process
        finally:
            process.kill()
