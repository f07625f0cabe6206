"""Ways to make a test that is near a rule's limit, from a table, a log or an edited record.

A case is called with a folder, a sound rehearsal, and further changes to the test file.
"""

import datetime

from instruments.quality import NO_REPLY
from tests.support.files import merged
from tests.support.logs import log_rows
from tests.support.records import evaluated
from tests.support.runs import noxbench
from tests.support.tables import calc, example_rows, example_test, scaled

E3, DUAL, C1, NTE = "e3-carbon-balance", "e2-dual-fuel", "c1-direct-nte", "e3-nte"
# From E3's expected.json: its weighted NOx, and that of its last mode.
E3_G_KWH, E3_LAST_G_H = 6.647016, 1424.701
GBT = {"standard": "gbt-15097-1994"}
SURVEY, MONITORING = {"method": "on-board-simplified"}, {"method": "on-board-monitoring"}
SCR = {"type": "scr"}
RESIDUAL = {"type": "residual", "carbon_pct": None, "hydrogen_pct": None}
NINETIES = {"keel_laid": datetime.date(1995, 1, 1), "cylinder_litres": 100}
TIER_1_G_KWH = 45 * 514**-0.2


def table(name=E3, rows=None, at=None, **changes):
    """`at` gives new cells by mode, and by "all" for every mode."""
    edited = [
        row | (at or {}).get("all", {}) | (at or {}).get(row.get("mode"), {})
        for row in rows or example_rows(name)
    ]
    return lambda folder, run, more: calc(folder, edited, name, **merged(changes, more)).json


def log(stretches, **changes):
    return table(rows=log_rows(stretches), **merged({"test": MONITORING}, changes))


def record(edit, standard=None):
    def result(folder, run, more):
        def both(edited):
            text = edited.file["config/test"][()].decode()
            text = text.replace("[test]", f'[test]\nstandard = "{standard or "ntc-2008"}"')
            for id, reference in more.get("approvals", {}).items():
                text += f'\n[approvals]\n{id} = "{reference}"\n'
            edited.file["config/test"][()] = text
            edit(edited)

        return evaluated(run.folder / "run.h5", folder, both)

    return result


def parameters(found, **changes):
    allowed = [{"name": "Timing", "range": [11.5, 12.5]}]
    rows = [{"parameter": "Timing", "found": found}]
    return table(rows=rows, test={"method": "parameter-check"}, technical_file=allowed, **changes)


def certified(**installation):
    def result(folder, run, more):
        ship = NINETIES | installation
        changes = {"engine": {"rated_power_kw": 6000}, "test": {"tier": None}}
        test = example_test(folder, DUAL, installation=ship, **changes)
        return noxbench("certify", test, "--json").json

    return result


def nox_at(g_kwh):
    return scaled(example_rows(), "nox_dry_ppm", g_kwh / E3_G_KWH)


def at_load(mode, share, name=E3):
    """Power and fuel together, so that nothing else is amiss."""
    rows = example_rows(name)
    for column in {"power_kw", "fuel_kg_h", "gas_fuel_kg_h"} & rows[0].keys():
        rows = scaled(rows, column, share, [mode])
    return rows


def zero_span(**changes):
    tables = [
        {"gas": gas, "span_gas": span, "zero": [0, 0], "span": [span, span]}
        for gas, span in (("nox", 1000), ("co", 100), ("co2", 9), ("o2", 20), ("hc", 90))
    ]
    return [tables[0] | changes, *tables[1:]]


def interrupted(is_so):
    def edit(edited):
        if is_so:
            done_s = next(e[0] for e in edited.events if e[3].get("milestone") == "mode-done")
            edited.add(done_s + 1, "resume", from_s=0.5, identities={})

    return edit


def sampling_of(edited):
    return edited.windows(mode="2")[0][3]["window_s"]


def silenced(edited, channel, start_s, end_s):
    group = edited.file["channels"][channel]
    quality, time_s = group["quality"][()], group["time"][()]
    quality[(start_s <= time_s) & (time_s < end_s)] = NO_REPLY
    group["quality"][:] = quality
    edited.change(channel, lambda _: float("nan"), start_s, end_s)


def leaking(pct):
    def edit(edited):
        edited.change("sample_flow_l_min", lambda flow: (flow > 4) * 8 + (flow <= 4) * 0.08 * pct)

    return record(edit)


def warm_for(seconds):
    def edit(edited):
        begins_s = next(e[0] for e in edited.events if e[3].get("milestone") == "test-begins")
        text = edited.file["config/test"][()].decode()
        declared = f"already_warm_s = {seconds - begins_s}"
        edited.file["config/test"][()] = text.replace("already_warm_s = 7200", declared)

    return record(edit)


def unsteady_before(seconds):
    def edit(edited):
        end_s = sampling_of(edited)[0] - seconds
        edited.change("speed_rpm", lambda rpm: rpm + 50, end_s - 10, end_s)

    return record(edit)


def sampled_for(seconds):
    def edit(edited):
        sampling_of(edited)[0] = sampling_of(edited)[1] - seconds

    return record(edit)


def silent_for(seconds):
    def edit(edited):
        start_s = sampling_of(edited)[1] - 240
        silenced(edited, "nox_dry_ppm", start_s, start_s + seconds)

    return record(edit)


def registered(has_failed):
    item = {"subject": "torque_nm", "what": "calibration", "note": "out", "done": None, "due": None}
    item |= {"deviation": 1, "deviation_unit": "Nm", "lapsed": has_failed, "failed": has_failed}

    def edit(edited):
        edited.file.attrs.modify("simulated", False)
        edited.events.insert(0, [0.0, "register", "", {"items": [item], "reason": "no spare"}])

    return record(edit)


def with_low(row):
    rows = example_rows(DUAL)
    return table(DUAL, [*rows, rows[3] | {"mode": "low", "gas_fuel_kg_h": 60} | row])


def documented(id, case=table, **changes):
    return lambda document: case(**changes, evidence={id: document})
