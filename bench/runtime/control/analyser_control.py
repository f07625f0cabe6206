"""Works the analysers' valves, ranges and adjustments: by command, or else by the operator."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from bench.record.events import COMMAND, CommandSent
from bench.runtime.acquisition.connected_cell import ConnectedCell
from bench.runtime.acquisition.connected_instrument import ConnectedInstrument
from bench.runtime.acquisition.event_log import EventLog
from bench.runtime.acquisition.scaling import before_curve, to_device
from bench.runtime.control.actuation import Actuation
from bench.runtime.control.prompts import Prompts
from instruments.roles import GasAnalyser, GasPath
from sequences.plan import Analyser
from sequences.wording import analyser_words, gas_amount, span_gas_words

_PATIENCE_S = 120.0
_PATHS = {
    "sample": "Put {} on the exhaust sample",
    "zero": "Let zero gas flow through {}",
    "purge": "Purge {}",
    "standby": "Shut the gases, and put {} on standby",
}


class AnalyserControl:
    """Has analysers do what a step asks. An operator is asked only for what changes."""

    def __init__(
        self, connected: ConnectedCell, events: EventLog, actuation: Actuation, prompts: Prompts
    ) -> None:
        self._connected, self._events = connected, events
        self._actuation, self._prompts = actuation, prompts
        self._analysers = {analyser.name: analyser for analyser in connected.file.analysers}
        self._worked: dict[str, None] = {}
        # By analyser. A path that another's span gas has taken over is not known.
        self._paths: dict[str, GasPath] = {}
        self._ranges: dict[str, int] = {}

    def route(self, path: GasPath, names: Sequence[str]) -> None:
        """Send a gas through these analysers. It reaches all that share their valves."""
        named = [self._analysers[name] for name in names]
        valves = {one.valves for one in named} - {None}
        mates = [a for a in self._analysers.values() if a.valves in valves and a not in named]
        for mate in mates:
            self._paths.pop(mate.name, None)
            if found := self._driver(mate):
                self._actuation.on_link(found[0], found[1].forget_route)
        by_hand = [a for a in named if not self._driver(a) and self._paths.get(a.name) != path]
        for analyser in named + mates * (path != "span"):
            self._paths[analyser.name] = path
            self._command(analyser, "route", path)
        if by_hand:
            requests = [("analyser", one.name, "route", path) for one in by_hand]
            self._prompts.instruct(self._route_words(path, by_hand), *requests)

    def select_range(self, name: str, number: int) -> None:
        analyser = self._analysers[name]
        gas_range = analyser.range(number)
        is_new = self._ranges.get(name) != number and len(analyser.ranges) > 1
        self._ranges[name] = number
        if is_new and self._paths.get(name) == "span":
            del self._paths[name]  # The new range has a bottle of its own.
        if not analyser.is_typed:
            scaling = self._connected.channel_owner(analyser.channel).scaling
            scaling.use_curve(analyser.channel, gas_range.curve)
        words = f"Set {{}} to its range of 0 to {gas_amount(analyser, gas_range.full_scale)}"
        self._work(analyser, words * is_new, "select_range", number)

    def bypass_converter(self, name: str, bypass: bool) -> None:
        words = "Set {} to NO mode, past its converter" if bypass else "Set {} to NOx mode"
        self._work(self._analysers[name], words, "bypass_converter", bypass)

    def adjust_zero(self, name: str) -> None:
        self._work(self._analysers[name], "Adjust the zero of {}, to read 0", "adjust_zero")

    def adjust_span(self, name: str, concentration: float) -> None:
        analyser = self._analysers[name]
        if not analyser.is_typed:
            curves = self._connected.channel_owner(analyser.channel).scaling.curves
            if curve := curves.get(analyser.channel):
                concentration = before_curve(curve, concentration)
        words = f"Adjust the span of {{}}, to read {gas_amount(analyser, concentration)}"
        self._work(analyser, words, "adjust_span", concentration)

    def standby_jobs(self) -> dict[str, Callable[[], Any]]:
        """For `repeat_until_done`: what puts each analyser that was worked on standby."""
        submit = self._connected.clock.submit
        return {
            f"analyser {name} to standby": partial(
                submit, found[0].link_name, partial(found[1].route, "standby"), urgent=True
            )
            for name in self._worked
            if (found := self._driver(self._analysers[name]))
        }

    def left_flowing(self) -> list[str]:
        """The analysers that the operator has put on a calibration gas, and not taken off it."""
        return [
            f"the {path} gas of analyser {name}, which has to be shut by hand"
            for name, path in self._paths.items()
            if path in ("zero", "span") and not self._driver(self._analysers[name])
        ]

    def _route_words(self, path: GasPath, analysers: Sequence[Analyser]) -> str:
        if path != "span":
            return _PATHS[path].format(analyser_words(analysers))
        bottles, feeds = self._connected.file.bottles, []
        for one in analysers:
            gas_range = one.range(self._ranges.get(one.name, one.ranges[-1].number))
            feeds.append(f"{span_gas_words(gas_range, bottles)}, to {analyser_words([one])}")
        return f"Connect {'; '.join(feeds)}, and let the span gas flow"

    def _driver(self, analyser: Analyser) -> tuple[ConnectedInstrument, GasAnalyser] | None:
        """Its instrument and driver, unless it is worked by hand."""
        if analyser.is_typed:
            return None
        instrument = self._connected.channel_owner(analyser.channel)
        if not isinstance(instrument.driver, GasAnalyser):
            return None
        return instrument, instrument.driver.gas(analyser.channel)

    def _work(self, analyser: Analyser, words: str, action: str, *arguments: Any) -> None:
        self._command(analyser, action, *arguments)
        if words and not self._driver(analyser):
            request = ("analyser", analyser.name, action, *arguments)
            self._prompts.instruct(words.format(analyser_words([analyser])), request)

    def _command(self, analyser: Analyser, action: str, *arguments: Any) -> None:
        """Record a method of `GasAnalyser`, and call it where there is a driver."""
        text = " ".join([analyser.name, action.replace("_", " "), *map(str, arguments)])
        sent = CommandSent(analyser=analyser.name, action=action, arguments=arguments)
        self._events.add(COMMAND, text, sent)
        if (found := self._driver(analyser)) is None:
            return
        (instrument, driver), channel = found, analyser.channel
        self._worked[analyser.name] = None
        if action == "adjust_span":
            arguments = (to_device(channel, instrument.settings.channels[channel])(arguments[0]),)
        on_link = partial(self._actuation.on_link, instrument)
        # An adjustment is not sent twice: reading back shows whether it was made.
        self._actuation.insist(
            instrument,
            partial(on_link, partial(getattr(driver, action), *arguments)),
            partial(on_link, driver.restore),
            _PATIENCE_S,
        )
