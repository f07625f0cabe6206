import random

import pytest

from bench.runtime.acquisition.freezes import FreezeWatch
from instruments.quality import GOOD, STALE
from instruments.settings import DriverSettings


def stale_at(values, **channel):
    watch = FreezeWatch(DriverSettings(driver="x", channels={"a_c": channel}))
    return [at for at, value in enumerate(values) if watch.judge([value], [GOOD]) == [STALE]]


def noisy(count, mean=80.0, sigma=0.05):
    rng = random.Random(0)
    return [rng.gauss(mean, sigma) for _ in range(count)]


def test_a_noisy_channel_is_stale_after_20_s_of_stillness_and_good_once_it_moves():
    assert stale_at([*noisy(200), *[80.0] * 24, 80.1]) == [221, 222, 223]


@pytest.mark.parametrize("sigma", [0.01, 0.02, 0.03, 0.05, 0.1, 0.3])
def test_a_coarse_instrument_is_never_stale(sigma):
    drifting = (value + at / 20_000 for at, value in enumerate(noisy(50_000, sigma=sigma)))
    assert stale_at([round(value, 1) for value in drifting]) == []


def test_a_ramp_that_ends_and_a_reading_at_rest_are_not_frozen():
    assert stale_at([*range(1, 500), *[500] * 500]) == []
    assert stale_at([*noisy(200), *[0.0] * 500]) == []


def test_the_cell_file_can_set_the_time_or_turn_it_off():
    assert stale_at([80.0] * 8, frozen_s=5) == [6, 7]
    assert stale_at([*noisy(200), *[80.0] * 500], frozen_s=0) == []


@pytest.mark.parametrize("rough", [1, 40])
def test_a_coarse_reading_that_dithers_or_quietens_and_then_settles_is_not_frozen(rough):
    """Oil pressure on J1939 comes in steps of 4 kPa."""
    values = [*noisy(600, 450, rough), *noisy(60, 450, 1), *noisy(3000, 448, 0.7)]
    assert stale_at([4 * round(value / 4) for value in values]) == []
