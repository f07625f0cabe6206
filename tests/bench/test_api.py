import math
import shutil

import h5py
import numpy as np
import pytest

from bench import api
from bench.reports import companions
from tests.support.documents import figures
from tests.support.files import DATA, make_cell, merged, saved, shipped
from tests.support.runs import failed, noxbench
from tests.support.schemas import conforming

STEPS = """step = [
    {do = "start"},
    {do = "go-to", speed_pct = 80, power_pct = 50},
    {do = "measure", name = "half load", time_s = 60},
]"""


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    return shutil.copyfile(DATA / "format-1/run.h5", tmp_path_factory.mktemp("kept") / "run.h5")


@pytest.fixture
def steps(tmp_path):
    (tmp_path / "steps.toml").write_text(STEPS)
    return tmp_path / "steps.toml"


def test_a_rehearsal_is_the_commands_and_prints_nothing(tmp_path, steps, capsys):
    result = conforming(api.rehearse(sequence=str(steps), out=tmp_path / "a", seed=3))
    assert capsys.readouterr() == ("", "")
    options = ("--sequence", steps, "--out", tmp_path / "b", "--seed", 3, "--json")
    assert result["points"] == noxbench("rehearse", *options).json["points"]
    assert (result["kind"], result["verdict"]) == ("sequence", "pass")
    assert api.evaluate(tmp_path / "a") == result
    assert {path.name for path in (tmp_path / "a").iterdir()} == {
        path.name for path in (tmp_path / "b").iterdir()
    }


def test_a_rehearsal_takes_tables_and_faults_and_finds_its_own_folder(tmp_path, steps, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = merged(shipped("test.toml"), {"engine": {"rated_power_kw": 2000}})
    cell = merged(shipped("cell.toml"), {"cell": {"cool_down_s": 0}})
    assert api.rehearse(test, cell, sequence=steps)["points"][0]["power_kw"] == pytest.approx(
        1000, rel=0.01
    )
    tripped = api.rehearse(sequence=steps, faults="low-oil-pressure@40")
    assert (tripped["verdict"], "oil_kpa" in tripped["record"]["reason"]) == ("aborted", True)
    assert len(list(tmp_path.glob("runs/*/run.h5"))) == 2


def test_a_validation_simulates_the_users_cell_and_leaves_its_register_alone(tmp_path):
    cell, options = saved(tmp_path, make_cell()), {"only": ["noise"], "already_warm_s": 7200}
    result = conforming(api.validate("nox", cell, out=tmp_path / "a", **options))
    assert (result["verdict"], result["simulated"], len(result["analyser"]["ranges"])) == (
        "pass",
        True,
        1,
    )
    assert failed(api.validate("nox", cell, out=tmp_path / "b", faults=["noisy"], **options)) == {
        "noise"
    }
    assert not (tmp_path / "register").exists()


def test_a_report_takes_late_details(record, tmp_path):
    (tmp_path / "later.toml").write_text("[report]\nbore_mm = 200")
    path = api.report(record, tmp_path / "r.html", details=tmp_path / "later.toml")
    assert (figures(path, "NOx emission value"), figures(path, "Bore")) == ([7.0], [200])


def test_a_file_that_cannot_be_written_is_a_warning(tmp_path, steps, monkeypatch):
    monkeypatch.setattr(companions, "_write_report", None)
    with pytest.warns(UserWarning, match="report.html was not written"):
        assert api.rehearse(sequence=steps, out=tmp_path / "run")["verdict"] == "pass"


def test_channels_are_what_plain_h5py_reads(record):
    channels = api.read_channels(record)
    with h5py.File(record) as file:
        assert list(channels) == list(file["channels"])
        for name, group in file["channels"].items():
            for ours, part in zip(channels[name], ("time", "value", "quality"), strict=False):
                np.testing.assert_array_equal(ours, group[part])
            assert channels[name].unit == group["value"].attrs["units"]
    time_s = channels["speed_rpm"].time_s
    part = api.read_channels(record.parent, ["speed_rpm"], start_s=time_s[5], end_s=time_s[9])
    assert {name: list(one.time_s) for name, one in part.items()} == {
        "speed_rpm": list(time_s[5:9])
    }


@pytest.mark.parametrize(
    ("call", "place", "cause"),
    [
        (lambda record: api.read_channels(record, "speed"), "run.h5", "did you mean speed_rpm"),
        (lambda record: api.read_channels("nowhere"), "nowhere", "no such record"),
        (lambda record: api.rehearse(sequence=print), "sequence", "should be a path"),
        (lambda record: api.rehearse(faults=["leek"]), "leek", "did you mean leak"),
        (lambda record: api.rehearse(cell={"links": {}}), "instruments", "is missing"),
        (lambda record: api.validate("nox", only="noisy"), "noisy", "is not a check"),
        (lambda record: api.validate("nox", already_warm_s=math.nan), "already_warm_s", "must be"),
        (lambda record: api.report(record, "r.doc"), "r.doc", ".pdf"),
        (lambda record: api.report(record, "r.pdf", language="de"), "language", "en, zh, both"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing_behind(
    record, tmp_path, monkeypatch, call, place, cause
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(api.InputError) as raised:
        call(record)
    assert (place in raised.value.place, cause in raised.value.cause) == (True, True), raised.value
    assert list(tmp_path.iterdir()) == []
