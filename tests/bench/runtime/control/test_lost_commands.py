"""A command to an analyser that gets no reply, or meets a restart.

Each is judged by the simulated analyser's own state.
"""

import pytest

from bench.examples import EXAMPLES
from bench.record.reader import open_record
from sequences.readings import Window
from sequences.warm_up import last_start_s
from simulators.devices import ak
from tests.support.files import edited_cell, make_cell, make_test
from tests.support.runs import rehearse

STEPS = """
from sequences.steps import *
def sequence(plan):
    yield RouteGas("zero", ["nox"])
    yield Wait(60)
    zero = yield Adjust("nox", "zero")
    yield RouteGas("span", ["nox"])
    yield Wait(60)
    span = yield Adjust("nox", "span", plan.analysers[0].ranges[-1].span)
    yield Note(f"made: {zero} {span}")
"""


def lose(simulated, code, heard, *, losses=1, is_obeyed=False, then=lambda analyser: None):
    """The NOx analyser gives no reply to the first requests that have this code."""
    (device,) = simulated.wires["nox"].devices

    def answer(request):
        heard.extend([request] * (code in request))
        if code not in request or len(heard) > losses:
            return ak.AkDevice.answer(device, request)
        if is_obeyed:
            ak.AkDevice.answer(device, request)
        then(simulated.plant.analysers["nox"])
        return b""

    device.answer = answer


def adjusting(folder, code, cell=None, faults=(), **loss):
    """The run, the analyser's errors as shares of its span, and how often `code` came."""
    (steps := folder / "steps.py").write_text(STEPS)
    heard = []

    def prepare(session, simulated):
        analyser = simulated.plant.analysers["nox"]
        analyser.zero_error, analyser.gain_error = 0.01, 0.02
        lose(simulated, code, heard, **loss)

    run = rehearse(
        folder / "run", make_test(), cell, faults=faults, sequence=steps, prepare=prepare
    )
    analyser, now_s, errors = run.plant.analysers["nox"], run.plant.env.now, []
    analyser.traits.noise, span = 0, analyser.spec.ranges[analyser.range].span
    for wait_s, path, nominal in ((100, "zero", 0), (200, "span", span)):
        analyser.route(now_s + wait_s - 100, path)
        errors.append((analyser.read(now_s + wait_s) - nominal) / span)
    return run, errors, len(heard)


def told(run):
    return [event.text for event in run.events("note") if event.text.startswith("made")] + [
        text for text in run.result["warnings"] if "adjust" in text
    ]


@pytest.mark.parametrize(
    ("code", "is_obeyed", "times"),
    [
        (b"EKAK", True, 2),  # The span gas's value, without which the adjustment is never sent.
        (b"SEKA", False, 2),
        (b"SNKA", False, 2),
        (b"SEKA", True, 1),
        (b"SNKA", True, 1),
    ],
)
def test_it_is_sent_again_only_if_the_reading_shows_it_undone(tmp_path, code, is_obeyed, times):
    run, errors, heard = adjusting(tmp_path, code, is_obeyed=is_obeyed)
    assert errors == pytest.approx([0, 0], abs=0.001)
    assert (heard, told(run)) == (times, ["made: True True"])


def test_one_that_never_gets_through_is_told_of(tmp_path):
    run, _, heard = adjusting(tmp_path, b"SEKA", losses=99)
    warning = "alarm: analyser nox did not confirm the adjustment of its span"
    assert (heard, told(run)) == (3, ["made: True False", warning])


def test_it_is_not_sent_again_to_an_analyser_that_now_reads_far_from_its_gas(tmp_path):
    def weaken(analyser):
        analyser.gain_error = -0.1

    run, _, heard = adjusting(tmp_path, b"SEKA", then=weaken)
    assert (heard, told(run)[0]) == (1, "made: True False")


MUTE = {"state": "", "range_in_use": ""}


@pytest.mark.parametrize("codes", [{}, MUTE], ids=["asked", "mute"])
@pytest.mark.parametrize("before_s", [23, 15.4, 5])
@pytest.mark.parametrize("adjusted_at_s", [60, 120], ids=["zero", "span"])
def test_after_a_restart_it_waits_for_its_gas_to_settle(tmp_path, adjusted_at_s, before_s, codes):
    fault = f"reboot:nox@{adjusted_at_s - before_s}"
    cell = make_cell(instruments={"nox": {"codes": codes}})
    run, errors, _ = adjusting(tmp_path, b"none", cell, [fault])
    assert errors == pytest.approx([0, 0], abs=0.0015)
    assert told(run) == ["made: True True"]


def test_with_no_range_selected_the_span_is_that_of_the_range_in_use(tmp_path):
    _, errors, _ = adjusting(tmp_path, b"none", edited_cell(EXAMPLES / "cell.toml"))
    assert errors == pytest.approx([0, 0], abs=0.001)


@pytest.mark.parametrize("at_s", [45, 59.9], ids=["as it ends", "as it begins"])
@pytest.mark.parametrize(
    ("fault", "is_restart"), [("reboot:nox", True), ("analyser-dropout", False)]
)
def test_a_restart_is_seen_though_a_command_hides_it(tmp_path, fault, is_restart, at_s):
    adjusting(tmp_path, b"none", faults=[f"{fault}@{at_s}"])
    with open_record(tmp_path / "run") as record:
        start_s = last_start_s(Window(record, 30, record.end_s), "nox_dry_ppm")
    assert (start_s is not None) == is_restart


SETTING = """
from sequences.steps import *
def sequence(plan):
    yield SelectRange("nox", 1)
    yield BypassConverter("nox", True)
    yield RouteGas("zero", ["nox"])
    yield Note("set")
"""


@pytest.mark.parametrize("codes", [{}, MUTE], ids=["asked", "mute"])
@pytest.mark.parametrize("code", [b"SEMB", b"SENO", b"SNGA"])
def test_a_lost_setting_is_made_even_where_it_cannot_be_asked_for(tmp_path, code, codes):
    (steps := tmp_path / "steps.py").write_text(SETTING)
    cell = edited_cell(EXAMPLES / "cell.toml", instruments={"nox": {"codes": codes}})
    heard, seen = [], []

    def prepare(session, simulated):
        one = simulated.plant.analysers["nox"]
        lose(simulated, code, heard)
        session.events.subscribe(
            lambda event: (
                event.text == "set" and seen.append((one.range, one.converter_bypassed, one.path))
            )
        )

    rehearse(tmp_path / "run", make_test(), cell, sequence=steps, prepare=prepare)
    assert (bool(heard), seen) == (True, [(1, True, "zero")])
