"""Other systems' logs, made of the example's mode table with noise on it."""

import datetime
import re

import numpy as np

from tests.support.runs import noxbench
from tests.support.tables import example_rows, example_test

ROWS = {row["mode"]: {k: float(v) for k, v in row.items() if k != "mode"} for row in example_rows()}
NAMES = list(ROWS["1"])
GASES = [name for name in NAMES if "_dry_" in name or "_wet_" in name]
NOX_G_KWH = 6.647016
START = datetime.datetime(2026, 3, 14, 11, 40)
MONITORING = {"method": "on-board-monitoring"}
SPAN = dict(zip(GASES, [1800, 180, 9, 20.9, 180], strict=True))
CYCLE = [(mode, 930) for mode in "1234"]


def logged(parts=CYCLE):
    """Columns at 1 Hz. Each part is a mode, or zero or span; its seconds; and any changes."""
    columns = {name: [] for name in (*NAMES, "mode")}
    for name, seconds, *changes in parts:
        gases = {"zero": dict.fromkeys(GASES, 0.0), "span": SPAN}.get(name)
        row = ROWS["4"] | {"speed_rpm": 0, "power_kw": 0} | gases if gases else ROWS[name]
        for key, value in (row | {"mode": name} | (changes[0] if changes else {})).items():
            columns[key] += [value] * seconds
    random, count = np.random.default_rng(1), len(columns["mode"])
    noisy = {n: (np.array(columns[n]) * random.normal(1, 0.001, count)).round(4) for n in NAMES}
    return {"time_s": np.arange(count, dtype=float), **noisy, "mode": np.array(columns["mode"])}


def only(columns, *names):
    return {name: columns[name] for name in names}


def without(columns, *names):
    return {name: values for name, values in columns.items() if name not in names}


def stamps(seconds, spelling="%Y-%m-%d %H:%M:%S"):
    return [(START + datetime.timedelta(seconds=s)).strftime(spelling) for s in seconds]


def dated(columns, spelling="%Y-%m-%d %H:%M:%S"):
    return {"time": stamps(columns["time_s"], spelling)} | without(columns, "time_s")


def lines_of(columns, delimiter=","):
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return [delimiter.join("" if cell != cell else str(cell) for cell in row) for row in rows]


def write_log(path, content):
    lines = lines_of(content) if isinstance(content, dict) else content
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def calc_log(folder, content, **changes):
    log = content if hasattr(content, "exists") else write_log(folder / "log.csv", content)
    return noxbench("calc", example_test(folder, **changes), log, "--json")


def import_logs(folder, files, *options, **changes):
    paths = [write_log(folder / name, content) for name, content in files.items()]
    out = folder / f"run{len(list(folder.glob('run*')))}"
    return noxbench(
        "import", example_test(folder, **changes), *paths, "--out", out, *options, "--json"
    )


def nox_of(outcome):
    assert outcome.code in (0, 1, 3), outcome.err
    return outcome.json["weighted_g_kwh"]["nox"]


def is_told(outcome, words):
    return any(words in text for text in outcome.json["warnings"])


def advised_s(outcome):
    return float(re.search(r"--offset gas.csv=(-?\d+)", outcome.out + outcome.err)[1])
