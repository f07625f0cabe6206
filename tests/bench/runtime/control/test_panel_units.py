"""A unit that is set on an instrument's panel, and that it cannot be asked for."""

import pytest

from instruments.roles import Identity
from tests.support.runs import after_event, attended, rehearse


@pytest.mark.parametrize(
    ("answer", "status", "is_warned"),
    [("right", "complete", False), ("wrong", "aborted", False), (None, "complete", True)],
)
def test_the_operator_is_asked_and_silence_does_not_stop_the_run(
    tmp_path, answer, status, is_warned
):
    def operate(session, simulated):
        session.connected.instruments["fuel_meter"].driver.connect = lambda: Identity("a meter")
        if answer:
            asked = "The cell file says that fuel_meter is set to kg/h"
            after_event(
                session, simulated, "prompt", asked, 5, lambda: session.panel.send("answer", answer)
            )

    (tmp_path / "s.toml").write_text('step = [{ do = "wait", time_s = 5 }]')
    run = rehearse(tmp_path / "run", sequence=tmp_path / "s.toml", prepare=attended(operate))
    assert run.result["record"]["status"] == status
    assert any("nobody confirmed" in text for text in run.result["warnings"]) == is_warned
