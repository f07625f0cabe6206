"""Where the engine may be sent, and the state in which a run finds and leaves the outputs."""

import pytest

from bench.runtime.control.envelope import Envelope
from bench.runtime.control.load import Point
from instruments.roles import Identity
from tests.support.files import make_cell, make_test
from tests.support.loaded import LOADED, run_loaded, way_down
from tests.support.runs import after_event, rehearse

# The engine is rated at 1000 rpm and 11,459 N·m, and idles at 400 rpm.
STOP_AT_900 = {"limits": [{"channel": "speed_rpm", "above": 900, "action": "stop"}]}


@pytest.mark.parametrize(
    ("cell", "inside", "outside"),
    [
        ({}, (1099, 0), (1101, 0)),
        ({}, (500, 12_600), (500, 12_610)),
        ({}, (1050, 12_000), (1050, 12_010)),
        ({}, (400, 0), (399, 0)),
        ({}, (400, 0), (400, -1)),
        ({"cell": {"max_speed_rpm": 900}}, (900, 0), (901, 0)),
        ({"cell": {"max_torque_nm": 9000}}, (500, 9000), (500, 9001)),
        ({"cell": {"max_power_kw": 600}}, (1000, 5729), (1000, 5731)),
        ({"cell": {"barred_speeds_rpm": [[500, 600]]}}, (499, 0), (500, 0)),
        ({"cell": {"barred_speeds_rpm": [[500, 600]]}}, (601, 0), (600, 0)),
        (STOP_AT_900, (900, 0), (901, 0)),
    ],
)
def test_each_edge_of_the_envelope(cell, inside, outside):
    envelope = Envelope(make_test(), make_cell(**cell))
    assert envelope.objection(Point(*inside)) is None
    assert envelope.objection(Point(*outside))


def test_a_hold_never_leaves_the_shaft_in_a_barred_range(tmp_path):
    seen = []

    def prepare(session, simulated):
        def look():
            seen.append(simulated.plant.state()["speed_rpm"])
            session.panel.send("continue")

        def hold_inside(event):
            if (
                event.data.get("output") == "speed_setpoint_rpm"
                and not seen
                and 500 < event.data["value"] < 600
                and not session.panel.is_held
            ):
                session.panel.is_held = True
                simulated.env.timeout(60).callbacks.append(lambda _: look())

        session.events.subscribe(hold_inside)

    (tmp_path / "steps.py").write_text(LOADED)
    test = make_test(engine={"barred_speeds_rpm": [[480, 700]]})
    rehearse(tmp_path / "run", test, sequence=tmp_path / "steps.py", prepare=prepare)
    assert 700 < seen[0] < 760


def test_a_hold_does_not_hold_up_a_stop(tmp_path):
    def hold_and_abort(session, simulated):
        session.panel.send("hold")
        session.panel.send("abort")
        simulated.env.timeout(600).callbacks.append(lambda _: session.panel.send("trip"))

    assert way_down(run_loaded(tmp_path, hold_and_abort)) == "controlled"


def test_what_a_crashed_run_left_behind_is_put_right_before_the_start(tmp_path):
    at_start, running = {}, {}

    def prepare(session, simulated):
        plant = simulated.plant
        for output, value in (
            ("speed_setpoint_rpm", 1000),
            ("torque_setpoint_nm", 9000),
            ("probe_plug", 1),
        ):
            plant.set_output(output, value)

        def note(event):
            if event.text == "fuel_enable = 1":
                at_start.update(plant.outputs)

        session.events.subscribe(note)
        after_event(session, simulated, "step", "measure", 1, lambda: running.update(plant.outputs))

    (tmp_path / "steps.py").write_text(LOADED)
    rehearse(tmp_path / "run", sequence=tmp_path / "steps.py", prepare=prepare)
    assert [at_start[n] for n in ("speed_setpoint_rpm", "torque_setpoint_nm", "probe_plug")] == [
        400,
        0,
        0,
    ]
    assert running["engine_start"] == 0


@pytest.mark.parametrize("command", ["abort", "trip"])
def test_every_output_ends_at_its_safe_value(tmp_path, command):
    code = LOADED.replace(
        "    yield Measure",
        "    yield RouteGas('span')\n    yield SetOutput('vent_pct', 10)\n"
        "    yield SetOutput('purge', 1)\n    yield Measure",
    )
    vent = {"address": 120, "safe": 80, "scale": 0.5, "offset": -20}
    cell = make_cell(instruments={"plc": {"outputs": {"vent_pct": vent}}})
    run = run_loaded(tmp_path, lambda session, _: session.panel.send(command), code=code, cell=cell)
    state = run.plant.state()
    safe = {
        "vent_pct": 80,
        "purge": 0,
        "torque_setpoint_nm": 0,
        "speed_setpoint_rpm": 400,
        "fuel_enable": 0,
    }
    assert {name: state["outputs"][name] for name in safe} == safe
    assert "span" not in state["gas_paths"].values()


def test_one_device_that_may_be_real_keeps_prompts_for_the_operator(tmp_path):
    def prepare(session, simulated):
        session.panel.is_attended = False
        driver = session.connected.instruments["weather"].driver
        driver.connect = lambda: Identity("PTU300 / 5.16")

    (tmp_path / "s.toml").write_text('step = [{do="ask", text="Clear?"}]')
    result = rehearse(tmp_path, sequence=tmp_path / "s.toml", prepare=prepare).result
    assert result["record"]["reason"] == "nobody is there to answer: Clear?"
    assert result["simulated"]
