"""The docs' examples and references, held against the code."""

import re
import tomllib
from pathlib import Path

import pytest

from bench.config.cell_file import parse_cell
from bench.config.cell_tables import CellTables
from bench.config.testfile.tables import TestTables as Tables
from bench.config.toml_files import Source, _inner_model
from bench.runtime.health import check_simulated_cell
from bench.ship.ship_tables import ShipTables
from instruments.drivers.registry import driver_names, find_driver
from instruments.links.settings import LINK_TYPES
from simulators.faults import FAULTS, HARMLESS
from tests.support.files import make_test
from tests.support.runs import noxbench, rehearse

ROOT = Path(__file__).parents[1]
PAGES = {
    path.name: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def test_ci_runs_the_readmes_test_command():
    assert blocks("README.md", "sh")[1] in (ROOT / ".ci/run").read_text()


@pytest.mark.parametrize("page", sorted(PAGES))
def test_links_paths_and_toml_hold(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for target in re.findall(r"\]\(([^)#:]+)[)#]", PAGES[page]):
        assert (folder / target).exists(), target
    for path in re.findall(
        r"\b(?:bench|sequences|instruments|simulators|tests)/[\w/-]+\.\w+", PAGES[page]
    ):
        assert (ROOT / path).exists(), path
    for block in blocks(page, "toml"):
        tomllib.loads(block)
    assert page == "README.md" or f"docs/{page}" in PAGES["README.md"]


def keys_of(model):
    for name, field in model.model_fields.items():
        if name != "simulation":
            yield name
            if inner := _inner_model(field.annotation):
                yield from keys_of(inner)


def test_every_key_and_fault_is_documented():
    models = [
        Tables,
        CellTables,
        ShipTables,
        *LINK_TYPES.values(),
        *(find_driver(n).Settings for n in driver_names()),
    ]
    words = set(re.findall(r"[\w-]+", " ".join(PAGES.values())))
    assert ({key for model in models for key in keys_of(model)} | set(FAULTS)) - words == set()


def test_the_example_mode_table_passes(tmp_path):
    noxbench("init", tmp_path)
    assert (tmp_path / "examples/modes.csv").read_text() == blocks("tables.md", "csv")[0]
    assert noxbench("calc", tmp_path / "test.toml", tmp_path / "examples/modes.csv").code == 0


def test_the_python_pages_examples_run_as_they_stand(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    noxbench("init", "mycell")
    names = {}
    for block in blocks("python.md", "python"):
        exec(block, names)
    assert capsys.readouterr().out.startswith("pass 6.97")
    tests = [name for name in names if name.startswith("test_")]
    assert len(tests) == 2
    for name in tests:
        names[name](tmp_path / name)


@pytest.mark.parametrize(("language", "name"), [("toml", "s.toml"), ("python", "s.py")])
def test_the_example_sequences_run(tmp_path, language, name):
    (tmp_path / name).write_text(blocks("sequences.md", language)[0])
    result = rehearse(tmp_path, sequence=tmp_path / name).result
    assert (result["verdict"], result["points"][0]["mode"]) == ("pass", "half load")
    assert result["points"][0]["power_kw"] == pytest.approx(600, rel=0.01)


def test_the_faults_that_the_manual_calls_harmless_are_those_that_the_campaign_holds_to_it():
    table = PAGES["commands.md"].partition("These are harmless")[2].partition("\n## ")[0]
    names = [re.findall(r"`([^`]+)`", row.split("|")[1]) for row in re.findall(r"(?m)^\|.*", table)]
    assert {re.sub(":[A-Z]+", "", name) for row in names for name in row} == set(HARMLESS)


@pytest.mark.parametrize(
    "block", blocks("instruments.md", "toml"), ids=lambda b: b.split('driver = "')[1][:6]
)
def test_each_drivers_example_is_read_from_the_simulator(block):
    result = check_simulated_cell(make_test(), parse_cell(Source("cell.toml", block)))
    ((one,), is_slow) = result["instruments"], "trigger" in block or "mt-sics" in block
    assert one["ok"], one["error"]
    assert {reading["quality"] for reading in one["readings"].values()} == {
        "missing" if is_slow else "good"
    }


def test_every_driver_has_its_section():
    headings = " ".join(re.findall(r"(?m)^## .*", PAGES["instruments.md"]))
    assert [name for name in driver_names() if f"`{name}`" not in headings] == []
