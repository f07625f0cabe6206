"""What can go wrong between the bench and an instrument."""


class InstrumentError(Exception):
    """An instrument did not do what was asked."""


class LinkLostError(InstrumentError):
    """The port or socket cannot be opened, or went away."""


class NoReplyError(InstrumentError):
    """No whole reply came before the deadline."""


class ProtocolError(InstrumentError):
    """The reply is garbled, too long, or answers another question."""


class RefusedError(InstrumentError):
    """The instrument understood the request and declined it."""


class BusyError(RefusedError):
    """The instrument cannot attend to the request now, and may a moment later."""


class UnfitError(RefusedError):
    """The output cannot hold the value, so it was not sent, and no second try would help."""
