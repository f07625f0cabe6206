"""`--trace`, and a driver replayed from its file."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.errors import NoReplyError
from instruments.links import trace
from instruments.testing import replay
from tests.support.other_cell import other_cell
from tests.support.processes import simulating
from tests.support.runs import noxbench

HEADER = trace.instrument_line(
    "nox",
    {"name": "bus", "timeout_s": 1, "echo": False},
    {"driver": "ak", "channels": {"nox_dry_ppm": {}}},
)


@given(
    st.binary(min_size=1, max_size=30) | st.text("hex 1\\\r", min_size=1).map(str.encode),
    st.text(min_size=1),
)
def test_any_bytes_come_back_from_their_line(data, link):
    line = trace.Line(1.5, link, trace.RECEIVED, data)
    assert list(trace.lines_in(str(line))) == [line]
    assert str(line).isascii()


@pytest.mark.parametrize("cell", [None, other_cell()], ids=["example", "other drivers"])
def test_every_instrument_of_a_check_replays_to_what_was_read(tmp_path, cell):
    path = tmp_path / "trace.txt"
    with simulating(tmp_path, 1, cell=cell) as simulator:
        result = noxbench("check", "--cell", simulator.cell_path, "--trace", path, "--json").json
    assert "nox > \\x02 AKON K0\\x03" in path.read_text()
    for one in result["instruments"]:
        with replay(path, one["name"]) as driver:
            assert driver.connect().text == one["identity"]
            polls = [driver.poll()[0] for _ in range(2)]
        for at, (name, entry) in enumerate(driver.settings.channels.items()):
            if (value := one["readings"][name]["value"]) is not None and not entry.curve:
                gain, offset = entry.linear_map(name)
                assert polls[1][at] * gain + offset == pytest.approx(value), name


def test_a_reply_is_as_late_as_it_was_and_a_request_that_was_never_sent_fails(tmp_path):
    (path := tmp_path / "trace.txt").write_text(
        f"{HEADER}\n0.0 bus > \\x02 AKON K0\\x03\n1.2 bus < \\x02 AKON 0 5\\x03\n"
    )
    with replay(path, "nox") as driver, pytest.raises(NoReplyError, match="within 1 s"):
        driver.poll()
    with (
        pytest.raises(AssertionError, match="AKON K2"),
        replay(path, "nox", ak_channel=2) as driver,
    ):
        driver.poll()


def test_check_shows_the_bytes_that_it_cannot_understand_and_overwrites_no_other_file(tmp_path):
    with simulating(tmp_path, 1) as simulator:
        text = simulator.cell_path.read_text(encoding="utf-8")
        wrong = text.replace("channels.nox_dry_ppm]", "channels.nox_dry_ppm]\nfield = 9")
        (cell := tmp_path / "wrong.toml").write_text(wrong, encoding="utf-8")
        outcome = noxbench("check", "--cell", cell)
        assert (outcome.code, "< \\x02_AKON 0 " in outcome.out) == (1, True), outcome.out
        assert noxbench("check", "--cell", cell, "--trace", cell).code == 2
    assert cell.read_text(encoding="utf-8") == wrong
