"""Output lines of Vaisala PTU300 and HMT330 transmitters."""

import math
import re

from instruments.errors import ProtocolError
from instruments.protocols.text import decode_ascii, parse_number

_QUANTITY = re.compile(
    r"(?<![A-Za-z])([A-Za-z]\w{0,7})= *([-+]?[\d.]+|\*[*.]*) *([%'A-Za-z][\w/]*)?(?=\s)(?!=)"
)


def frame_end(buffer: bytes) -> int:
    """The end of the first line with a reading. An echo or a prompt may come before it."""
    first = buffer.find(b"=")
    return buffer.find(b"\n", first) + 1 if first >= 0 else 0


def parse_line(frame: bytes) -> dict[str, tuple[float, str]]:
    """Value and unit by quantity, in upper case. Asterisks become NaN."""
    found = {
        name.upper(): (math.nan if number[0] == "*" else parse_number(number), unit)
        for name, number, unit in _QUANTITY.findall(decode_ascii(frame))
    }
    if not found:
        raise ProtocolError(f"no reading in {frame[:60]!r}")
    return found
