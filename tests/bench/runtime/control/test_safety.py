"""The supervisor and the two ways down, in virtual time, judged from the simulator's side."""

from itertools import pairwise

import pytest

from bench.runtime.control.envelope import RAMP_STEP_S, Envelope
from bench.runtime.control.load import Point
from bench.runtime.control.sequencer import Sequencer
from tests.support.files import make_cell, make_test
from tests.support.loaded import LOADED, run_loaded, silence, way_down
from tests.support.runs import after_event, assert_safe, rehearse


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
        session.panel.interrupt()
        simulated.env.timeout(30).callbacks.append(lambda _: session.panel.interrupt())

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
        simulated.wires["brake"].devices[0]._outputs.clear()
        session.panel.send("abort")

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
        device = simulated.wires["brake"].devices[0]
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


def test_an_engine_that_runs_on_with_its_valve_reading_shut_is_not_called_safe(tmp_path):
    def lie(session, simulated):
        simulated.plant.cut_fuel = lambda cause: None
        plc = simulated.wires["plc"].devices[0]
        plc._sources["holding", 0] = (plc._sources["holding", 0][0], float)
        plc._plans.clear()
        session.panel.send("trip")

    run = run_loaded(tmp_path, lie)
    assert run.result["record"]["engine_safe"] is False
    first, second, *_ = run.events("alarm")
    assert ("RUNS ON" in second.text, second.time_s - first.time_s < 25) == (True, True)
    assert run.plant.state()["brake_nm"] == pytest.approx(11_000, abs=1)


def unanswered(session, simulated):
    """From now on, prompts wait for an operator who does not come."""
    session.connected.is_all_simulated = False


def test_limits_are_armed_while_a_start_prompt_is_still_open(tmp_path):
    def prepare(session, simulated):
        session.connected.simulated = lambda: [False]
        after_event(
            session,
            simulated,
            "prompt",
            "Start",
            5,
            lambda: simulated.plant.set_output("engine_start", 1),
        )

    (tmp_path / "steps.py").write_text(LOADED)
    cell = make_cell(instruments={"plc": {"outputs": {"engine_start": None}}})
    run = rehearse(
        tmp_path / "run",
        cell=cell,
        sequence=tmp_path / "steps.py",
        faults=["low-oil-pressure"],
        prepare=prepare,
    )
    assert "oil_kpa" in run.result["record"]["reason"]
    assert run.plant.state()["fuel_cuts"][0]["time_s"] < 25


def test_a_stop_that_waits_for_an_absent_operator_becomes_a_trip(tmp_path):
    def abort(session, simulated):
        unanswered(session, simulated)
        session.panel.send("abort")

    run = run_loaded(
        tmp_path,
        abort,
        cell=make_cell(instruments={"brake": {"outputs": {"torque_setpoint_nm": None}}}),
    )
    assert way_down(run) == "trip by command"


def test_no_fuel_flows_if_the_plc_refuses_the_heartbeat(tmp_path):
    def prepare(session, simulated):
        del simulated.wires["plc"].devices[0]._outputs["heartbeat"]

    (tmp_path / "steps.py").write_text(LOADED)
    run = rehearse(tmp_path / "run", sequence=tmp_path / "steps.py", prepare=prepare)
    assert ("heartbeat" in run.result["record"]["reason"], run.plant.state()["has_fired"]) == (
        True,
        False,
    )


def test_an_over_range_reading_still_breaks_its_limit(tmp_path):
    cell = make_cell(instruments={"brake": {"channels": {"speed_rpm": {"valid_max": 1100}}}})
    run = run_loaded(
        tmp_path, lambda _, simulated: simulated.plant.start_fault("overspeed"), cell=cell
    )
    assert run.plant.state()["peak_speed_pct"] < 114


def test_an_engine_found_running_is_stopped_gently_though_an_analyser_is_down(tmp_path):
    def prepare(session, simulated):
        silence(simulated, "co")
        for output in ("fuel_enable", "engine_start"):
            simulated.plant.set_output(output, 1)
        simulated.plant.shaft.speed_rpm = simulated.plant.shaft.speed_setpoint_rpm = 900
        simulated.plant.shaft.brake_nm = simulated.plant.shaft.torque_setpoint_nm = 7000

    run = rehearse(tmp_path, prepare=prepare)
    assert (way_down(run), run.result["record"]["reason"][:18]) == (
        "controlled",
        "no contact with co",
    )


@pytest.mark.parametrize("way", [1, -1])
def test_a_ramp_keeps_under_the_power_ceiling(way):
    ends = [Point(1000, 5730), Point(500, 11_459)][::way]
    points = list(Envelope(make_test(), make_cell(cell={"max_power_kw": 610})).ramp(*ends))
    assert points[-1] == ends[1]
    assert max(point.speed_rpm * point.torque_nm / 9549.3 for point in points) <= 610
