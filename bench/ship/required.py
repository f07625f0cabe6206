"""Reference lines and the required EEDI (tables 2.3.2.3, 2.3.2.4 and 4.2.2.2)."""

import math
from typing import NamedTuple


class Line(NamedTuple):
    """A reference line: a · size^(−c), where size stops at `cap`."""

    a: float
    c: float
    cap: float = math.inf


class Band(NamedTuple):
    """The reductions by phase, in %, from this size up to the next band."""

    size: float
    reductions_pct: tuple[float, float, float]
    # Whether they rise in a straight line to those of the next band.
    rises: bool = False


INTERNATIONAL_LINES = {
    "bulk-carrier": Line(961.79, 0.477, 279_000),
    "gas-carrier": Line(1120.00, 0.456),
    "tanker": Line(1218.80, 0.488),
    "container": Line(174.22, 0.201),
    "general-cargo": Line(107.48, 0.216),
    "refrigerated-cargo": Line(227.01, 0.244),
    "combination-carrier": Line(1219.00, 0.488),
    "ro-ro-passenger": Line(902.59, 0.381, 10_000),
    "vehicle-carrier": Line(1812.63, 0.471),
    "ro-ro-cargo": Line(1686.17, 0.498, 17_000),
    "lng-carrier": Line(2253.7, 0.474),
    "cruise": Line(170.84, 0.214),
}
# MARPOL's own lines for these until phase 2 (MEPC.301(72)). The Rules print only the later ones.
_PHASE_1_LINES = {"ro-ro-cargo": Line(1405.15, 0.498), "ro-ro-passenger": Line(752.16, 0.381)}
DOMESTIC_LINES = {
    "bulk-carrier": Line(749.9, 0.4673),
    # A kind of bulk carrier, by 4.2.1.1(1).
    "combination-carrier": Line(749.9, 0.4673),
    "tanker": Line(609.3, 0.4337),
    "container": Line(1107.0, 0.4406),
    "lng-carrier": Line(2253.7, 0.474),
}

_NONE, _USUAL = (0, 0, 0), (10, 20, 30)
# From general cargo to vehicle carriers, the scan prints each name one row too high. Sizes fall
# within a type, so each such row belongs to the type above it.
_BANDS = {
    "bulk-carrier": [Band(10_000, _NONE, True), Band(20_000, _USUAL)],
    "gas-carrier": [Band(2000, _NONE, True), Band(10_000, _USUAL)],
    "tanker": [Band(4000, _NONE, True), Band(20_000, _USUAL)],
    "container": [
        Band(10_000, (0, 0, 15), True),
        Band(15_000, _USUAL),
        Band(40_000, (10, 20, 35)),
        Band(80_000, (10, 20, 40)),
        Band(120_000, (10, 20, 45)),
        Band(200_000, (10, 20, 50)),
    ],
    "general-cargo": [Band(3000, _NONE, True), Band(15_000, (10, 15, 30))],
    "refrigerated-cargo": [Band(3000, _NONE, True), Band(5000, (10, 15, 30))],
    "combination-carrier": [Band(4000, _NONE, True), Band(20_000, _USUAL)],
    "ro-ro-passenger": [Band(250, _NONE, True), Band(1000, (5, 20, 30))],
    "vehicle-carrier": [Band(10_000, (5, 15, 30))],
    "ro-ro-cargo": [Band(1000, _NONE, True), Band(2000, (5, 20, 30))],
    "lng-carrier": [Band(10_000, _USUAL)],
    "cruise": [Band(25_000, _NONE, True), Band(85_000, (5, 20, 30))],
}


def reference_line(kind: str, size: float, gross_tonnage: float | None = None) -> float:
    """The reference line for international service.

    `size` is the deadweight, or a cruise ship's gross tonnage.
    """
    a, c, cap = INTERNATIONAL_LINES[kind]
    if kind == "vehicle-carrier" and gross_tonnage and size / gross_tonnage < 0.3:
        a = 780.36 * (size / gross_tonnage) ** -0.7
    return float(a * min(size, cap) ** -c)


def marpol_phase_1_line(kind: str, size: float) -> float | None:
    """None where it is the Rules' own."""
    line = _PHASE_1_LINES.get(kind)
    return float(line.a * size**-line.c) if line else None


def smallest_size(kind: str) -> float:
    return _BANDS[kind][0].size


def reduction_pct(kind: str, size: float, phase: int) -> float | None:
    """The reduction X from the reference line, or None for a ship too small to have one."""
    bands = _BANDS[kind]
    at = sum(size >= band.size for band in bands) - 1
    if at < 0:
        return None
    band, reduction = bands[at], bands[at].reductions_pct[phase - 1]
    if band.rises:
        above = bands[at + 1]
        share = (size - band.size) / (above.size - band.size)
        reduction += share * (above.reductions_pct[phase - 1] - reduction)
    return reduction


def domestic_required(kind: str, dwt: float) -> float:
    a, c, _ = DOMESTIC_LINES[kind]
    return float(a * dwt**-c)
