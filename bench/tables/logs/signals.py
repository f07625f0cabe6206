"""A log that is a set of named signals, each with its own times: TDMS, MDF and LabVIEW text."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.problems import InputError
from bench.tables.finding import refuse_bad_units
from bench.tables.grid import Grid
from bench.tables.headers import Vocabulary
from bench.tables.layout import Layout
from bench.tables.logs.samples import TIME_COLUMNS, WORD_COLUMNS, Clock, Reading, Samples
from bench.tables.logs.time_column import numbers_on_a_clock
from sequences.readings import Array

Axis = tuple[Array, Clock]


class Signal(NamedTuple):
    """One channel of a file. `load` gives its values, and their times if it has its own."""

    name: str
    unit: str
    load: Callable[[], tuple[NDArray[Any], Axis | None]]
    has_own_times: bool = True


class SignalGroup:
    """Signals that belong together. One of them may be the time of the others."""

    def __init__(self, place: str, signals: Sequence[Signal], vocabulary: Vocabulary) -> None:
        self._signals = signals
        found = (vocabulary.recognise(one.name, one.unit) for one in signals)
        headings = {at: heading for at, heading in enumerate(found) if heading}
        # The row of numbers keeps two signals of one meaning from passing for the same.
        grid = Grid(place, [[one.name for one in signals], [*range(len(signals))]])
        units = [one.unit for one in signals]
        self.layout = refuse_bad_units(Layout(place, grid.rows, False, 0, 1, headings, "", units))
        self._columns = self.layout.columns()
        self._time = next((name for name in TIME_COLUMNS if name in self._columns), None)

    @property
    def has_times(self) -> bool:
        return bool(self._time) or all(one.has_own_times for one in self._signals)

    def read(self, reading: Reading) -> list[Samples]:
        place, shared, found = self.layout.place, self._shared_axis(), list[Samples]()
        for name, (at, heading) in self._columns.items():
            if name in TIME_COLUMNS:
                continue
            cells, axis = self._signals[at].load()
            if shared and (len(shared[0]) == len(cells) or not axis):
                axis = shared
            where = f"{place}, channel {self._signals[at].name}"
            if name in WORD_COLUMNS:
                texts = [
                    c.decode(errors="replace") if isinstance(c, bytes) else c
                    for c in cells.tolist()
                ]
                values = reading.numbered(name, texts)
            elif cells.dtype.kind in "biuf" and cells.ndim == 1:
                values = cells.astype(float) * heading.gain + heading.offset
            else:
                raise InputError(where, "does not hold numbers")
            if axis is None or len(axis[0]) != len(values):
                raise InputError(where, f"has {len(values)} values, and not a time for each")
            if alike := next((s for s in found if np.array_equal(s.time_s, axis[0], True)), None):
                alike.columns[name] = values
            elif len(values):
                found.append(Samples(place, axis[1], axis[0], {name: values}))
        return found

    def _shared_axis(self) -> Axis | None:
        if self._time is None:
            return None
        at, heading = self._columns[self._time]
        cells, own = self._signals[at].load()
        if cells.dtype.kind == "M":
            return since_1970_s(cells), "dated"
        if cells.dtype.kind not in "iuf" or (own and own[1] == "dated"):
            return None
        return numbers_on_a_clock(cells.astype(float) * heading.gain)


def since_1970_s(moments: Any) -> Array:
    return np.asarray((moments - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
