import re

import pytest

from bench.phrasebook.matching import patterns
from bench.reports.parts.check_figures import value_and_limit
from bench.reports.plain_words import plain
from sequences.rulebook.catalogue import RULES


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        (
            "it needs back_pressure_kpa under [engine]",
            "it needs back pressure in the test file's engine data",
        ),
        ("it needs [[zero_span]], or --window", "it needs zero and span data"),
        ("no co2 reading, as f_a is 1.2", "no CO2 reading, as f_a is 1.2"),
        (
            "nox: AK fault 3. If that is harmless, give ignore_faults = [3]",
            "NOx: AK fault 3",
        ),
        # An output's value is a fact, and no advice.
        (
            "not confirmed: fuel_enable = 0, gas_valve = 0",
            "not confirmed: fuel enable = 0, gas valve = 0",
        ),
    ],
)
def test_keys_become_words_and_what_to_type_is_left_out(message, worded):
    assert plain(message).en == worded


@pytest.mark.parametrize(
    "message",
    [
        "by the document {}",
        "started with lapsed items (torque_nm calibration). Reason: {}",
        "found {}; allowed B",
        "column {} was ignored; did you mean baro_kpa?",
    ],
)
def test_a_users_text_within_a_message_stays_as_it_is(message):
    theirs = "fuel_kg_h [engine], --zero"
    assert all(theirs in text for text in plain(message.format(theirs)))


def test_no_message_of_the_phrase_book_or_the_rules_keeps_a_key():
    messages = [re.sub(r"\{\w*\}", "mode", one.english.replace("{n}", "5")) for one in patterns()]
    worded = [text for one in messages + [r.says for r in RULES.values()] for text in plain(one)]
    key = re.compile(r"(?<![A-Za-z\d_])[a-z][a-z\d]+_[a-z\d]|\[(?!mode)[a-z_]+\]|`")
    assert [text for text in worded if key.search(text)] == []


@pytest.mark.parametrize(
    ("id", "value", "limit", "shown"),
    [
        ("nox-limit", 7.0, 9.0, ["7.0", "9.0"]),
        ("readings", 60.0, 3.0, ["60", "3"]),
        ("leak", 0.30004, 0.5, ["0.300", "0.5"]),
        ("span-drift", -2.00004, 2.0, ["-2.00004", "2"]),
    ],
)
def test_a_checks_figures_have_no_false_zeros_and_show_a_difference(id, value, limit, shown):
    assert list(map(str, value_and_limit({"id": id, "value": value, "limit": limit}))) == shown
