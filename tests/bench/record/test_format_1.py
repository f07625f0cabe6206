"""Files of format version 1, which every later release has to open. Never make them again."""

import shutil

import h5py
import pytest

from bench.config.cell_file import load_cell
from bench.register.entries import read_register
from tests.support.files import DATA, make_cell, saved
from tests.support.runs import noxbench

KEPT = DATA / "format-1"
DIGEST = "4ce271827f54130708a94c31525a824c607f52242f6c7b274ebc54302ce70a34"


@pytest.fixture
def record(tmp_path):
    return shutil.copyfile(KEPT / "run.h5", tmp_path / "kept.h5")


def test_the_record_gives_the_result_that_it_gave(record, tmp_path):
    assert noxbench("verify", record, "--digest", DIGEST).code == 0
    result = noxbench("evaluate", record, "--json").json
    assert (result["verdict"], result["nox_g_kwh"], len(result["modes"])) == ("pass", 7.0, 4)
    assert noxbench("report", record, "--to", tmp_path / "report.html").code == 0
    assert noxbench("export", record, "--to", tmp_path / "samples.csv").code == 0


def test_the_torn_journal_gives_the_start_of_that_record(record, tmp_path):
    shutil.copy(KEPT / "run.journal", tmp_path)
    assert noxbench("recover", tmp_path).code == 0
    with h5py.File(tmp_path / "run.h5") as start, h5py.File(record) as whole:
        assert list(start["channels"]) == list(whole["channels"])
        for name, channel in start["channels"].items():
            values = channel["value"][()]
            assert len(values) > 50
            assert values.tobytes() == whole[f"channels/{name}/value"][: len(values)].tobytes()


def test_the_register_has_its_three_kinds_of_entry(tmp_path):
    shutil.copytree(KEPT / "register", tmp_path / "register")
    torque, analyser, bottle = read_register(load_cell(saved(tmp_path, make_cell())))
    assert (torque.points, torque.certificate) == ([(0, 12), (10_000, 10_040)], "K-113")
    assert (analyser.checks["converter"], analyser.calibrated_ranges) == (True, [2500])
    assert (bottle.concentration, bottle.expires.year) == (2250, 2030)
