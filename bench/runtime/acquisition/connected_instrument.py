"""An instrument of the cell file, joined to its link and its driver."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from bench.config.cell import RAW_SUFFIX, Instrument
from bench.record.journal import Stream
from bench.runtime.acquisition.cross_channels import CrossChannels
from bench.runtime.acquisition.feed import Feed
from bench.runtime.acquisition.held_outputs import HeldOutputs
from bench.runtime.acquisition.scaling import ChannelScaling
from instruments.errors import InstrumentError
from instruments.links.link import Link
from instruments.roles import Identity
from instruments.units import unit_of

# Declares a stream, and gives the function that stores its rows.
AddStream = Callable[[Stream], Callable[[bytes], None]]


class ConnectedInstrument:
    """One instrument's driver, scaling and samples.

    Only the thread that owns its link may call `connect` or the driver.
    """

    def __init__(
        self, instrument: Instrument, link: Link, add_stream: AddStream, derived: Sequence[str] = ()
    ) -> None:
        self.name, self.settings = instrument.name, instrument.settings
        self.link_name, self.link = instrument.link, link
        self.driver: Any = instrument.driver(link, instrument.settings)
        self.identity: Identity | None = None
        self.scaling = ChannelScaling(instrument.settings.channels, instrument.curved_channels)
        names = (*instrument.settings.channels, *self.scaling.raw_channels, *derived)
        units = tuple(unit_of(name.removesuffix(RAW_SUFFIX)) for name in names)
        stream = Stream(self.name, names, units)
        self.feed = Feed(stream, instrument.settings.rate_hz, add_stream(stream))
        self._losses = -1
        self.held = HeldOutputs(self.driver)
        # By channel: why its next reading is not to be believed. Any thread may add one.
        self.doubts: dict[str, str] = {}
        self.cross: CrossChannels | None = None
        # Why its readings are not good now, if that is known.
        self.complaint = ""

    @property
    def identity_text(self) -> str | None:
        return self.identity.text if self.identity else None

    def connect(self) -> None:
        """Identify the device, if the port has been away since it last was."""
        if self._losses == self.link.losses:
            return
        losses = self.link.losses
        identity = self.driver.connect()
        known = self.identity
        if known and known.is_stated and not _may_be_the_same(known, identity):
            # Two USB adapters can swap names when they are plugged in again.
            said = identity.text if identity.is_stated else "it gives no identity"
            raise InstrumentError(f"another device answers: {said}")
        if known is None or not known.is_stated or len(identity.text) > len(known.text):
            self.identity = identity
        self._losses = losses


def _may_be_the_same(known: Identity, found: Identity) -> bool:
    """A device that was busy may have left out a part of its identity, then or now."""
    words, found_words = Counter(known.text.split()), Counter(found.text.split())
    return found.is_stated and (words <= found_words or found_words <= words)
