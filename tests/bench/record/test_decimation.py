import numpy as np

from bench.record.decimation import Peaks


def test_a_spike_and_a_gap_survive():
    time_s, values = np.arange(100_000.0), np.ones(100_000)
    values[[12_345, 54_321]] = 9, -4
    values[70_000:72_000] = np.nan
    peaks = Peaks(0, 100_000, 100)
    for part in np.array_split(np.arange(100_000), 7):
        peaks.add(time_s[part], values[part])
    times, line = peaks.line()
    assert len(line) == 200
    assert (np.nanmax(line), np.nanmin(line)) == (9, -4)
    assert abs(times[np.nanargmax(line)] - 12_345) < 1000
    assert np.isnan(line).sum() == 4
