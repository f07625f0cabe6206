"""A scripted byte dialogue that fails on a wrong request, and on leftovers."""

import contextlib

from instruments.drivers.registry import find_driver
from instruments.links.link import Link
from instruments.links.memory import MemoryTransport


@contextlib.contextmanager
def dialogue(settings, script, **link_options):
    """Each line of the script is (request, reply), or (request, reply, delay in seconds)."""
    left, wrong = list(script), []

    def respond(request):
        expected, reply, *delay = left.pop(0) if left else (None, b"")
        if request != expected:
            wrong.append((request, expected))
        return reply, delay[0] if delay else 0.0

    kind = find_driver(settings["driver"])
    link = Link(MemoryTransport(respond, lambda: 0.0), 1.0, **link_options)
    try:
        yield kind(link, kind.Settings.model_validate(settings))
    finally:
        assert not wrong, f"sent {wrong[0][0]!r}, expected {wrong[0][1]!r}"
    assert not left, f"never sent: {left[0][0]!r}"
