import datetime

import pytest

from bench.config.cell_file import load_cell
from bench.problems import InputError
from bench.register.admission import admit
from bench.register.due import Standing, months_after
from bench.register.entries import Calibration, Validation, add_entry, note_bottles, read_register
from instruments.roles import Identity
from tests.support.files import make_cell, make_test, saved
from tests.support.processes import finished, journal_events, simulating, wait_for
from tests.support.runs import noxbench

day = datetime.date.fromisoformat
REAL, SIMULATED = Identity("CAI 700 Y1"), Identity("NOXSIM")


@pytest.fixture
def cell(tmp_path):
    return load_cell(
        saved(tmp_path, make_cell(bottles={"no-2250": {"expires": day("2026-06-30")}}))
    )


def lapsed(cell, today, identity=REAL, channels=(), **options):
    standing = Standing(cell, dict.fromkeys(cell.instruments, identity), day(today), **options)
    return {
        item.what
        for item in standing.items(channels, [] if channels else cell.analysers[:1])
        if item.lapsed
    }


def validated(cell, date, *checks, **more):
    more = {
        "identity": REAL.text,
        "checks": dict.fromkeys(checks, True),
        "calibrated_ranges": [2500],
    } | more
    add_entry(cell, Validation(kind="validation", subject="nox", date=day(date), **more))


def test_months_keep_to_the_calendar():
    assert months_after(day("2026-11-30"), 3) == day("2027-02-28")


# Appendix 8, tables 1 to 4: channel, on board, months, true value, deviation.
@pytest.mark.parametrize(
    ("channel", "on_board", "months", "true", "deviation"),
    [
        ("speed_rpm", False, 3, 200, 10),
        ("torque_nm", False, 3, 900, 18),
        ("fuel_kg_h", False, 6, 100, 20),
        ("air_wet_kg_h", False, 6, 900, 18),
        ("exhaust_kg_h", False, 6, 100, 15),
        ("intake_temp_c", False, 3, 25, 2),
        ("probe_temp_c", False, 3, 400, 4),
        ("back_pressure_kpa", False, 3, 3, 0.2),
        ("charge_kpa_gauge", False, 3, 300, 0.3),
        ("baro_kpa", False, 3, 100, 0.1),
        ("oil_kpa", False, 3, 400, 20),
        ("intake_rh_pct", False, 1, 50, 3),
        ("torque_nm", True, 12, 100, 50),
        ("fuel_kg_h", True, 12, 100, 40),
        ("probe_temp_c", True, 12, 400, 15),
        ("baro_kpa", True, 12, 100, 0.5),
        ("intake_rh_pct", True, 6, 50, 3),
    ],
)
def test_periods_and_permitted_deviations(cell, channel, on_board, months, true, deviation):
    options = {"channels": [channel], "on_board": on_board, "maxima": {channel: 1000}}
    due = months_after(day("2026-01-15"), months)
    for share, on_time in ((0.99, set()), (1.01, {"calibration"})):
        points = [(true, true - share * deviation)]
        add_entry(
            cell,
            Calibration(kind="calibration", subject=channel, date=day("2026-01-15"), points=points),
        )
        assert lapsed(cell, str(due), **options) == on_time
        assert lapsed(cell, str(due + datetime.timedelta(1)), **options) == {"calibration"}


def test_an_analysers_items_lapse_in_turn(cell):
    assert lapsed(cell, "2026-01-15") == {"calibration curve", "co2-quench", "converter"}
    validated(cell, "2026-01-15", "converter", "linearity", "co2-quench")
    assert lapsed(cell, "2026-04-15") == set()
    assert lapsed(cell, "2026-04-16") == {"calibration curve"}
    validated(cell, "2026-04-16", "linearity")
    assert lapsed(cell, "2026-04-16") == {"converter"}
    validated(cell, "2026-12-01", "converter")
    validated(cell, "2026-12-02", "linearity")
    assert lapsed(cell, "2027-01-15") == {"bottle"}
    assert lapsed(cell, "2027-01-16") == {"bottle", "co2-quench"}
    validated(cell, "2027-01-17", checks={"co2-quench": False})
    assert lapsed(cell, "2027-01-17") == {"bottle", "co2-quench"}


@pytest.mark.parametrize("entry", [{"simulated": True}, {"identity": "CAI 700 Y2"}])
def test_a_simulated_validation_or_another_analysers_never_counts(cell, entry):
    validated(cell, "2026-01-15", "converter", "linearity", "co2-quench", **entry)
    assert lapsed(cell, "2026-01-16") == {"calibration curve", "co2-quench", "converter"}
    assert lapsed(cell, "2026-01-16", SIMULATED) == set()


def test_files_are_only_added(cell, tmp_path):
    note_bottles(cell, day("2026-01-15"))
    before = {path: path.read_bytes() for path in (tmp_path / "register").iterdir()}
    refilled = load_cell(saved(tmp_path, make_cell(bottles={"no-2250": {"concentration": 2240}})))
    note_bottles(refilled, day("2026-02-15"))
    assert all(path.read_bytes() == content for path, content in before.items())
    assert [e.concentration for e in read_register(cell) if e.subject == "no-2250"] == [2250, 2240]
    assert len(read_register(cell)) == len(before) + 1


def test_the_register_command(cell):
    options = ["register", "--cell", cell.source.name]
    assert noxbench(*options, "baro_kpa", "--point", "100=100.05").code == 0
    assert "more than 0.1 out" in noxbench(*options, "baro_kpa", "--point", "100=100.2").out
    assert "did you mean baro_kpa?" in noxbench(*options, "baro", "--point", "1=1").err
    assert noxbench(*options, "baro_kpa", "--point", "1,5").code == 2
    assert len(noxbench(*options, "--json").json["register"]) > 30


def test_a_physical_cell_with_an_empty_register_needs_a_reason(cell):
    identities = dict.fromkeys(cell.instruments, REAL)
    with pytest.raises(InputError, match="torque_nm, calibration: has no entry"):
        admit(make_test(), cell, " ", identities)
    assert admit(make_test(), cell, "on paper", identities)["reason"] == "on paper"


def test_run_refuses_a_lapsed_item_and_records_the_reason(tmp_path):
    with simulating(
        tmp_path, 50, cell=make_cell(bottles={"co2-9": {"expires": day("2020-01-01")}})
    ) as simulator:
        assert (
            "LAPSED: expired on 2020-01-01" in noxbench("check", "--cell", simulator.cell_path).out
        )
        refused = simulator.run(tmp_path / "run")
        assert b"co2-9, bottle: expired" in refused.communicate()[1]
        assert (
            refused.returncode,
            (tmp_path / "run").exists(),
            simulator.ask("state")["outputs"],
        ) == (2, False, {})
        process = simulator.run(tmp_path / "run", "--reason", "new bottle is on order")
        wait_for(lambda: journal_events(tmp_path / "run"))
        process.terminate()
        _, result = finished(process)
    assert result["register"]["reason"] == "new bottle is on order"
    assert "co2-9 bottle" in result["warnings"][0]
