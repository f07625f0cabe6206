"""An engine at full load in virtual time, for something to happen to."""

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
    simulated.wires[link].devices = []


def later(simulated, delay_s, action):
    simulated.env.timeout(delay_s).callbacks.append(lambda _: action())


def suffer(*faults, then=None):
    """An action for `run_loaded`: the faults begin, and then the operator sends a command."""

    def action(session, simulated):
        for name in faults:
            simulated.schedule_fault(name, 0)
        if then:
            session.panel.send(then)

    return action


def alarms(run, words=""):
    return [event for event in run.events("alarm") if words in event.text]
