import math

import can
import pytest

from instruments import quality as q
from instruments.drivers.j1939 import J1939Engine
from instruments.links.can_bus import CanTransport
from instruments.links.link import Link


def test_frames_from_a_python_can_bus_by_source_with_missing_faulty_and_stale_signals():
    names = ["speed_rpm", "torque_pct", "coolant_temp_c", "fuel_temp_c", "oil_temp_c", "oil_kpa"]
    settings = J1939Engine.Settings(
        driver="j1939", source_address=3, channels={n: {} for n in names}
    )
    transport = CanTransport("virtual", "engine", 250_000, {})
    clock = [0.0]
    transport.now_s = lambda: clock[0]
    link = Link(transport, 0.2)
    engine = J1939Engine(link, settings)
    link.listen()
    with can.Bus(interface="virtual", channel="engine") as bus:
        for identifier, data in (
            (0x0CF00403, "FF FF AF 40 38 FF FF FF"),
            (0x0CF00400, "FF FF 7D 00 10 FF FF FF"),  # another engine
            (0x18FEEE03, "7D FF 00 FE FF FF FF FF"),
        ):
            bus.send(can.Message(arbitration_id=identifier, data=bytes.fromhex(data)))
        values, qualities = engine.poll()
    assert values == pytest.approx([1800, 50, 85, *[math.nan] * 3], nan_ok=True)
    assert qualities == [q.GOOD] * 3 + [q.MISSING, q.DEVICE_FAULT, q.STALE]
    clock[0] = 3.0
    assert engine.poll()[1] == [q.STALE] * 6
    link.close()
