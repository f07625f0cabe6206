"""Every check, on a simulated analyser just inside its limit and one just outside."""

import math

import numpy as np
import pytest

from tests.support.files import make_cell, shipped
from tests.support.runs import failed
from tests.support.validations import validate

WET_NOX = {
    "instruments": {"nox": {"channels": {"nox_dry_ppm": None, "nox_wet_ppm": {}}}},
    "analysers": {"nox": {"channel": "nox_wet_ppm"}},
}
ALL_HC_RANGES = {"analysers": {"hc": shipped("cell.toml")["analysers"]["hc"]}}
NO_WATER = {"n2o_from_co": 0, "n2o_from_water": 0}

# Analyser, check, subject, the traits that make the figure x, inside, outside, and the cell.
CASES = [
    ("co2", "precision", "co2", lambda x: {"scatter": x / 250}, 0.95, 1.05, {}),
    ("n2o", "precision", "n2o", lambda x: {"scatter": x / 250}, 1.9, 2.1, {}),
    ("co2", "noise", "co2", lambda x: {"ripple": x / 100}, 1.9, 2.1, {}),
    ("co2", "zero-drift", "co2", lambda x: {"zero_drift_per_h": x / 100}, 1.9, 2.1, {}),
    ("co2", "span-drift", "co2", lambda x: {"span_drift_per_h": x / 90}, -1.9, -2.1, {}),
    ("nox", "converter", "efficiency", lambda x: {"converter_efficiency": x / 100}, 90.3, 89.7, {}),
    ("nox", "co2-quench", "nox", lambda x: {"co2_quench": x / 4.5}, 1.9, 2.1, {}),
    (
        "nox",
        "co2-quench",
        "nox",
        lambda x: {"co2_quench": x / 4.5},
        1.9,
        2.1,
        {"analysers": {"co2": None}, "instruments": {"co2": None}},
    ),
    ("nox", "water-quench", "nox", lambda x: {"water_quench": x / 8.1}, 2.85, 3.15, WET_NOX),
    (
        "co",
        "co-interference",
        "co",
        lambda x: {"co_from_co2": x / 87_200, "co_from_water": 0},
        9.5,
        10.5,
        {},
    ),
    (
        "co",
        "co-interference",
        "co",
        lambda x: {"co_from_co2": 0, "co_from_water": x / 31_400},
        9.5,
        10.5,
        {},
    ),
    ("o2", "o2-interference", "no", lambda x: {"magnetic": 1 + x / 0.3996}, 0.28, 0.32, {}),
    (
        "hc",
        "response-factor",
        "methane",
        lambda x: {"methane_factor": x},
        1.14,
        1.16,
        ALL_HC_RANGES,
    ),
    (
        "hc",
        "response-factor",
        "methane",
        lambda x: {"methane_factor": x},
        1.005,
        0.995,
        ALL_HC_RANGES,
    ),
    (
        "hc",
        "response-factor",
        "propylene",
        lambda x: {"propylene_factor": x},
        0.905,
        0.895,
        ALL_HC_RANGES,
    ),
    (
        "hc",
        "response-factor",
        "toluene",
        lambda x: {"toluene_factor": x},
        1.095,
        1.105,
        ALL_HC_RANGES,
    ),
    (
        "hc",
        "oxygen-interference",
        "5 % oxygen",
        lambda x: {"oxygen_loss": x / 76.4},
        2.85,
        3.15,
        ALL_HC_RANGES,
    ),
    (
        "hc",
        "fid-optimisation",
        "hc",
        lambda x: {"best_fuel_pct": 100 + 10 * math.sqrt(100 - x)},
        95.5,
        94.5,
        ALL_HC_RANGES,
    ),
    ("ch4", "cutter-methane", "ch4", lambda x: {"cutter_methane": x / 100}, 14.7, 15.3, {}),
    ("ch4", "cutter-ethane", "ch4", lambda x: {"cutter_ethane": x / 100}, 98.1, 97.9, {}),
    (
        "n2o",
        "n2o-interference",
        "n2o",
        lambda x: NO_WATER | {"n2o_from_co2": x / 80_000},
        0.95,
        1.05,
        {},
    ),
    (
        "n2o",
        "n2o-interference",
        "n2o",
        lambda x: {"n2o_from_co2": 0, "n2o_from_co": 0, "n2o_from_water": x / 120_000},
        0.95,
        1.05,
        {},
    ),
]


