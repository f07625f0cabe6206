"""The supervisor and the two ways down, in virtual time, judged from the simulator's side."""

from itertools import pairwise

import pytest

from bench.runtime.envelope import RAMP_STEP_S, Envelope, Point
from bench.runtime.sequencer import Sequencer
from tests.support.files import make_cell, make_test
from tests.support.runs import after_event, assert_safe, rehearse

LOADED = """
from sequences import *
def sequence(plan):
    yield StartEngine()
    yield GoTo(1000, 11000)
    yield Measure("hot", 600)
"""


def run_loaded(tmp_path, action, delay_s=100, code=LOADED, **options):
    """`action(session, simulated)` happens while the engine is at full load."""

    def prepare(session, simulated):
        after_event(
            session, simulated, "step", "measure hot", delay_s, lambda: action(session, simulated)
        )

    (tmp_path / "steps.py").write_text(code)
    return rehearse(tmp_path / "run", sequence=tmp_path / "steps.py", prepare=prepare, **options)


def way_down(run):
    state = run.plant.state()
    assert_safe(state)
    (cut,) = state["fuel_cuts"]
    return "controlled" if cut["load"] < 0.01 else f"trip by {cut['cause']}"


def silence(simulated, link):
    simulated.wires[link]._devices = []


def with_limit(**limit):
    return make_cell(limits=[{"channel": "coolant_temp_c", "above": 60, **limit}])


def test_a_sequence_that_leaves_the_engine_running_still_ends_in_a_controlled_stop(tmp_path):
    run = run_loaded(tmp_path, lambda *_: None)
    assert (run.result["verdict"], way_down(run)) == ("pass", "controlled")
    idle_s = [e.time_s for e in run.events("command") if e.text == "torque_setpoint_nm = 0"][-1]
    assert run.plant.state()["fuel_cuts"][0]["time_s"] - idle_s >= 60


@pytest.mark.parametrize(
    ("action", "verdict", "way"),
    [
        ("warn", "pass", "controlled"),
        ("stop", "aborted", "controlled"),
        ("trip", "aborted", "trip by command"),
    ],
)
def test_each_level_of_limit(tmp_path, action, verdict, way):
    run = run_loaded(tmp_path, lambda *_: None, cell=with_limit(action=action))
    assert (run.result["verdict"], way_down(run)) == (verdict, way)
    assert "coolant_temp_c is 60" in run.events("alarm")[0].text


def test_a_limits_delay_rides_out_a_dip(tmp_path):
    def dip(session, simulated):
        simulated.plant.start_fault("low-oil-pressure")
        simulated.env.timeout(1.5).callbacks.append(lambda _: simulated.plant.faults.clear())

    assert run_loaded(tmp_path, dip).result["verdict"] == "pass"


def test_a_cell_with_no_limits_still_trips_on_overspeed(tmp_path):
    run = run_loaded(
        tmp_path, lambda _, cell: cell.plant.start_fault("overspeed"), cell=make_cell(limits=[])
    )
    assert way_down(run) == "trip by command"
    assert 115 < run.plant.state()["peak_speed_pct"] < 117


def test_the_first_ctrl_c_stops_gently_and_the_second_trips(tmp_path):
    def twice(session, simulated):
        session.desk.interrupt()
        simulated.env.timeout(30).callbacks.append(lambda _: session.desk.interrupt())

    run = run_loaded(tmp_path, twice)
    assert [event.data["level"] for event in run.events("alarm")] == ["stop", "trip"]
    assert 0.5 < run.plant.state()["fuel_cuts"][0]["load"] < 0.8


def test_the_brake_is_held_while_the_governor_cannot_be_reached(tmp_path):
    run = run_loaded(tmp_path, lambda _, simulated: silence(simulated, "plc"))
    assert way_down(run) == "trip by watchdog"
    assert run.result["record"]["engine_safe"]
    assert sum(event.text == "fuel_enable = 0" for event in run.events("command")) > 3


