import contextlib
from itertools import pairwise

import pytest

from instruments.errors import InstrumentError, LinkLostError, NoReplyError, ProtocolError
from instruments.links.link import Link, ends_with
from instruments.links.memory import MemoryTransport

LINE = ends_with(b"\n")


def echoing_link(delays, **options):
    """The device answers each request with itself, in order, after the next of the delays."""
    delays = iter(delays)
    return Link(
        MemoryTransport(lambda data: (data, next(delays, 0.01)), lambda: 0.0), 1.0, **options
    )


@pytest.mark.parametrize("late_s", [1.01, 1.5, 1.99, 2.5, 3.9, 7.3])
@pytest.mark.parametrize("shared", [False, True])
def test_a_late_reply_never_answers_a_later_question(late_s, shared):
    link = echoing_link([0.01, late_s], shared=shared)
    answered = []
    for number in range(20):
        with contextlib.suppress(InstrumentError):
            answered.append((b"%d\n" % number, link.exchange(b"%d\n" % number, LINE)))
    assert all(question == answer for question, answer in answered)
    assert answered[-1][0] == b"19\n"


def test_a_partial_frame_is_a_timeout():
    link = Link(MemoryTransport(lambda data: (b"12", 0.0), lambda: 0.0), 1.0)
    with pytest.raises(NoReplyError, match="only b'12'"):
        link.exchange(b"?\n", LINE)


def test_a_device_that_never_stops_talking_meets_the_size_limit():
    link = Link(
        MemoryTransport(lambda data: (b"x" * 40_000, 0.0), lambda: 0.0, broadcasts=True), 1.0
    )
    with pytest.raises(ProtocolError, match="longer than"):
        link.exchange(b"?\n", LINE)


def test_an_adapters_own_echo_is_not_the_reply():
    link = Link(MemoryTransport(lambda data: (data + b"42\n", 0.0), lambda: 0.0), 1.0, echo=True)
    assert link.exchange(b"?\n", LINE) == b"42\n"


def test_requests_keep_their_gap():
    link = echoing_link([0.0] * 11)
    link.gap_s = 0.1
    for _ in range(11):
        link.exchange(b"?\n", LINE)
    assert link.transport.now_s() == pytest.approx(1.0)


def test_reopening_backs_off_but_not_for_a_stop():
    now, tries = [0.0], []

    class Unplugged(MemoryTransport):
        def open(self):
            tries.append(now[0])
            raise OSError("no such port")

    link = Link(Unplugged(None, lambda: now[0]), 1.0)
    for step in range(1000):
        now[0] = step / 100
        with pytest.raises(LinkLostError, match="no such port"):
            link.send(b"x")
    assert [b - a for a, b in pairwise(tries[:8])] == pytest.approx(
        [0.1, 0.2, 0.4, 0.8, 1.6, 2, 2], abs=0.011
    )
    link.skip_backoff()
    with pytest.raises(LinkLostError):
        link.send(b"stop")
    assert tries[-1] == now[0]