@pytest.mark.parametrize(("name", "check", "subject", "traits", "inside", "outside", "cell"), CASES)
def test_the_figure_recovers_the_truth_and_the_limit_divides(
    tmp_path, name, check, subject, traits, inside, outside, cell
):
    for truth, verdict in ((inside, "pass"), (outside, "fail")):
        result = validate(
            tmp_path / verdict, name, [check], traits(truth), make_cell(**cell), already_warm_s=5400
        ).result
        (found,) = [one for one in result["checks"] if one["subject"] == subject and one["value"]]
        assert (result["verdict"], found["id"]) == (verdict, check)
        assert found["value"] == pytest.approx(truth, abs=0.45 * abs(inside - outside))


def test_linearity_against_a_straight_line_through_the_true_bow(tmp_path):
    # Spanned at 90 %, a bow b reads x + 4bx(1 - x) times a gain. Zero has the tightest limit.
    x = 0.9 * np.array([0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1])
    for bow, verdict in ((0.0065, "pass"), (0.0075, "fail")):
        reading = x + 4 * bow * x * (1 - x)
        at_zero_pct = 100 * np.polyval(np.polyfit(reading, x, 1), 0)
        assert (abs(at_zero_pct) < 0.3) == (verdict == "pass")
        result = validate(tmp_path / verdict, "co2", ["linearity"], {"bow": bow}).result
        assert result["verdict"] == verdict
        assert result["checks"][0]["value"] == pytest.approx(at_zero_pct, abs=0.01)


def test_response_time_is_that_of_the_lag(tmp_path):
    check, *others = validate(tmp_path, "co2", ["response-time"], {"lag_s": 5}).result["checks"]
    left_out = {"linearity", "precision", "noise", "zero-drift", "span-drift"}
    assert {(one["id"], one["ok"]) for one in others} == {(id, None) for id in left_out}
    assert (check["value"], check["ok"]) == (pytest.approx(5 * math.log(9), abs=0.3), True)


def test_a_converter_under_95_pct_passes_with_a_warning(tmp_path):
    result = validate(tmp_path, "nox", ["converter"], {"converter_efficiency": 0.94}).result
    assert (result["verdict"], "recommended 95 %" in result["warnings"][0]) == ("pass", True)


@pytest.mark.parametrize(("drift_pct", "ok"), [(4.5, True), (5.5, False)])
def test_the_converters_closing_check(tmp_path, drift_pct, ok):
    def prepare(session, simulated):
        def drift(event):
            if (event.kind, event.text) == ("window", "converter: b"):
                simulated.plant.analysers["nox"].gain_error = drift_pct / 100

        session.events.subscribe(drift)

    closing = validate(tmp_path, "nox", ["converter"], prepare=prepare).result["checks"][1]
    assert (closing["value"], closing["ok"]) == (pytest.approx(drift_pct, abs=0.05), ok)


@pytest.mark.parametrize(("jumps", "verdict"), [(1, "pass"), (3, "fail")])
def test_oxygen_interference_starts_again_when_the_zero_moves(tmp_path, jumps, verdict):
    left = [0.007] * jumps

    def prepare(session, simulated):
        def jump(event):
            if (event.kind, event.text) == ("window", "oxygen-interference: 21") and left:
                simulated.plant.analysers["hc"].zero_error += left.pop()

        session.events.subscribe(jump)

    run = validate(
        tmp_path, "hc", ["oxygen-interference"], cell=make_cell(**ALL_HC_RANGES), prepare=prepare
    )
    assert (run.result["verdict"], run.events("window")[-1].data["attempt"]) == (
        verdict,
        min(jumps + 1, 3),
    )


@pytest.mark.parametrize(("water_pct", "problems"), [(3, set()), (12, {"procedure"})])
def test_n2o_interference_by_a_mixed_gas_that_must_be_wet_enough(tmp_path, water_pct, problems):
    cell = make_cell(
        bottles={"mix": {"gas": "mixture", "mixture": {"co2_pct": 10, "co_ppm": 900}}},
        analysers={"n2o": {"interferents": {"co2_pct": 8, "co_ppm": 800, "h2o_pct": water_pct}}},
    )
    run = validate(tmp_path, "n2o", ["n2o-interference"], NO_WATER | {"n2o_from_co2": 5e-6}, cell)
    assert failed(run.result) == problems
    assert problems or run.result["checks"][0]["value"] == pytest.approx(
        0.5 * (1 - 0.0314), abs=0.01
    )
    assert run.events("prompt")[0].text == "Connect the bottle mix, a mixture, to the test gas line"
