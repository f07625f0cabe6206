"""Load programmes, a least load, and an engine that runs before and after the test."""

import numpy as np
import pytest

from bench.problems import InputError
from tests.support.files import HURRIED, make_cell, make_test, merged
from tests.support.runs import after_event, assert_safe, rehearse

# 12 MW at 80 rpm, in the example's automatic cell.
ENGINE = {
    "rated_power_kw": 12_000,
    "rated_speed_rpm": 80,
    "idle_speed_rpm": 20,
    "barred_speeds_rpm": [[26, 32]],
}
PROGRAMME = {
    "up": [{"to_pct": 50, "rate_pct_min": 10, "dwell_s": 300}, {"to_pct": 100, "rate_pct_min": 2}],
    "down": [{"to_pct": 0, "rate_pct_min": 20}],
}
FULL_LOAD = """step = [
    { do = "start" },
    { do = "go-to", speed_pct = 100, power_pct = 100 },
    { do = "wait", time_s = 20 },
]"""


def large_cell():
    return make_cell(cell=dict.fromkeys(("max_speed_rpm", "max_torque_nm", "max_power_kw")))


def true_loads(tmp_path, prepare=None, **changes):
    """The run, and the engine's true load in % each second."""

    def watch(session, simulated):
        def sample():
            while True:
                state = simulated.plant.state()
                loads.append(state["speed_rpm"] * state["brake_nm"] / 9549.3 / 120)
                yield simulated.env.timeout(1)

        simulated.env.process(sample())
        if prepare:
            prepare(session, simulated)

    loads = []
    (tmp_path / "s.toml").write_text(FULL_LOAD)
    test = make_test(**merged({"engine": ENGINE}, changes))
    run = rehearse(
        tmp_path / "run", test, large_cell(), sequence=tmp_path / "s.toml", prepare=watch
    )
    return run, np.array(loads)


def test_the_load_keeps_to_its_programme_both_ways(tmp_path):
    run, loads = true_loads(tmp_path, load_programme=PROGRAMME)
    up = {pct: np.argmax(loads >= pct) for pct in (15, 45, 55, 95)}
    down = {pct: len(loads) - np.argmax(loads[::-1] >= pct) for pct in (90, 20)}
    assert up[45] - up[15] == pytest.approx(180, rel=0.05)
    assert up[55] - up[45] == pytest.approx(30 + 300 + 150, rel=0.05)
    assert up[95] - up[55] == pytest.approx(1200, rel=0.05)
    assert down[20] - down[90] == pytest.approx(210, rel=0.05)
    assert run.result["verdict"] == "pass"
    assert_safe(run.plant.state())


@pytest.mark.parametrize(("aborts", "is_slow"), [(1, True), (2, False)])
def test_an_abort_keeps_to_the_programme_and_a_second_one_does_not(tmp_path, aborts, is_slow):
    def abort(session, simulated):
        for delay_s in range(aborts):
            after_event(
                session, simulated, "step", "wait", delay_s, lambda: session.panel.send("abort")
            )

    slow = {"down": [{"to_pct": 0, "rate_pct_min": 5}]}
    run, loads = true_loads(tmp_path, abort, load_programme=slow)
    down_s = np.argmax(loads[::-1] >= 90) - np.argmax(loads[::-1] >= 20)
    assert (down_s > 800, down_s < 100) == (is_slow, not is_slow)
    assert run.result["record"]["engine_safe"] is True


def test_an_engine_is_not_left_under_its_least_load(tmp_path):
    test = make_test(engine=ENGINE | {"least_load_pct": 10}, timing=HURRIED)
    run = rehearse(tmp_path, test, large_cell())
    (recheck_s,) = (e.time_s for e in run.events("stage") if "recheck" in e.text)
    assert run.plant.true_mean("power_kw", recheck_s + 20, recheck_s + 100) == pytest.approx(
        1200, rel=0.03
    )
    assert run.result["record"]["engine_safe"] is True


def test_an_engine_that_runs_before_and_after_is_neither_started_nor_stopped(tmp_path):
    run, loads = true_loads(
        tmp_path,
        engine={"least_load_pct": 10},
        test={"already_running": True, "leave_running": True},
    )
    state = run.plant.state()
    assert (state["fuel_on"], state["fuel_cuts"]) == (True, [])
    assert (loads.min(), loads[-1]) == (pytest.approx(10, abs=2), pytest.approx(10, abs=2))
    assert "engine_start" not in {e.data.get("output") for e in run.events("command")}
    assert (run.result["verdict"], run.result["record"]["engine_safe"]) == ("pass", None)
    assert "Take the engine over" in run.events("prompt")[-1].text


@pytest.mark.parametrize("command", ["trip", "abort"])
def test_a_run_that_goes_wrong_stops_an_engine_that_it_was_to_leave_running(tmp_path, command):
    def end(session, simulated):
        after_event(session, simulated, "step", "wait", 5, lambda: session.panel.send(command))

    run, _ = true_loads(tmp_path, end, test={"already_running": True, "leave_running": True})
    assert_safe(run.plant.state())
    assert run.result["record"]["engine_safe"] is True


def test_modes_are_run_in_the_users_order_and_listed_in_the_cycles(tmp_path):
    run = rehearse(tmp_path, make_test(test={"mode_order": [4, 2, 3, 1]}, timing=HURRIED))
    modes = run.result["modes"]
    assert [mode["mode"] for mode in modes] == ["1", "2", "3", "4"]
    assert [m["mode"] for m in sorted(modes, key=lambda m: m["window_s"])] == ["4", "2", "3", "1"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"test": {"mode_order": [1, 2, 5]}}, "no mode 5"),
        ({"test": {"mode_order": [1, 2, 2, 4]}}, "mode_order"),
        ({"engine": {"least_load_pct": 30}}, "least_load_pct"),
        ({"load_programme": {"up": PROGRAMME["up"][::-1]}}, "above the one before"),
        ({"load_programme": {"up": [{"to_pct": 50, "rate_pct_min": 0}]}}, "rate_pct_min"),
    ],
)
def test_what_cannot_be_run_is_refused_before_the_start(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        rehearse(tmp_path, make_test(**changes))
