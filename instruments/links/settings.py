"""The `[links]` of a cell file. Each library is imported only when its kind of link is used."""

from typing import Literal

from pydantic import Field

from instruments.links.link import Transport
from instruments.settings import Table


class LinkSettings(Table):
    """The keys that every link has in a cell file."""

    type: str
    timeout_s: float = Field(1.0, ge=0.01, le=60)
    # A two-wire RS-485 adapter that hears its own requests.
    echo: bool = False

    def transport(self) -> Transport:
        raise NotImplementedError

    def address(self) -> str:
        """Names the physical port, so that two links or two runs cannot share it unnoticed."""
        raise NotImplementedError


class TcpLink(LinkSettings):
    """A link over a TCP socket."""

    host: str = Field(min_length=1)
    port: int = Field(ge=1, le=65535)

    def transport(self) -> Transport:
        from instruments.links.tcp import TcpTransport

        return TcpTransport(self.host, self.port, self.timeout_s)

    def address(self) -> str:
        return f"{self.host}:{self.port}"


class SerialLink(LinkSettings):
    """A link over a serial port."""

    port: str = Field(min_length=1)
    baud: int = Field(9600, ge=50, le=4_000_000)
    frame: str = Field("8N1", pattern=r"^[5-8][NEO][12]$")
    flow_control: Literal["none", "rts-cts", "xon-xoff"] = "none"
    rs485: bool = False

    def transport(self) -> Transport:
        from instruments.links.serial_port import SerialTransport

        return SerialTransport(
            self.port, self.baud, self.frame, self.flow_control, self.rs485, self.timeout_s
        )

    def address(self) -> str:
        return self.port


class VisaLink(LinkSettings):
    """A link to a VISA resource."""

    resource: str = Field(min_length=1)
    library: str = "@py"

    def transport(self) -> Transport:
        from instruments.links.visa import VisaTransport

        return VisaTransport(self.resource, self.library, self.timeout_s)

    def address(self) -> str:
        return self.resource


class CanLink(LinkSettings):
    """A link to a CAN bus."""

    interface: str = Field(min_length=1)
    channel: str = Field(min_length=1)
    bitrate: int = Field(250_000, gt=0)
    options: dict[str, str | int | float | bool] = Field(default_factory=dict)

    def transport(self) -> Transport:
        from instruments.links.can_bus import CanTransport

        return CanTransport(self.interface, self.channel, self.bitrate, self.options)

    def address(self) -> str:
        return f"{self.interface} {self.channel}"


LINK_TYPES: dict[str, type[LinkSettings]] = {
    "tcp": TcpLink,
    "serial": SerialLink,
    "visa": VisaLink,
    "can": CanLink,
}
