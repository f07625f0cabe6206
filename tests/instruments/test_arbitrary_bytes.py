"""Whatever a device sends, a driver gives values or raises an `InstrumentError`."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU

from instruments.drivers.registry import driver_names, find_driver
from instruments.errors import InstrumentError
from instruments.links.link import Link
from instruments.links.memory import MemoryTransport
from instruments.quality import GOOD


def rtu(text):
    return bytes.fromhex(text) + FramerRTU.compute_CRC(bytes.fromhex(text)).to_bytes(2)


TORQUE = {"speed_rpm": {}, "torque_nm": {"unit": "Nm"}}
TAG_REPLIES = [b'[[1.5, "Good"]]\n', b'"PLC"\n', b'{"refused": "no"}\n', b"[[1e999, 1]]\n"]
# Channels, and good replies to start the damage from.
CASES = {
    "ak": (
        {"nox_dry_ppm": {}},
        [b"\x02 AKON 1 947.3 0\x03", b"\x02 ASTF 1 3 12\x03", b"\x02 ASTZ 0 SREM\x03"],
    ),
    "modbus": (
        {"x": {"address": 0, "type": "float32", "bit": 1}},
        [bytes.fromhex("000100000007010304 42F6E666")],
    ),
    "coriolis": (
        {"fuel_kg_h": {"unit": "kg/h"}},
        [rtu("010304E66642F6"), rtu("012B0E0101000001 0001 41")],
    ),
    "keysight-34972a": (
        {"a_c": {"channel": 101}},
        [b"+2.5E+01\n", b'+0,"No error"\n', b"a,b,c,d\n"],
    ),
    "vaisala-ptu300": ({"baro_kpa": {"quantity": "P"}}, [b"P= 1013.2 hPa T= 31.1 'C\r\n"]),
    "magtrol-dsp6001": (TORQUE, [b"S 1725T22.60R\r\n"]),
    "magtrol-dsp7000": (TORQUE, [b"S  1725T22.60R\r\n"]),
    "mt-sics": ({"vessel_kg": {}, "fuel_kg_h": {}}, [b"S D 100.00 g\r\n", b'I2 A "x"\r\n']),
    "opcua": ({"x": {"node": "ns=2;s=X"}}, TAG_REPLIES),
    "s7": ({"x": {"address": "MW0"}}, TAG_REPLIES),
    "j1939": (
        {"speed_rpm": {}},
        [b"T0CF004008FFFFAF4038FFFFFF\r", b"T18FEEB008FFFFAF4038FFFFFF\r"],
    ),
    "text": ({"x": {"query": "R", "field": 2}}, [b"1.5,2.5e3\n"]),
}


def test_every_driver_has_a_case():
    assert set(CASES) == set(driver_names()) - {"stand-in"}  # It meets only the simulator.


@st.composite
def damaged(draw, good):
    frame = draw(st.sampled_from(good))
    start = draw(st.integers(0, len(frame)))
    patch = draw(st.binary(max_size=4) | st.text("0123456789eE+-.#* =", max_size=6).map(str.encode))
    return frame[:start] + patch + frame[start + draw(st.integers(0, 4)) :]


@pytest.mark.parametrize("name", CASES)
@given(data=st.data())
def test_a_value_or_a_typed_error(name, data):
    channels, good = CASES[name]
    replies = data.draw(
        st.lists(st.binary(max_size=80) | damaged(good) | st.sampled_from(good), max_size=12)
    )
    calls = []

    def respond(request):
        calls.append(request)
        assert len(calls) < 500, "the driver does not give up"
        return replies.pop(0) if replies else b"", 0.0

    kind = find_driver(name)
    link = Link(MemoryTransport(respond, lambda: 0.0, broadcasts=name == "j1939"), 1.0)
    driver = kind(link, kind.Settings.model_validate({"driver": name, "channels": channels}))
    for action in data.draw(st.permutations(["poll", "poll", "connect", "faults"])):
        with contextlib.suppress(InstrumentError):
            outcome = getattr(driver, action)()
            if action == "poll":
                assert len(outcome[0]) == len(channels)
                assert all(
                    math.isfinite(v) for v, code in zip(*outcome, strict=True) if code == GOOD
                )
