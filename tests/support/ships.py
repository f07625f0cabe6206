"""Ship files, as edits of the first worked example of the rules."""

import tomlkit

from tests.support.files import merged
from tests.support.runs import noxbench
from tests.support.tables import example_rows, example_test, write_rows

MAIN = {"mcr_kw": 9930, "fuel": "diesel", "sfc_g_kwh": 165}
KAMSARMAX = {
    "ship": {"type": "bulk-carrier", "dwt": 81200, "reference_speed_kn": 14, "phase": 1},
    "main_engine": [MAIN],
    "auxiliary": {"fuel": "diesel", "sfc_g_kwh": 210},
}
# Grams of CO2 for each kWh.
MAIN_CO2, AUXILIARY_CO2 = 3.206 * 165, 3.206 * 210


def run_ship(folder, *options, **changes):
    (folder / "ship.toml").write_text(tomlkit.dumps(merged(KAMSARMAX, changes)), encoding="utf-8")
    return noxbench("ship", folder / "ship.toml", *options)


def assess(folder, **changes):
    outcome = run_ship(folder, "--json", **changes)
    assert outcome.code in (0, 1), outcome.err
    return outcome.json


def refusal(folder, **changes):
    outcome = run_ship(folder, "--json", **changes)
    assert (outcome.code, outcome.out) == (2, "")
    return outcome.err


def step(result, symbol):
    return [one["value"] for one in result["working"] if one["symbol"] == symbol][-1]


def state(result, name):
    return next(one for one in result["notation_states"] if one["notation"] == name)


def table_run(folder, name="e3-carbon-balance", rows=None, **changes):
    (folder / name).mkdir(exist_ok=True)
    example_test(folder / name, name, **changes)
    write_rows(folder / name / "modes.csv", rows or example_rows(name))
    return {"test": f"{name}/test.toml", "modes": f"{name}/modes.csv"}
