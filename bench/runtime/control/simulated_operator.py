"""Does in a simulated cell what a prompt would have the operator do."""

import json
from typing import Any

from instruments.errors import InstrumentError
from instruments.links.link import Link, ends_with
from sequences.steps import AbandonError


class SimulatedOperator:
    """Does in the simulated cell what a prompt asks of the operator.

    With no link, prompts are answered and nothing is done.
    """

    def __init__(self, link: Link | None) -> None:
        self._link = link

    def do(self, *request: object) -> Any:
        if self._link is None:
            return None
        try:
            line = self._link.exchange(json.dumps(request).encode() + b"\n", ends_with(b"\n"))
            return json.loads(line)
        except (InstrumentError, ValueError) as error:
            raise AbandonError(f"the simulated operator does not answer: {error}") from None
