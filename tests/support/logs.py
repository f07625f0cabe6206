"""Monitoring logs of the worked example, at 1 Hz."""

import datetime

from tests.support.tables import example_rows

START = datetime.datetime(2026, 3, 1)


def log_rows(stretches, seconds=620):
    """Each stretch is a mode's number and its changes. A change may be a function of the second."""
    modes = {row.pop("mode"): row for row in example_rows()}
    return [
        {"time": (START + datetime.timedelta(seconds=at * seconds + s)).isoformat()}
        | modes[mode]
        | {name: value(s) if callable(value) else value for name, value in changes.items()}
        for at, (mode, changes) in enumerate(stretches)
        for s in range(seconds)
    ]


def whole_cycle(**changes):
    return [(mode, changes) for mode in "1234"]
