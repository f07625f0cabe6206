"""The validity of a recorded test: one passing rehearsal, edited in one way at a time."""

import pytest

from tests.support.files import DATA, make_cell
from tests.support.records import evaluated
from tests.support.runs import failed, rehearse

# In the cell of these tests.
SPAN_PPM = 2250


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    cell = make_cell(analysers={"co": {"warm_up_s": 600}})
    return rehearse(tmp_path_factory.mktemp("run"), cell=cell)


@pytest.fixture
def result_after(run, tmp_path):
    return lambda edit: evaluated(run.folder / "run.h5", tmp_path, edit)


def check(result, id, subject):
    return next(one for one in result["checks"] if (one["id"], one["subject"]) == (id, subject))


def time_of(record, milestone):
    return next(event[0] for event in record.events if event[3].get("milestone") == milestone)


def stick_the_fuel_meter(record):
    record.change("fuel_kg_h", lambda _: 150)


def test_no_text_of_an_event_counts(run, result_after):
    def reword(record):
        for event in record.events[:-1]:
            event[2] = "reworded"

    result = result_after(reword)
    assert result | {"record": None} == run.result | {"record": None}
    stuck = result_after(lambda record: (reword(record), stick_the_fuel_meter(record)))
    assert check(stuck, "readings", "fuel_kg_h")["ok"] is False


def test_a_users_checkpoint_is_no_milestone_whatever_it_is_called(run, result_after):
    def imitate(record):
        end_s = record.events[-1][0]
        record.events.insert(
            -1, [end_s, "checkpoint", "noxbench: emission test begins", {"milestone": None}]
        )

    assert result_after(imitate)["checks"] == run.result["checks"]


def test_a_record_of_the_first_release_still_shows_a_dead_channel(tmp_path):
    result = evaluated(DATA / "format-1/run.h5", tmp_path, stick_the_fuel_meter)
    assert check(result, "readings", "fuel_kg_h")["ok"] is False


@pytest.mark.parametrize(("resumed_s", "is_warm"), [(1, True), (3, False)])
def test_warm_up_counts_from_a_resumption_and_is_that_of_the_slowest(
    result_after, resumed_s, is_warm
):
    def interrupt(record):
        # So that 2 s are to spare.
        declared = f"already_warm_s = {7202 - time_of(record, 'test-begins')}"
        text = record.file["config/test"][()].decode()
        record.file["config/test"][()] = text.replace("already_warm_s = 7200", declared)
        record.add(resumed_s, "resume", from_s=0.5, identities={})

    warm_up = check(result_after(interrupt), "warm-up", "analysers")
    assert (warm_up["value"], warm_up["limit"], warm_up["ok"]) == (
        pytest.approx(7202 - resumed_s),
        7200,
        is_warm,
    )


@pytest.mark.parametrize("stage", ["on resuming", "after"])
@pytest.mark.parametrize(("drift_pct", "ok"), [(1.5, True), (-2.5, False)])
def test_the_worst_recheck_counts_whichever_it_is(result_after, stage, drift_pct, ok):
    def recheck_twice(record):
        # The readings as found stand in for those of a recheck on resuming.
        for window in record.windows(stage="as found"):
            window[3]["stage"] = "on resuming"
        for one in ("adjusted", "on resuming", "after"):
            ppm = SPAN_PPM * (1 + drift_pct / 100 * (one == stage))
            (window,) = record.windows(stage=one, purpose="span")
            record.change("nox_dry_ppm", lambda _, ppm=ppm: ppm, *window[3]["window_s"])

    drift = check(result_after(recheck_twice), "span-drift", "nox")
    assert (drift["value"], drift["ok"]) == (pytest.approx(drift_pct), ok)


def test_the_shortest_zero_or_span_window_is_judged(result_after):
    def shorten(record):
        times = record.windows(stage="after", purpose="zero")[0][3]["window_s"]
        times[0] = times[1] - 170

    assert check(result_after(shorten), "sampling-time", "zero and span")["ok"] is False


def drop_a_recheck(record):
    record.events.remove(record.windows(stage="after", purpose="span")[0])


def cut_a_recheck_short(record):
    record.windows(stage="after", purpose="span")[0][3]["cut_short"] = True


def sample_again_after_the_recheck(record):
    record.add(record.windows(stage="after")[-1][0] + 1, "window", **record.windows(mode="4")[0][3])


def lose_a_mode(record):
    record.events.remove(record.windows(mode="3")[0])


@pytest.mark.parametrize(
    "edit", [drop_a_recheck, cut_a_recheck_short, sample_again_after_the_recheck, lose_a_mode]
)
def test_a_test_with_a_part_missing_is_invalid(result_after, edit):
    result = result_after(edit)
    assert (result["verdict"], failed(result)) == ("invalid", {"complete"})


def test_a_test_that_begins_again_keeps_nothing_from_before(result_after):
    def begin_again(record):
        record.add(record.windows(stage="after")[-1][0] + 1, "checkpoint", milestone="test-begins")

    result = result_after(begin_again)
    assert (result["verdict"], result["modes"], result["zero_span"]) == ("invalid", [], [])


def test_the_last_attempt_at_a_mode_counts(run, result_after):
    def attempt_earlier(record):
        time_s, _, _, data = record.windows(mode="2")[0]
        record.add(time_s - 1, "window", **record.windows(mode="1")[0][3] | {"mode": "2"})
        data["attempt"] = 2

    result = result_after(attempt_earlier)
    assert (result["verdict"], result["weighted_g_kwh"]) == ("pass", run.result["weighted_g_kwh"])
    assert "mode 2 was attempted 2 times" in result["warnings"]


@pytest.mark.parametrize("status", ["aborted", "recovered"])
@pytest.mark.parametrize(("is_rechecked", "verdict"), [(False, "aborted"), (True, "pass")])
def test_a_run_that_was_cut_short_passes_only_if_all_was_measured(
    result_after, status, is_rechecked, verdict
):
    def cut_short(record):
        record.file.attrs.modify("status", status)
        if not is_rechecked:
            record.events.remove(record.windows(stage="after")[-1])

    assert result_after(cut_short)["verdict"] == verdict


def test_a_broken_rule_makes_a_test_invalid_even_over_the_limit(result_after):
    def double_the_fuel(record):
        start_s, end_s = time_of(record, "engine-warm-up"), record.windows(mode="4")[0][0]
        record.change("fuel_kg_h", lambda kg_h: 2 * kg_h, start_s, end_s)

    assert result_after(double_the_fuel)["verdict"] == "fail"
    result = result_after(
        lambda record: (double_the_fuel(record), record.change("sample_flow_l_min", lambda _: 8))
    )
    assert (result["verdict"], "nox-limit" in failed(result)) == ("invalid", True)


@pytest.mark.parametrize(("standard", "is_broken"), [("ntc-2008", False), ("gbt-15097-1994", True)])
def test_only_gbt_forbids_an_interruption(result_after, standard, is_broken):
    def interrupt(record):
        text = record.file["config/test"][()].decode()
        record.file["config/test"][()] = text.replace("[test]", f'[test]\nstandard = "{standard}"')
        record.add(time_of(record, "mode-done") + 1, "resume", from_s=0.5, identities={})

    assert ("continuity" in failed(result_after(interrupt))) == is_broken
