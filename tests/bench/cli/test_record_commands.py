import csv
import shutil

import h5py
import numpy as np
import pytest
from asammdf import MDF

from bench.cli import calculating
from bench.record.journal import Stream
from bench.record.whole import write_record
from tests.support.documents import sheets_of
from tests.support.files import make_test
from tests.support.journals import HEADER
from tests.support.runs import noxbench, rehearse


@pytest.fixture(scope="module")
def sealed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "s.toml").write_text(
        'step = [{do="note", text="{=1+1}"}, {do="start"}, {do="measure", name="=2+2", time_s=20}]'
    )
    cold = make_test(timing=None)  # The analysers then give readings that are not good.
    return rehearse(folder, cold, sequence=folder / "s.toml")


@pytest.fixture
def record(sealed, tmp_path):
    return shutil.copyfile(sealed.folder / "run.h5", tmp_path / "run.h5")


def set_value(file):
    file["channels/speed_rpm/value"][7] += 1e-9


def set_quality(file):
    file["channels/nox_dry_ppm/quality"][0] = 0


def set_event(file):
    file["events"][0] = (0.0, "note", "nothing happened", "{}")


def set_config(file):
    file["config/test"][()] = "tier = 1"


def set_attribute(file):
    file.attrs["simulated"] = False


def drop_channel(file):
    del file["channels/oil_kpa"]


def drop_digest(file):
    del file.attrs["digest"]


@pytest.mark.parametrize(
    "change",
    [set_value, set_quality, set_event, set_config, set_attribute, drop_channel, drop_digest],
)
def test_verify_notices(record, change):
    assert noxbench("verify", record).code == 0
    with h5py.File(record, "r+") as file:
        change(file)
    assert noxbench("verify", record, "--json").json["verdict"] == "fail"


def test_a_changed_record_is_exported_and_judged_only_with_a_warning(record):
    assert "warnings" not in noxbench("export", record, "--json").json
    assert "has changed" not in noxbench("evaluate", record).out
    with h5py.File(record, "r+") as file:
        set_value(file)
    exported, words = noxbench("export", record, "--json"), "has changed since it was sealed"
    assert (exported.code, exported.json["warnings"]) == (0, [f"the record {words}"])
    assert words in exported.err
    assert words in noxbench("evaluate", record).out.splitlines()[-1]


def test_verify_against_a_noted_digest_and_of_a_cut_file(sealed, record):
    assert noxbench("verify", record, "--digest", sealed.result["record"]["digest"]).code == 0
    assert noxbench("verify", record, "--digest", "00").code == 1
    record.write_bytes(record.read_bytes()[:50_000])
    assert (noxbench("verify", record).code, noxbench("evaluate", record).code) == (1, 2)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "mf4"])
def test_an_export_is_marked_as_simulated_though_an_instrument_gave_no_sample(tmp_path, suffix):
    none, time_s = np.empty(0), np.arange(3.0)
    streams = [
        (Stream("silent", ("a_c",), ("°C",)), none, [none]),
        (Stream("meter", ("b_c",), ("°C",)), time_s, [time_s]),
    ]
    write_record(tmp_path, HEADER | {"kind": "import"}, streams, [])
    to = tmp_path / f"x.{suffix}"
    assert noxbench("export", tmp_path, "--to", to).code == 0
    if suffix == "mf4":
        with MDF(to) as mdf:
            assert mdf.get("simulated").samples.tolist() == [1, 1, 1]
        return
    if suffix == "xlsx":
        rows = sheets_of(to)["meter"]
    else:
        rows = list(csv.reader(to.read_text(encoding="utf-8").splitlines()))
    assert [rows[0][-1], *(float(row[-1]) for row in rows[1:])] == ["simulated", 1, 1, 1]


def test_every_export_holds_the_records_own_samples(record, tmp_path):
    with h5py.File(record) as file:
        time_s, speed = (
            file[f"channels/speed_rpm/{part}"][()].tolist() for part in ("time", "value")
        )
    assert noxbench("export", tmp_path).code == 0
    with (tmp_path / "run.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [(float(r["time_s"]), float(r["speed_rpm"])) for r in rows if r["speed_rpm"]] == list(
        zip(time_s, speed, strict=True)
    )
    assert not any(row["nox_dry_ppm"] for row in rows)
    assert any(row["not_good"] == "nox_dry_ppm: device fault" for row in rows)
    noxbench("export", record, "--to", tmp_path / "x.xlsx")
    book = sheets_of(tmp_path / "x.xlsx")
    assert [row[1] for row in book["brake"][1:]] == pytest.approx(speed, rel=1e-14)
    assert {"{=1+1}", "=2+2"} <= {row[2] for row in book["events"]}
    noxbench("export", record, "--to", tmp_path / "x.mf4")
    with MDF(tmp_path / "x.mf4") as mdf:
        signal = mdf.get("speed_rpm")
        assert (signal.unit, np.array_equal(signal.samples, speed)) == ("rpm", True)
        assert len(mdf.get("nox_dry_ppm")) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["rehearse", "--fault", "laek"], "did you mean leak?"),
        (["rehearse", "--fault", "leak@mode9"], "mode4"),
        (["rehearse", "--sed", "1"], "--seed"),
        (["rehearse", "nothing.toml"], "nothing.toml: cannot be read"),
        (["calc"], "Missing argument"),
        (["evaluate", __file__], "not an HDF5 file"),
        (["recover", "nowhere"], "no such record"),
    ],
)
def test_bad_arguments_exit_2(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = noxbench(*arguments)
    assert (outcome.code, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert words in outcome.err


def test_an_error_in_noxbench_exits_5(monkeypatch):
    monkeypatch.setattr(calculating, "api", None)
    assert noxbench("calc", "a", "b").code == 5


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "cell.toml").write_text("mine")
    assert noxbench("init", tmp_path).code == 2
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("cell.toml", "mine")]
