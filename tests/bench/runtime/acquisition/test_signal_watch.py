import math
import random

import pytest

from bench.runtime.acquisition.signal_watch import SignalWatch
from instruments.quality import GOOD, MISSING, STALE
from instruments.settings import DriverSettings


def marked(values, quality, name="a_c", rate_hz=1, **channel):
    settings = DriverSettings(driver="x", rate_hz=rate_hz, channels={name: channel})
    watch = SignalWatch(settings, lambda text: None)
    return [at for at, value in enumerate(values) if watch.judge([value], [GOOD]) == [quality]]


def stale_at(values, **options):
    return marked(values, STALE, **options)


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
    assert stale_at([*noisy(200), *[0.0] * 500], name="a_kpa") == []


def test_the_cell_file_can_set_the_time_or_turn_it_off():
    assert stale_at([80.0] * 8, frozen_s=5) == [6, 7]
    assert stale_at([*noisy(200), *[80.0] * 500], frozen_s=0) == []


@pytest.mark.parametrize("rough", [1, 40])
def test_a_coarse_reading_that_dithers_or_quietens_and_then_settles_is_not_frozen(rough):
    """Oil pressure on J1939 comes in steps of 4 kPa."""
    values = [*noisy(600, 450, rough), *noisy(60, 450, 1), *noisy(3000, 448, 0.7)]
    assert stale_at([4 * round(value / 4) for value in values]) == []


def between(start, end, count):
    return [start + (end - start) * at / count for at in range(count)]


def hunting_then_steady(rng, rate_hz):
    """In whole rpm. It hunts at idle, and less or no less on its way up to a steady speed."""
    rated = rng.choice((720, 1000, 1500, 1800))
    idle = rated * rng.uniform(0.3, 0.6)
    swing, noise, period = rng.uniform(0, 40), rng.uniform(0, 12), rng.uniform(2, 15) * rate_hz
    ramp, fades = rng.choice((0, 5, 20, 60)) * rate_hz, rng.random() < 0.5
    if rng.random() < 0.2:  # A generator, which calms down as it takes load.
        idle, ramp, fades = rated, 60 * rate_hz, True
    levels = [idle] * rng.randrange(60, 400) + between(idle, rated, ramp)
    sizes = [1.0] * (len(levels) - ramp) + between(1, 1 - fades, ramp)
    hunting = [
        level + size * (swing * math.sin(at * math.tau / period) + rng.gauss(0, noise))
        for at, (level, size) in enumerate(zip(levels, sizes, strict=True))
    ]
    calm = rng.choice((0, 0.1, 0.2, 0.3))
    return "speed_rpm", [round(v) for v in hunting + [rng.gauss(rated, calm) for _ in range(400)]]


def clamped(rng, rate_hz):
    """Oil pressure that rises into its transmitter's clamp, or sinks to the bottom of its range."""
    clamp, noise = rng.choice((600, 1000, rng.uniform(400, 900))), rng.uniform(0.5, 15)
    step, way = rng.choice((0, 0, 0.1, 1, 4)), rng.choice((1, 1, -1))
    start, end = clamp - way * rng.uniform(60, 300), clamp + way * rng.uniform(10, 200)
    levels = [start] * 200 + between(start, end, rng.choice((1, 10, 200))) + [end] * 300
    values = [way * min(way * rng.gauss(level, noise), way * clamp) for level in levels * 2]
    return "oil_kpa", [step * round(value / step) if step else value for value in values]


def at_rest_on_an_offset(rng, rate_hz):
    """Counts of 0.075 rpm, whose zero is a few counts out."""
    levels = [400.0] * 200 + between(400, 0, rng.choice((3, 40, 90)) * rate_hz)
    rest = rng.randrange(-5, 6)
    counts = [round(rng.gauss(level, 0.6) / 0.075) + rest for level in levels] + [rest] * 300
    return "speed_rpm", [0.075 * count for count in counts]


def slowly_updated(rng, rate_hz):
    """A device that takes a new reading only every so many seconds."""
    hold = rng.choice((2, 10, 30)) * rate_hz
    return "fuel_kg_h", [value for _ in range(60) for value in [rng.gauss(200, 1)] * hold]


def test_no_false_alarm_in_1000_seeded_signals():
    kinds = (
        hunting_then_steady,
        clamped,
        hunting_then_steady,
        at_rest_on_an_offset,
        slowly_updated,
    )
    alarmed = []
    for seed in range(1000):
        rng = random.Random(seed)
        rate_hz = rng.choice((1, 1, 5))
        name, values = kinds[seed % len(kinds)](rng, rate_hz)
        if stale_at(values, name=name, rate_hz=rate_hz):
            alarmed.append(seed)
    assert alarmed == []


@pytest.mark.parametrize(
    ("name", "level", "slope", "noise", "step"),
    [
        ("speed_rpm", 1000, 0, 0.4, 0),
        ("speed_rpm", 1000, 0, 0.6, 0.075),
        ("speed_rpm", 1000, 0, 10, 1),
        ("speed_rpm", 400, 2, 0.4, 0),
        ("fuel_kg_h", 100, 2, 0.05, 0),
        ("coolant_temp_c", 40, 0.1, 0.05, 0),
        ("oil_kpa", 450, 0, 1, 0.1),
        ("nox_dry_ppm", 800, 0, 1, 0.001),
    ],
)
def test_a_stuck_sensor_is_still_found(name, level, slope, noise, step):
    """It may be missed where it sticks at its very highest or lowest reading, as a clamp does."""
    found = 0
    for seed in range(50):
        rng = random.Random(seed)
        values = [rng.gauss(level + slope * max(0, at - 500), noise) for at in range(600)]
        values = [step * round(value / step) if step else value for value in values]
        found += bool(stale_at(values + values[-1:] * 45, name=name))
    assert found >= 48


def test_one_sudden_zero_is_not_used_and_a_second_is():
    assert marked([*noisy(50), 0, *noisy(50), 0, 0, 0], MISSING, name="a_rpm") == [50, 101]


def test_a_temperature_that_drops_to_zero_is_not_believed_until_it_moves():
    assert stale_at([*noisy(50), 0, 0, 0, 80]) == [51, 52]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("fuel_on", [1] * 50 + [0]),
        ("a_nm", noisy(20_000, 0, 17)),
        ("a_c", [0.1] * 50 + [0.0] * 50),
        ("a_ppm", [round(value, 1) for value in noisy(20_000, 0.07, 0.02)]),
    ],
)
def test_a_switch_or_a_reading_about_zero_never_drops_out(name, values):
    assert marked(values, MISSING, name=name) == []
