"""Weight replies of MT-SICS balances."""

import math

from instruments.errors import ProtocolError, RefusedError
from instruments.protocols.text import decode_ascii, parse_number
from instruments.quality import GOOD, MISSING, OVER_RANGE
from instruments.units import convert


def parse_weight_kg(frame: bytes) -> tuple[float, int]:
    """A reply's weight and its quality.

    A draining vessel never settles, so a moving weight (D) is as good as a stable one.
    """
    match decode_ascii(frame).split():
        case ["S" | "SI", "S" | "D", number, unit]:
            try:
                return convert(parse_number(number), unit, "kg"), GOOD
            except ValueError as error:
                raise ProtocolError(str(error)) from None
        case ["S" | "SI", "I"]:
            return math.nan, MISSING
        case ["S" | "SI", "+" | "-"]:
            return math.nan, OVER_RANGE
        case ["ES" | "ET" | "EL" as code]:
            raise RefusedError(f"the balance answered {code}")
    raise ProtocolError(f"not a weight: {frame[:60]!r}")
