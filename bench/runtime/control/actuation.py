"""Works the cell's valves and analysers: by command where it can, and by the operator where not."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any

from bench.config.cell_tables import TypedTable
from bench.record.events import (
    ANSWER,
    COMMAND,
    FAULT,
    PROMPT,
    Answer,
    CommandSent,
    Failure,
    Question,
)
from bench.runtime.acquisition.clock import patience_s
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.acquisition.connected_instrument import ConnectedInstrument
from bench.runtime.acquisition.event_log import EventLog
from bench.runtime.acquisition.scaling import before_curve, to_device
from bench.runtime.control.operator_panel import OperatorPanel, Prompt
from bench.runtime.control.simulated_operator import SimulatedOperator
from bench.runtime.control.supervisor import Supervisor
from instruments.errors import InstrumentError
from instruments.quality import GOOD
from instruments.roles import (
    BOTTLE_OUTPUTS,
    BY_HAND,
    DIVIDER,
    ENGINE_OUTPUTS,
    GAS_OUTPUTS_AT_REST,
    GasAnalyser,
)
from instruments.units import convert, unit_of
from sequences.steps import AbandonError

_ANALYSER_PATIENCE_S = 120.0
_OUTPUT_PATIENCE_S = 5.0
# While a test goes on, an instrument is given the time to restart.
_RESTART_S = 30.0
_RETRY_S = 0.5
# A stop that waits for an operator who is not there has failed, and becomes a trip.
_PROMPT_ON_THE_WAY_DOWN_S = 120.0
_INSTRUCTIONS = {
    "route": "Switch analyser {name} to {0}",
    "select_range": "Set analyser {name} to range {0}",
    "bypass_converter": "Set analyser {name} to {mode} mode",
    "adjust_zero": "Adjust the zero of analyser {name}",
    "adjust_span": "Adjust the span of analyser {name} to read {0:g}",
}


class Actuation:
    """Sets outputs, works analysers and puts questions to the operator.

    Whatever the cell cannot do by command becomes a prompt. Every wait gives way to a stop or a
    trip, as the supervisor's phase allows.
    """

    def __init__(
        self,
        connected: ConnectedCell,
        events: EventLog,
        supervisor: Supervisor,
        panel: OperatorPanel,
        simulated_operator: SimulatedOperator,
    ) -> None:
        self._connected, self._clock, self._events = connected, connected.clock, events
        self._supervisor, self._panel = supervisor, panel
        self._simulated_operator = simulated_operator
        self._analysers = {analyser.name: analyser for analyser in connected.file.analysers}
        self._cut_values = connected.file.safe_values("cut")
        self._worked: set[str] = set()
        self._set_by_hand: dict[str, float] = {}
        self._prompts = 0

    @property
    def simulated_operator(self) -> SimulatedOperator | None:
        """Who answers the prompts in a cell where every device is simulated. Otherwise None."""
        return self._simulated_operator if self._connected.is_all_simulated else None

    def sleep_until(self, end_s: float) -> None:
        while (left_s := end_s - self._clock.now_s()) > 0:
            self._supervisor.raise_if_interrupted()
            self._clock.nap(left_s)
        self._supervisor.raise_if_interrupted()

    def wait_until(self, is_done: Callable[[], bool], seconds: float) -> bool:
        """False if it has not come about in that time. A pause of the PC starts the time again."""
        began_s, allowed_s = self._clock.now_s(), patience_s(self._clock, seconds)
        while not is_done():
            if self._clock.now_s() > max(began_s, self._supervisor.woke_s) + allowed_s:
                return False
            self.sleep_until(self._clock.now_s() + _RETRY_S)
        return True

    def ask(self, question: str, choices: Sequence[str] = ("done",)) -> str:
        def complaint(answer: str) -> str | None:
            return None if answer in choices else f"answer {' or '.join(choices)}"

        return self._prompt(
            question, choices, complaint, choices[0] if self.simulated_operator else None
        )

    def set_output(self, output: str, value: float, instruction: str | None = None) -> None:
        connected = self._connected
        if output not in connected.file.output_owners:
            self._set_by_hand[output] = value
            self.ask(instruction or f"Set {output} to {value:g}")
            if self.simulated_operator:
                self.simulated_operator.do("set", output, value)
            return
        instrument, number = connected.output_owner(output), connected.device_number(output, value)
        goes_with_fuel = output in ENGINE_OUTPUTS or output in self._cut_values
        unless = self._supervisor.is_tripped if goes_with_fuel else bool
        self._events.add(
            COMMAND, f"{output} = {value:.6g}", CommandSent(output=output, value=value)
        )

        def send() -> None:
            self._clock.wait(
                connected.write(output, value, unless=unless), self._supervisor.raise_if_interrupted
            )

        def check_and_resend() -> None:
            # The lost reply may have been to a command that was carried out.
            holds = self._on_link(instrument, lambda: instrument.driver.holds(output, number))
            # noxbench's own outputs are levels, but one of the user's may act each time it is sent.
            if holds is None and output not in (*ENGINE_OUTPUTS, *GAS_OUTPUTS_AT_REST):
                raise AbandonError(
                    f"{instrument.name} did not confirm {output}, and cannot be asked"
                )
            if not holds:
                send()

        least_s = _RESTART_S if self._supervisor.phase == "sequence" else _OUTPUT_PATIENCE_S
        outage_s = self._supervisor.longest_outage_s(instrument.link_name)
        self._insist(
            instrument, send, check_and_resend, max(least_s, outage_s + _OUTPUT_PATIENCE_S)
        )

    def work_analyser(self, name: str, action: str, *arguments: Any) -> None:
        """Have an analyser do something: by command, or else by the operator.

        `action` is a method of `GasAnalyser`.
        """
        self._worked.add(name)
        channel = self._analysers[name].channel
        instrument = self._connected.channel_owner(channel)
        entry = instrument.settings.channels[channel]
        if action == "select_range":
            instrument.scaling.use_curve(channel, self._analysers[name].range(arguments[0]).curve)
        if action == "adjust_span" and (curve := instrument.scaling.curves.get(channel)):
            arguments = (before_curve(curve, arguments[0]),)
        if not isinstance(instrument.driver, GasAnalyser):
            mode = "NO" if arguments == (True,) else "NOx"
            self.ask(_INSTRUCTIONS[action].format(*arguments, name=name, mode=mode))
            if self.simulated_operator:
                self.simulated_operator.do("analyser", name, action, *arguments)
            return
        text = " ".join([name, action.replace("_", " "), *map(str, arguments)])
        self._events.add(
            COMMAND, text, CommandSent(analyser=name, action=action, arguments=arguments)
        )
        if action == "adjust_span":
            arguments = (to_device(channel, entry)(arguments[0]),)

        def send() -> None:
            self._on_link(instrument, lambda: getattr(instrument.driver, action)(*arguments))

        def restore() -> None:
            self._on_link(instrument, instrument.driver.restore)

        # An adjustment is not sent twice: reading back shows whether it was made.
        self._insist(instrument, send, restore, _ANALYSER_PATIENCE_S)

    def type_in(self) -> None:
        """Ask for every typed channel, and record them all as of now."""
        values = {name: self.typed_value(name) for name in self._connected.typed}
        for name, value in values.items():
            self._connected.typed[name].add(self._clock.now_s() - 1e-3, [value], [GOOD])

    def reset_gas_outputs(self) -> None:
        """A run that crashed may have left the probe plugged, or a bottle on the analysers."""
        for output, value in GAS_OUTPUTS_AT_REST.items():
            if output in self._connected.file.output_owners:
                self.set_output(output, value)

    def make_safe(self, *, is_at_rest: bool | None) -> list[str]:
        """Turn gases off, and put the other outputs at their safe values. Lists what is not done.

        `is_at_rest` is None where the engine is not noxbench's to stop, and nor are those outputs.
        """
        connected, jobs = self._connected, {}
        for name in self._worked:
            channel = self._analysers[name].channel
            instrument = connected.channel_owner(channel)
            if isinstance(driver := instrument.driver, GasAnalyser):
                jobs[f"analyser {name} to standby"] = self._stander_by(instrument, driver)
        left = []
        for output, safe in (self._cut_values | connected.file.safe_values("rest")).items():
            if output in GAS_OUTPUTS_AT_REST or is_at_rest:
                jobs[f"{output} = {safe:g}"] = self.safe_writer(output, safe)
            elif is_at_rest is None:
                continue
            elif output in self._cut_values:
                jobs[f"{output} = {safe:g}"] = self.safe_writer(output, safe)
            else:
                left.append(f"{output} = {safe:g}, which was not sent as the engine may be turning")
        at_rest = GAS_OUTPUTS_AT_REST | {name + BY_HAND: 0.0 for name in BOTTLE_OUTPUTS}
        by_hand = [
            f"{output} = {at_rest[output]:g}, which has to be set by hand"
            for output, value in self._set_by_hand.items()
            if value != at_rest.get(output, value) and output != DIVIDER
        ]
        return self.repeat_until_done(jobs) + by_hand + left

    def safe_writer(self, output: str, value: float) -> Callable[[], Any]:
        return lambda: self._connected.write(output, value, urgent=True)

    def repeat_until_done(self, jobs: dict[str, Callable[[], Any]]) -> list[str]:
        """Send safe states until each is taken, and list those that never are.

        Safe states are the one kind of command that is simply sent again.
        """
        for text in sorted(jobs):
            self._events.add(COMMAND, f"safe state: {text}", CommandSent())
        give_up_s = self._clock.now_s() + patience_s(self._clock, _OUTPUT_PATIENCE_S)
        while True:
            futures = {text: jobs[text]() for text in sorted(jobs)}
            jobs = {text: jobs[text] for text, future in futures.items() if future.exception()}
            if not jobs or self._clock.now_s() > give_up_s:
                return list(jobs)
            self._clock.nap(_RETRY_S)

    def _stander_by(
        self, instrument: ConnectedInstrument, driver: GasAnalyser
    ) -> Callable[[], Any]:
        return lambda: self._clock.submit(
            instrument.link_name, lambda: driver.route("standby"), urgent=True
        )

    def _on_link(self, instrument: ConnectedInstrument, job: Callable[[], Any]) -> Any:
        return self._clock.wait(
            self._clock.submit(instrument.link_name, job), self._supervisor.raise_if_interrupted
        )

    def _insist(
        self,
        instrument: ConnectedInstrument,
        first: Callable[[], None],
        again: Callable[[], None],
        seconds: float,
    ) -> None:
        give_up_s = self._clock.now_s() + patience_s(self._clock, seconds)
        attempt = first
        while True:
            self._supervisor.raise_if_interrupted()
            is_last_try = self._clock.now_s() > give_up_s
            try:
                return attempt()
            except InstrumentError as error:
                if attempt is first:
                    self._events.add(
                        FAULT, f"{instrument.name}: {error}", Failure(instrument=instrument.name)
                    )
                if is_last_try:
                    raise AbandonError(
                        f"{instrument.name} does not take commands: {error}"
                    ) from None
            attempt = again
            self.sleep_until(self._clock.now_s() + _RETRY_S)

    def typed_value(self, channel: str) -> float:
        entry = self._connected.file.tables.typed.get(channel) or TypedTable()
        unit = entry.unit or unit_of(channel)
        low = -math.inf if entry.lowest is None else entry.lowest
        high = math.inf if entry.highest is None else entry.highest

        def complaint(answer: str) -> str | None:
            with contextlib.suppress(ValueError):
                if math.isfinite(value := float(answer)) and low <= value <= high:
                    return None
            return f"type a number from {low:g} to {high:g}, with a decimal point"

        simulated = None
        if self.simulated_operator:
            true_value = float(self.simulated_operator.do("read", channel) or 0.0)
            simulated = repr(
                convert(true_value, unit_of(channel), unit) if entry.unit else true_value
            )
        question = f"{entry.prompt or 'Read ' + channel} ({unit})"
        value = float(self._prompt(question, (), complaint, simulated))
        return convert(value, unit, unit_of(channel)) if entry.unit else value

    def _prompt(
        self,
        question: str,
        choices: Sequence[str],
        complaint: Callable[[str], str | None],
        simulated_answer: str | None,
    ) -> str:
        panel, answer = self._panel, simulated_answer
        self._events.add(PROMPT, question, Question(choices=list(choices)))
        self._prompts += 1
        is_ending = self._supervisor.phase != "sequence"
        give_up_s = self._clock.now_s() + (_PROMPT_ON_THE_WAY_DOWN_S if is_ending else math.inf)
        try:
            while answer is None or (simulated_answer is None and complaint(answer)):
                panel.answer = None
                panel.prompt = Prompt(self._prompts, question, choices, complaint)
                while panel.answer is None:
                    self._supervisor.raise_if_interrupted()
                    is_gone = not panel.is_attended and not panel.commands and panel.answer is None
                    if is_gone or self._clock.now_s() > give_up_s:
                        raise AbandonError(f"nobody is there to answer: {question}")
                    self._clock.nap(_RETRY_S)
                answer = panel.answer
        finally:
            panel.prompt = None
        self._events.add(
            ANSWER, answer, Answer(question=question, automatic=simulated_answer is not None)
        )
        return answer
