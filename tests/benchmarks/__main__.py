import compileall
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

names = [
    m.name.removeprefix("bench_")
    for m in pkgutil.iter_modules([str(Path(__file__).parent)])
    if m.name.startswith("bench_")
]
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(names)}")
for package in ("bench", "instruments", "sequences", "simulators"):
    compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)  # As pip does.
missed = 0
for name in sys.argv[1:] or names:
    with tempfile.TemporaryDirectory() as folder:
        for figure in importlib.import_module(f"tests.benchmarks.bench_{name}").measure(
            Path(folder)
        ):
            print(f"{name:<12}{figure}", flush=True)
            missed += not figure.holds
sys.exit(bool(missed))
