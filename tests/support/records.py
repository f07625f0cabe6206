"""Edits a sealed record, to show the evaluation what no healthy run would."""

import contextlib
import json
import shutil

import h5py
import numpy as np

from bench import api
from bench.record.digest import digest_of
from tests.support.schemas import conforming


class EditedRecord:
    """`events` are lists of time, kind, text and data."""

    def __init__(self, file):
        self.file = file
        self.events = [
            [t, kind.decode(), text.decode(), json.loads(data)]
            for t, kind, text, data in file["events"][()].tolist()
        ]

    def windows(self, **tag):
        return [e for e in self.events if e[1] == "window" and tag.items() <= e[3].items()]

    def add(self, time_s, kind, **data):
        self.events.append([time_s, kind, "", data])

    def change(self, channel, change, start_s=0, end_s=np.inf):
        group = self.file["channels"][channel]
        values, time_s = group["value"][()], group["time"][()]
        inside = (start_s <= time_s) & (time_s < end_s)
        values[inside] = change(values[inside])
        group["value"][:] = values


@contextlib.contextmanager
def editing(source, folder):
    """A copy in the folder, which is sealed again afterwards."""
    with h5py.File(shutil.copyfile(source, folder / "run.h5"), "r+") as file:
        yield (record := EditedRecord(file))
        rows = [(*event[:3], json.dumps(event[3])) for event in record.events]
        file["events"].resize((len(rows),))
        file["events"][:] = np.array(rows, file["events"].dtype)
        file.attrs["digest"] = digest_of(file)


def evaluated(source, folder, edit):
    with editing(source, folder) as record:
        edit(record)
    return conforming(api.evaluate(folder))
