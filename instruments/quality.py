"""The quality code stored beside every value. The numbers are part of the record format."""

from typing import Final

GOOD: Final = 0
MISSING: Final = 1
STALE: Final = 2
OVER_RANGE: Final = 3
RESTRICTED: Final = 4
NO_REPLY: Final = 5
GARBLED: Final = 6
DEVICE_FAULT: Final = 7

QUALITY_NAMES: Final = (
    "good",
    "missing",
    "stale",
    "over range",
    "restricted",
    "no reply",
    "garbled",
    "device fault",
)
