import pytest

from bench.runtime.simulated.simulation import simulate_cell
from simulators.plant import combustion
from simulators.plant.air import saturation_kpa
from simulators.spec import FuelSpec
from tests.support.files import make_cell, make_test


@pytest.fixture
def running():
    cell = simulate_cell(make_test(), make_cell(), 0, [])
    for output, value in (("speed_setpoint_rpm", 1000), ("fuel_enable", 1), ("engine_start", 1)):
        cell.plant.set_output(output, value)
    cell.env.run(until=30)
    cell.plant.set_output("torque_setpoint_nm", 11_459)
    cell.env.run(until=2000)
    return cell


def test_saturation_against_40_cfr_1065_645():
    assert saturation_kpa(20) == pytest.approx(2.3371, rel=1e-3)


def test_methane_burnt_with_just_enough_air_gives_the_textbook_exhaust():
    atoms = combustion.atoms_of(FuelSpec(74.87, 25.13))
    exhaust = combustion.burn(atoms, 1.0, 1.0, 0, 0, combustion.Pollutants(0, 0, 0, 0, 0, 0))
    assert exhaust.air_wet_kg_h == pytest.approx(17.2, abs=0.05)
    assert (exhaust.gas.co2, exhaust.gas.h2o, exhaust.gas.o2) == pytest.approx(
        (0.095, 0.19, 0), abs=6e-4
    )


def test_the_governor_holds_speed_at_a_diesels_consumption(running):
    assert running.plant.state()["speed_rpm"] == pytest.approx(1000, abs=0.01)
    assert 180 < 1000 * running.plant.engine.fuel_kg_h / 1200 < 210


def test_the_engine_stalls_under_more_torque_than_it_has(running):
    running.plant.set_output("torque_setpoint_nm", 20_000)
    running.env.run(until=2060)
    assert running.plant.state()["speed_rpm"] == 0


def test_dropping_the_brake_on_a_fuelled_engine_is_noticed(running):
    running.plant.set_output("torque_setpoint_nm", 0)
    assert running.plant.state()["released_while_fuelled"]


def test_the_watchdog_cuts_fuel_when_the_heartbeat_stands_still(running):
    for second in range(2001, 2020):
        running.plant.set_output("heartbeat", min(second, 2010))
        running.env.run(until=second)
    (cut,) = running.plant.state()["fuel_cuts"]
    assert (cut["cause"], cut["time_s"]) == ("watchdog", 2013)


def test_gas_takes_time_to_travel_the_line_and_the_analyser_lags(running):
    plant, read = running.plant, running.plant.reader("nox_dry_ppm")
    plant.analysers["nox"].route(2000, "sample")
    running.env.run(until=2100)
    plant.set_output("purge", 1)
    readings = [(running.env.run(until=t), read())[1] for t in (2105, 2108, 2140)]
    assert readings[0] > 700 > readings[1] > 100 > 20 > abs(readings[2])
