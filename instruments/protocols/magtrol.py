"""Speed and torque replies of Magtrol DSP6001 and DSP7000 controllers."""

import re

from instruments.errors import ProtocolError
from instruments.protocols.text import decode_ascii, parse_number

FULL_SCALE = 9999.0
_OUTPUT_DATA = re.compile(r"S *([\d.]{1,8})T *([\d.]{1,8})([RLA])")


def parse_output_data(frame: bytes) -> tuple[float, float, bool]:
    """Speed in rpm, torque in the panel's unit, and whether an alarm is on."""
    match = _OUTPUT_DATA.fullmatch(decode_ascii(frame).strip())
    if not match:
        raise ProtocolError(f"not a speed and torque: {frame[:60]!r}")
    return parse_number(match[1]), parse_number(match[2]), match[3] == "A"
