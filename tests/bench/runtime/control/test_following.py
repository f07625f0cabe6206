"""Set-points that are not followed, and the order in which speed and load move."""

import pytest

from bench.runtime.control.envelope import Envelope
from bench.runtime.control.load import Point
from tests.support.files import make_cell, make_test, plc_with
from tests.support.loaded import LOADED, alarms, later, run_loaded, suffer, way_down
from tests.support.runs import rehearse

BARRED = {"barred_speeds_rpm": [[600, 700]]}
GENERATOR = """
from sequences import *
def sequence(plan):
    yield StartEngine()
    yield GoTo(1500, 7000)
    yield Measure("hot", 200)
"""


def generator(**engine):
    return make_test(engine={"rated_speed_rpm": 1500, **engine}, test={"cycle": "D2"})


def prompts(run):
    return [event.text for event in run.events("prompt")]


def test_speed_is_not_pulled_down_under_a_load_that_stays_on(tmp_path):
    run = run_loaded(tmp_path, suffer("brake-local", then="abort"))
    assert alarms(run, "torque_nm does not follow")[0].time_s - alarms(run)[0].time_s < 30
    assert run.plant.outputs["speed_setpoint_rpm"] == 400  # Once it is at rest.
    lowered = [e.data["value"] for e in run.events("command") if e.text.startswith("speed_set")]
    assert min(lowered[lowered.index(1000) :]) > 950
    assert way_down(run) == "trip by command"
    assert "the load has not come off" in run.result["record"]["reason"]


@pytest.mark.parametrize(
    ("fault", "channel"), [("brake-local", "torque"), ("governor-local", "speed")]
)
@pytest.mark.parametrize("point", ["GoTo(800, 5000)", "GoTo(1000, 11000)"])
def test_a_test_goes_on_gently_once_the_controller_is_back_in_remote(
    tmp_path, fault, channel, point
):
    def to_local_and_back(session, simulated):
        def back():
            simulated.plant.faults.clear()
            for name in ("speed_setpoint_rpm", "torque_setpoint_nm"):
                simulated.plant.set_output(name, simulated.plant.outputs[name])

        simulated.schedule_fault(fault, 0)
        later(simulated, 200, back)

    code = LOADED.replace("1000, 11000", "900, 8000").replace("600", "10")
    run = run_loaded(
        tmp_path, to_local_and_back, 1, f"{code}    yield {point}\n    yield Wait(200)"
    )
    (alarm,) = alarms(run)
    assert alarm.text.startswith(channel)
    assert alarm.time_s - run.events("window")[0].time_s < 35
    assert (run.result["verdict"], way_down(run)) == ("pass", "controlled")


def test_a_load_that_is_changed_at_the_brakes_own_panel_is_alarmed(tmp_path):
    run = run_loaded(tmp_path, lambda _, cell: cell.plant.set_output("torque_setpoint_nm", 9500))
    (alarm,) = alarms(run, "torque_nm does not follow")
    assert alarm.time_s - run.events("window")[0].data["window_s"][0] - 100 < 30


def test_a_governor_that_stays_up_does_not_keep_the_load_on(tmp_path):
    run = run_loaded(tmp_path, suffer("governor-local", then="abort"))
    assert (way_down(run), len(alarms(run, "speed_rpm does not follow"))) == ("controlled", 1)


def test_with_no_torque_reading_the_load_comes_off_and_the_speed_stays(tmp_path):
    def lose_torque(session, simulated):
        simulated.plant._distortions["torque_nm"] = lambda _: float("nan")
        session.panel.send("abort")

    run = run_loaded(tmp_path, lose_torque)
    assert (way_down(run), run.result["record"]["engine_safe"]) == ("controlled", True)
    assert alarms(run, "the engine cools at 1000 rpm")


def test_a_shaft_that_sits_in_a_barred_range_is_alarmed_and_then_stopped(tmp_path):
    def stick(session, simulated):
        simulated.plant.set_output("speed_setpoint_rpm", 650)
        simulated.schedule_fault("governor-local", 0)

    run = run_loaded(tmp_path, stick, test=make_test(engine=BARRED))
    stuck_s = run.events("step")[-1].time_s + 100
    warning, stop, *_ = alarms(run, "barred range")
    assert (warning.time_s - stuck_s < 30, stop.data["level"]) == (True, "stop")
    assert run.plant.state()["fuel_cuts"][0]["time_s"] - stuck_s < 190


