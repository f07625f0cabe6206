"""A PLC or an analyser with an OPC UA server."""

import re
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from instruments.drivers.tags import TagDriver
from instruments.settings import ChannelName, ChannelSettings, DriverSettings, OutputSettings


def _is_a_node_id(text: str) -> str:
    if not re.fullmatch(r"(ns=\d{1,5};|nsu=[^;]+;)?(i=\d{1,10}|[sgb]=.+)", text):
        raise ValueError("must be a node id, such as ns=2;s=Oil or ns=3;i=1001")
    return text


NodeId = Annotated[str, AfterValidator(_is_a_node_id)]


class OpcUaChannel(ChannelSettings):
    """A channel that is the value of a node."""

    node: NodeId


class OpcUaOutput(OutputSettings):
    """An output that is the value of a node."""

    node: NodeId


class OpcUaSettings(DriverSettings):
    """The keys of an OPC UA device in a cell file."""

    channels: Mapping[ChannelName, OpcUaChannel] = {}
    outputs: Mapping[ChannelName, OpcUaOutput] = {}

    @model_validator(mode="after")
    def _outputs_are_apart(self) -> Self:
        self.require_apart({name: [one.node] for name, one in self.outputs.items()})
        return self


class OpcUaDevice(TagDriver[OpcUaSettings]):
    """The driver of any OPC UA server whose nodes the cell file lists."""

    Settings = OpcUaSettings
    hint = "Copy each node id from an OPC UA browser, and check that this user may read it."

    def tag(self, name: str, entry: OpcUaChannel | OpcUaOutput) -> str:
        return entry.node
