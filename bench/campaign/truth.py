"""The NOx that the simulated engine really gave, and how far a valid test may be from it."""

import math
from typing import Any

from bench.config.testfile.model import TestFile
from bench.emissions.calculator import calculate
from bench.emissions.inputs import gas_columns
from bench.record.events import (
    WINDOW,
    Event,
)
from bench.results.engine import EmissionResult
from bench.results.points import ModeEntry
from sequences.plan import Plan
from simulators.plant.plant import Plant

FAULT_FREE_PCT = 2.0
# All in % of the result. docs/campaign.md derives them from GD13-2015.
_ANALYSER_PCT, _SPAN_GAS_PCT, _LEAK_PCT, _HUMIDITY_FACTOR_PCT = 2.0, 2.0, 0.5, 2.0
_SPEED_AND_TORQUE_PCT, _FUEL_OF_MAXIMUM_PCT, _ON_BOARD_PCT = 4.0, 2.0, 6.0
_FLOW_METER_PCT = {"air-fuel": 2.0, "direct": 2.5}
# A range is not to be used under 15 %, so a reading that is wrongly low cannot widen the bound.
_MOST_SPAN_OVER_READING = 1 / 0.15


class Truth:
    """Listens to a run, and notes the plant's true state at the end of each mode's average."""

    def __init__(self, test: TestFile, plant: Plant) -> None:
        self._test, self._plant = test, plant
        self._states: dict[float, dict[str, float]] = {}

    def listen(self, event: Event[Any]) -> None:
        if WINDOW.matches(event) and event.data["purpose"] == "mode":
            self._states[event.data["average_s"][1]] = self._plant.true_values()

    def nox_g_kwh(self, result: EmissionResult) -> float:
        """The true weighted NOx over the result's windows, with the true air's humidity factor."""
        by_mode: dict[str, tuple[float, float]] = {}
        for mode in (mode for mode in result["modes"] if mode["weight"]):
            window, weight = mode["average_s"], mode["weight"]
            true_g_h = self._plant.true_mean("nox_g_h", *window)
            state = self._states[window[1]] | self._test.declared(mode["mode"])
            columns = {name: state.get(name, value) for name, value in mode["readings"].items()}
            k_hd = float(calculate(columns, self._test.method, False)["k_hd"])
            pair = (weight * k_hd * true_g_h, weight * self._plant.true_mean("power_kw", *window))
            # Of several profiles, each mode takes the highest.
            by_mode[mode["mode"]] = max(pair, by_mode.get(mode["mode"], pair))
        mass_g_h, power_kw = map(math.fsum, zip(*by_mode.values(), strict=True))
        return mass_g_h / power_kw


def bound_pct(result: EmissionResult, test: TestFile, plan: Plan) -> float:
    """How far the NOx may be from the truth, with every permitted error at its limit."""
    modes = [mode for mode in result["modes"] if mode["weight"]]
    shares = [mode["weight"] * max(mode["power_kw"], 0.0) for mode in modes]
    most_kg_h = max(mode["total_fuel_kg_h"] for mode in modes)

    def gas_pct(gas: str, mode: ModeEntry) -> float:
        analyser = next(one for one in plan.analysers if one.channel in gas_columns(gas))
        span = analyser.range(mode["ranges"][analyser.name]).span
        reading = max(mode["readings"][analyser.channel], span / _MOST_SPAN_OVER_READING)
        return float(_ANALYSER_PCT + _SPAN_GAS_PCT + plan.rules.drift_pct * span / reading)

    def flow_pct(mode: ModeEntry) -> float:
        if test.method.exhaust_flow in _FLOW_METER_PCT:
            return _FLOW_METER_PCT[test.method.exhaust_flow]
        lowest_kg_h = 0.1 * most_kg_h
        fuel_pct = _FUEL_OF_MAXIMUM_PCT * most_kg_h / max(mode["total_fuel_kg_h"], lowest_kg_h)
        return float(fuel_pct + gas_pct("co2", mode))

    by_mode = [gas_pct("nox", mode) + flow_pct(mode) for mode in modes]
    weighted = math.fsum(s * pct for s, pct in zip(shares, by_mode, strict=True)) / sum(shares)
    fixed = _SPEED_AND_TORQUE_PCT + _LEAK_PCT + _HUMIDITY_FACTOR_PCT
    return float(weighted + fixed + _ON_BOARD_PCT * test.method.on_board)