def test_passing_through_a_barred_range_raises_no_alarm(tmp_path):
    run = run_loaded(tmp_path, suffer("slow-run-down"), test=make_test(engine=BARRED))
    assert (alarms(run), way_down(run)) == ([], "controlled")


def test_the_crew_is_warned_of_a_barred_range_and_an_overload_and_nothing_more(tmp_path):
    def misdrive(session, simulated):
        simulated.plant.set_output("speed_setpoint_rpm", 650)
        simulated.plant.set_output("torque_setpoint_nm", 13_200)

    test = make_test(engine=BARRED, test={"method": "on-board-simplified"})
    cell = plc_with(outputs={"fuel_enable": None}, limits=[])
    run = run_loaded(tmp_path, misdrive, test=test, cell=cell)
    assert (run.result["verdict"], run.result["record"]["engine_safe"]) == ("pass", None)
    assert all(alarms(run, words) for words in ("barred range", "above 110 %", "does not follow"))


def test_a_constant_speed_engine_has_load_only_at_its_speed(tmp_path):
    seen = []

    def prepare(session, simulated):
        def look():
            while True:
                yield simulated.env.timeout(0.5)
                seen.append(simulated.plant.state())

        simulated.env.process(look())

    (tmp_path / "s.py").write_text(GENERATOR)
    run = rehearse(tmp_path, generator(), sequence=tmp_path / "s.py", prepare=prepare)
    # 1 % is the tolerance of GD13-2015 5.8.3(4), and 76 N·m is 1 % of the rated torque.
    assert min(state["speed_rpm"] for state in seen if state["brake_nm"] > 76) > 1485
    assert (run.result["verdict"], alarms(run)) == ("pass", [])


def test_a_generator_with_no_speed_output_is_never_asked_for_the_speed_that_it_has(tmp_path):
    def abort_with_nobody_there(session, simulated):
        session.connected.is_all_simulated = False
        session.panel.send("abort")

    cell = plc_with(outputs={"speed_setpoint_rpm": None})
    test = generator(idle_speed_rpm=1500)
    run = run_loaded(tmp_path, abort_with_nobody_there, code=GENERATOR, test=test, cell=cell)
    assert (prompts(run), way_down(run), len(alarms(run))) == ([], "controlled", 1)


@pytest.mark.parametrize(
    ("by_hand", "expected"),
    [
        (["speed"], ["the speed, for 1000 rpm and 0 kW", "the speed, for 400 rpm and 0 kW"]),
        (["torque"], ["the load, for 1000 rpm and 1152 kW", "the load, for 1000 rpm and 0 kW"]),
        (
            ["speed", "torque"],
            [
                "the speed, and then the load, for 1000 rpm and 1152 kW",
                "the load, and then the speed, for 400 rpm and 0 kW",
            ],
        ),
    ],
)
def test_a_prompt_names_only_what_the_operator_changes(tmp_path, by_hand, expected):
    outputs = {"speed": ("plc", "speed_setpoint_rpm"), "torque": ("brake", "torque_setpoint_nm")}
    instruments = {outputs[one][0]: {"outputs": {outputs[one][1]: None}} for one in by_hand}
    run = run_loaded(tmp_path, suffer(), cell=make_cell(instruments=instruments))
    said = [text.partition(" (")[0] for text in prompts(run)]
    assert said == [f"By hand, set {words}" for words in expected]
    assert (alarms(run), way_down(run)) == ([], "controlled")


@pytest.mark.parametrize(
    ("start", "end", "turn"),
    [
        ((600, 0), (1500, 7000), (1500, 0)),
        ((1500, 7000), (600, 0), (1500, 0)),
        ((1500, 700), (1000, 7000), (1000, 700)),
        ((1000, 7000), (1500, 700), (1000, 700)),
    ],
)
def test_speed_changes_under_the_lower_load(start, end, turn):
    assert Envelope(generator(), make_cell()).corners(Point(*start), Point(*end)) == [turn, end]


def test_a_torque_that_drops_to_zero_does_not_show_that_the_load_is_off(tmp_path):
    def blind(session, simulated):
        suffer("brake-local", "drop-to-zero:torque_nm")(session, simulated)
        later(simulated, 3, lambda: session.panel.send("abort"))

    run = run_loaded(tmp_path, blind)
    assert (run.plant.slowed_under_load_rpm, bool(alarms(run, "cools at 1000 rpm"))) == (0, True)
