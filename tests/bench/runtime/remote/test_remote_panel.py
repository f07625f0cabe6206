"""What a console sees and sends, in virtual time."""

import json
import socket

import pytest

from bench.runtime.jobs.job import manual_job
from bench.runtime.remote.live_runs import announced
from bench.runtime.remote.remote_panel import RemotePanel, serving
from bench.runtime.simulated.rehearsal import rehearsal
from bench.runtime.simulated.simulation import simulate_cell
from tests.support.files import make_cell, make_test
from tests.support.runs import after_event, rehearse


def test_the_provisional_nox_ends_at_the_result_and_trends_stay_small(tmp_path):
    seen = []

    def prepare(session, simulated):
        remote = RemotePanel(session)
        for stage, delay_s in (("mode 1", 200), ("mode 2", 600), ("purge", 1)):
            after_event(
                session,
                simulated,
                "stage",
                stage,
                delay_s,
                lambda: seen.append(remote.answer({"trends": [7200]})),
            )

    result = rehearse(tmp_path, prepare=prepare).result
    assert [state["nox"]["modes"] for state in seen] == [0, 2, 4]
    assert seen[2]["nox"]["g_kwh"] == pytest.approx(result["weighted_g_kwh"]["nox"])
    assert "steady for" in seen[0]["waiting_for"][0]
    assert seen[1]["bands"]["speed_rpm"] == (910, 10)
    speeds = seen[2]["trends"][7200]["speed_rpm"][1]
    assert (len(speeds) <= 240, max(speeds) > 1000) == (True, True)


def test_an_answer_counts_only_for_its_own_question(tmp_path):
    (tmp_path / "s.toml").write_text('step = [{do="wait", time_s=1}, {do="ask", text="Ready?"}]')
    refusals = []

    def prepare(session, simulated):
        remote = RemotePanel(session)

        def answer():
            number = remote.answer({})["prompt"]["number"]
            for at, text in ((number - 1, "done"), (number, "no"), (number, "done")):
                refusals.append(
                    remote.answer({"command": "answer", "number": at, "text": text})["refused"]
                )

        after_event(
            session,
            simulated,
            "step",
            "wait",
            0,
            lambda: setattr(session.connected, "is_all_simulated", False),
        )
        after_event(session, simulated, "prompt", "Ready?", 5, answer)

    assert (
        rehearse(tmp_path / "run", sequence=tmp_path / "s.toml", prepare=prepare).result["verdict"]
        == "pass"
    )
    assert refusals == ["that question has been answered", "the answer is done", None]


@pytest.mark.parametrize(("error", "is_adjusted"), [(0.03, True), (0.06, False)])
def test_a_span_is_set_by_hand_only_within_4_pct(tmp_path, error, is_adjusted):
    test, cell = make_test(), make_cell()
    simulated = simulate_cell(test, cell, 0, [])
    simulated.plant.analysers["nox"].gain_error = error
    session = rehearsal(manual_job(test, cell, with_engine=False), tmp_path, simulated, [])
    remote, seen = RemotePanel(session), {}

    def order(action, **details):
        return remote.answer({"command": "order", "order": {"action": action, **details}})[
            "refused"
        ]

    def begin():
        seen["refused"] = [order("start"), order("range", analyser="nox", range=7)]
        order("adjust", analyser="nox", path="span")

    def end():
        seen["ppm"] = remote.answer({})["values"]["nox_dry_ppm"][0]
        order("finish")

    after_event(session, simulated, "stage", "manual", 5, begin)
    after_event(session, simulated, "stage", "manual", 200, end)
    assert session.run()["verdict"] == ("pass" if is_adjusted else "invalid")
    assert seen["refused"] == ["this run has no engine", "there is no such range"]
    assert (abs(seen["ppm"] - 2250) < 20) == is_adjusted


def test_a_run_answers_only_to_its_secret(tmp_path):
    test, cell = make_test(), make_cell()
    session = rehearsal(
        manual_job(test, cell, with_engine=False), tmp_path, simulate_cell(test, cell, 0, []), []
    )
    with serving(session, []):
        (address,) = [one for one in announced() if one.folder == str(tmp_path.resolve())]
        for secret, commands in (("guess", 0), (address.secret, 1)):
            with socket.create_connection(("127.0.0.1", address.port), 10) as connection:
                connection.sendall(
                    json.dumps({"secret": secret, "command": "trip"}).encode() + b"\n"
                )
                assert bool(connection.recv(100)) == len(session.panel.commands) == commands
    assert address not in announced()
