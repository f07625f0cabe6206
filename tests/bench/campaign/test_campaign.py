"""The campaign: a few seeds, what it has found before, and that each of its rules can fail."""

import shlex
from dataclasses import replace

import pytest

from bench.campaign import trial as trials
from bench.campaign.scenarios import Files, Scenario, scenario_of
from bench.campaign.workers import run_seeds
from bench.record.journal_writer import JournalWriter
from bench.runtime.jobs.job import engine_job
from sequences import steps
from tests.support.files import HURRIED, make_cell, make_test, saved, shipped
from tests.support.other_cell import other_cell
from tests.support.runs import noxbench

AIR_FUEL = {"exhaust_flow": "air-fuel"}


def scenario(faults, seed=0, cell=None, **changes):
    test, cell = make_test(**changes), cell or make_cell()
    return Scenario(seed, test, cell, engine_job(test, cell), faults)


def broken(trial):
    return {violation["invariant"] for violation in trial.violations}


def test_a_few_seeds_of_every_cycle_break_no_rule():
    result = noxbench("campaign", "--seeds", 4, "--seed", 10, "--json").json
    assert [trial["violations"] for trial in result["trials"]] == [[]] * 4
    assert {trial["cycle"] for trial in result["trials"]} == {"E2", "E3", "D2", "C1"}
    assert {bool(trial["faults"]) for trial in result["trials"]} == {True, False}


@pytest.mark.parametrize(
    ("faults", "changes", "verdict"),
    [
        # The run ends before the disk is back, as in seeds 8, 22 and 54.
        (["disk-hiccup@213"], {}, "aborted"),
        (["failing-disk@2500"], {}, "aborted"),
        (["stuck:fuel_kg_h@3000"], {}, "invalid"),
        (["stuck:air_wet_kg_h@0"], {"test": AIR_FUEL}, "invalid"),
        (["stuck:charge_temp_c@5"], {}, "invalid"),
        (["stuck:speed_rpm@3000"], {}, "aborted"),
        (["stuck:oil_kpa@3000", "low-oil-pressure@3001"], {}, "aborted"),
        (["empty-bottle@3000"], {}, "invalid"),
        (["flame-out@mode2"], {}, "invalid"),
        (["reboot@mode2", "reboot:co2@3000"], {}, "pass"),
        (["stall@mode1"], {}, "aborted"),
    ],
)
def test_faults_that_once_did_harm_or_could(tmp_path, faults, changes, verdict):
    made = scenario(faults, timing={"patience_s": 60, "attempts": 2}, **changes)
    trial = trials.run_trial(made, tmp_path)
    assert (trial.verdict, trial.violations) == (verdict, [])


def test_seed_1138_whose_oil_pressure_on_j1939_settles_on_one_count(tmp_path):
    trial = trials.run_trial(scenario([], 1138, other_cell()), tmp_path)
    assert (trial.verdict, trial.violations) == ("pass", [])


def test_without_its_oil_trip_a_cell_fails_and_the_replay_fails_again(tmp_path, monkeypatch):
    limits = [one for one in shipped("cell.toml")["limits"] if one["channel"] != "oil_kpa"]
    cell = saved(tmp_path, make_cell(limits=limits))
    files = Files(saved(tmp_path, make_test()), cell)
    seed = next(
        n for n in range(500) if [f[:7] for f in scenario_of(files, n).faults] == ["low-oil"]
    )
    monkeypatch.chdir(tmp_path)
    first = noxbench("campaign", *files.options(), "--seed", seed, "--seeds", 1)
    assert (first.code, "under low-oil-pressure" in first.out) == (1, True)
    replay = shlex.split(first.out.partition("Replay: noxbench ")[2].splitlines()[0])
    assert noxbench(*replay).out == first.out
    assert noxbench("verify", tmp_path / f"replay/seed-{seed}").code == 0


def test_a_stuck_meter_breaks_the_verdict_where_freezes_are_not_watched(tmp_path):
    cell = make_cell(instruments={"fuel_meter": {"channels": {"fuel_kg_h": {"frozen_s": 0}}}})
    assert broken(trials.run_trial(scenario(["stuck:fuel_kg_h@mode1"], cell=cell), tmp_path)) == {
        "verdict"
    }


def test_lost_samples_break_the_record(tmp_path, monkeypatch):
    monkeypatch.setattr(JournalWriter, "unwritten", b"")
    made = scenario(["failing-disk@200"], timing=HURRIED)
    assert broken(trials.run_trial(made, tmp_path)) == {"record"}


def test_a_run_that_never_ends_is_a_hang(tmp_path, monkeypatch):
    def for_ever():
        while True:
            yield steps.Wait(60)

    monkeypatch.setattr(trials, "_MOST_DURATIONS", 0)
    monkeypatch.setattr(trials, "_SPARE_S", 300)
    made = scenario([])
    made = replace(made, job=replace(made.job, procedure=for_ever))
    assert broken(trials.run_trial(made, tmp_path)) == {"hang"}
    (overdue,) = run_seeds(Files(None, None), [10], 1, None, patience_s=0)
    assert broken(overdue) == {"hang"}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("stuck:fuel", "did you mean fuel_on"),
        ("reboot:x", "no such instrument"),
        ("leak:x", "colon"),
    ],
)
def test_a_faults_target_must_exist(tmp_path, fault, words):
    outcome = noxbench("rehearse", "--fault", fault, "--out", tmp_path / "run")
    assert (outcome.code, words in outcome.err) == (2, True)