def test_fuel_off_that_is_never_confirmed_is_reported_and_the_brake_stays_on(tmp_path):
    cell = make_cell(instruments={"plc": {"outputs": {"heartbeat": None}}})
    run = run_loaded(tmp_path, lambda _, simulated: silence(simulated, "plc"), cell=cell)
    assert run.result["record"]["engine_safe"] is False
    assert run.plant.state()["brake_nm"] == pytest.approx(11_000, abs=1)


def test_a_controlled_stop_that_fails_becomes_a_trip(tmp_path):
    def abort_with_a_deaf_brake(session, simulated):
        simulated.wires["brake"]._devices[0]._outputs.clear()
        session.desk.send("abort")

    run = run_loaded(tmp_path, abort_with_a_deaf_brake)
    assert way_down(run) == "trip by command"
    assert "the controlled stop failed" in run.result["record"]["reason"]


def test_the_hard_wired_emergency_stop_ends_the_run(tmp_path):
    run = run_loaded(tmp_path, lambda _, simulated: simulated.plant.set_output("emergency_stop", 1))
    assert (run.result["verdict"], way_down(run)) == ("aborted", "trip by emergency stop")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("raise SystemExit(1)", "SystemExit at"),
        ("1 / 0", "steps.py, line 8: division by zero"),
        ("yield GoTo(1500, 0)", "set-point refused"),
        ("yield SetOutput('torque_setpoint_nm', 0)", "may not write"),
        ("yield 42", "not a step"),
    ],
)
def test_what_a_users_code_does_only_with_real_readings_ends_in_a_controlled_stop(
    tmp_path, line, words
):
    code = f"{LOADED}    if (yield Look(10)).mean('speed_rpm') > 0:\n        {line}\n"
    run = run_loaded(tmp_path, lambda *_: None, code=code)
    assert (run.result["verdict"], way_down(run)) == ("aborted", "controlled")
    assert words in run.result["record"]["reason"]


def test_an_error_in_noxbench_stops_the_engine_and_seals_the_record_before_it_is_raised(
    tmp_path, monkeypatch
):
    seen = []

    def break_it(session, simulated):
        seen.append(simulated.plant)
        monkeypatch.setattr(Sequencer, "_take_repeat", None)

    with pytest.raises(TypeError):
        run_loaded(tmp_path, break_it)
    assert_safe(seen[0].state())
    assert (tmp_path / "run/run.h5").exists()


def test_a_write_whose_reply_was_lost_is_read_back_and_not_repeated(tmp_path):
    writes = []

    def lose_a_reply(session, simulated):
        device = simulated.wires["brake"]._devices[0]
        answer = device.answer

        def forgetful(request):
            reply = answer(request)
            if request[7] == 16:
                writes.append(request[7:])
                return reply if len(writes) != 3 else b""
            return reply

        device.answer = forgetful

    run = run_loaded(tmp_path, lose_a_reply)
    assert (run.result["verdict"], way_down(run)) == ("pass", "controlled")
    assert writes.count(writes[2]) == 1
    assert run.events("fault")


@pytest.mark.parametrize(
    "ends", [(Point(400, 0), Point(1000, 11_000)), (Point(900, 9000), Point(400, 0))]
)
def test_a_ramp_keeps_to_its_rates_and_hurries_through_a_barred_range(ends):
    envelope = Envelope(make_test(engine={"barred_speeds_rpm": [[480, 600]]}), make_cell())
    points = [ends[0], *envelope.ramp(*ends)]
    assert points[-1] == ends[1]
    assert RAMP_STEP_S * sum(480 <= point.speed_rpm <= 600 for point in points) <= 1.5
    for a, b in pairwise(points):
        assert abs(b.torque_nm - a.torque_nm) <= 114.6 * RAMP_STEP_S
        if max(a.speed_rpm, b.speed_rpm) < 470 or min(a.speed_rpm, b.speed_rpm) > 610:
            assert abs(b.speed_rpm - a.speed_rpm) <= 10.001 * RAMP_STEP_S
