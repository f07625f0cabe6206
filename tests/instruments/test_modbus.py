import pytest
from pydantic import ValidationError

from instruments import quality as q
from instruments.drivers.modbus import ModbusDevice, ModbusSettings
from instruments.errors import ProtocolError, RefusedError
from instruments.links.link import Link
from instruments.links.memory import MemoryTransport
from instruments.testing import dialogue

h = bytes.fromhex
CORIOLIS = {"driver": "coriolis", "channels": {"fuel_kg_h": {"unit": "kg/h"}}}
ASK_FLOW = h("01 03 00 F6 00 02 24 39")


def tcp(number, pdu):
    return number.to_bytes(2) + b"\0\0" + (len(h(pdu)) + 1).to_bytes(2) + b"\x01" + h(pdu)


def device(channels, **more):
    return {"driver": "modbus", "channels": channels, **more}


def test_the_coriolis_example():
    with dialogue(CORIOLIS, [(ASK_FLOW, h("01 03 04 E6 66 42 F6 9D 82"))]) as meter:
        assert meter.poll() == ((pytest.approx(123.45),), (q.GOOD,))


def test_one_wrong_bit_fails_the_crc():
    script = [(ASK_FLOW, h("01 03 04 E6 66 43 F6 9D 82"))]
    with dialogue(CORIOLIS, script) as meter, pytest.raises(ProtocolError, match="CRC"):
        meter.poll()


@pytest.mark.parametrize(
    ("order", "data"),
    [("ABCD", "42F6E666"), ("CDAB", "E66642F6"), ("BADC", "F64266E6"), ("DCBA", "66E6F642")],
)
def test_byte_orders_both_ways(order, data):
    entry = {"address": 5, "type": "float32"}
    script = [
        (tcp(1, "03 0005 0002"), tcp(1, "03 04" + data)),
        (tcp(2, "10 0005 0002 04" + data), tcp(2, "10 0005 0002")),
    ]
    with dialogue(device({"x": entry}, outputs={"y": entry}, order=order), script) as plc:
        assert plc.poll()[0] == (pytest.approx(123.45),)
        plc.write("y", 123.45)


def test_neighbours_share_a_request_and_values_keep_the_files_order():
    channels = {
        "far": {"address": 40, "table": "input", "type": "int16"},
        "second": {"address": 1, "missing": 32767},
        "flag": {"address": 0, "bit": 2},
        "word": {"address": 0},
        "switch": {"address": 9, "table": "discrete"},
    }
    script = [
        (tcp(1, "02 0009 0001"), tcp(1, "02 01 01")),
        (tcp(2, "03 0000 0002"), tcp(2, "03 04 0006 7FFF")),
        (tcp(3, "04 0028 0001"), tcp(3, "04 02 FFFE")),
    ]
    with dialogue(device(channels), script) as plc:
        values, qualities = plc.poll()
    assert values == pytest.approx([-2, float("nan"), 1, 6, 1], nan_ok=True)
    assert qualities == [q.GOOD, q.MISSING, q.GOOD, q.GOOD, q.GOOD]


def test_coils_single_writes_and_read_back():
    outputs = {"valve": {"address": 3, "table": "coil"}, "word": {"address": 7}}
    script = [
        (tcp(1, "05 0003 FF00"), tcp(1, "05 0003 FF00")),
        (tcp(2, "06 0007 002A"), tcp(2, "06 0007 002A")),
        (tcp(3, "03 0007 0001"), tcp(3, "03 02 0029")),
    ]
    with dialogue(device({}, outputs=outputs, write_single=True), script) as plc:
        plc.write("valve", 1)
        plc.write("word", 42)
        assert plc.holds("word", 42) is False
        with pytest.raises(RefusedError, match="does not fit"):
            plc.write("word", 70_000)


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (tcp(1, "83 02"), RefusedError),
        (tcp(9, "03 02 0001"), ProtocolError),
        (tcp(1, "03 04 0001 0002"), ProtocolError),
        (tcp(1, "04 02 0001"), ProtocolError),
    ],
)
def test_replies_that_are_not_the_answer(reply, error):
    with (
        dialogue(device({"x": {"address": 0}}), [(tcp(1, "03 0000 0001"), reply)]) as plc,
        pytest.raises(error),
    ):
        plc.poll()


def test_a_device_with_no_identity_is_never_taken_for_simulated():
    script = [
        (tcp(1, "2B 0E 01 00"), tcp(1, "AB 01")),
        (tcp(2, "03 0000 0001"), tcp(2, "03 02 0001")),
    ]
    with dialogue(device({"x": {"address": 0}}), script) as plc:
        assert not plc.connect().simulated


def test_a_missing_marker_matches_as_the_register_holds_it():
    channels = {
        "a": {"address": 0, "type": "float32", "missing": -999.9},
        "b": {"address": 2, "type": "float32", "missing": 9.9e37},
        "c": {"address": 4, "type": "int16", "missing": 0x8000},
        "d": {"address": 5, "missing": -1},
        "e": {"address": 6, "type": "float32", "missing": 0x7F7FFFFF},
    }
    request = bytes.fromhex("0001 0000 0006 01 03 0000 0008")
    reply = bytes.fromhex("0001 0000 0013 01 03 10 c479f99a 7e94f56a 8000 ffff 7f7fffff")
    with dialogue({"driver": "modbus", "channels": channels}, [(request, reply)]) as plc:
        assert plc.poll()[1] == [q.MISSING] * 5


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        ({"bit": 16}, "bits 0 to 15"),
        ({"bit": 1, "table": "discrete"}, "bits 0 to 0"),
        ({"bit": 24, "type": "float32"}, "bits 0 to 23"),
        ({"missing": 70_000}, "never match"),
        ({"missing": -99.9, "type": "int16"}, "never match"),
        ({"missing": 1e39, "type": "float32"}, "never match"),
    ],
)
def test_a_bit_or_a_marker_that_could_never_show_is_refused(channel, words):
    with pytest.raises(ValidationError, match=words):
        ModbusSettings.model_validate(
            {"driver": "modbus", "channels": {"x": {"address": 0} | channel}}
        )


@pytest.mark.parametrize(
    ("keys", "gain"),
    [({}, 1000), ({"unit": "kg/m3"}, 1), ({"scale": 1000}, 1000), ({"scale": 1.5}, 1500)],
)
def test_a_coriolis_meters_density_is_in_g_cm3_from_the_factory(keys, gain):
    with dialogue({"driver": "coriolis", "channels": {"fuel_density_kg_m3": keys}}, []) as meter:
        assert meter.settings.channels["fuel_density_kg_m3"].linear_map("x_kg_m3") == (gain, 0)


def test_a_device_that_hangs_up_on_function_43_is_not_asked_twice():
    asked = []

    def respond(request):
        asked.append(request[7])
        if request[7] == 0x2B:
            raise ConnectionResetError
        return request[:4] + bytes.fromhex("0005 01 03 02 0007"), 0.0

    settings = ModbusSettings.model_validate(
        {"driver": "modbus", "channels": {"x": {"address": 0}}}
    )
    plc = ModbusDevice(Link(MemoryTransport(respond, lambda: 0.0), 0.25), settings)
    assert [plc.connect().is_stated for _ in range(2)] == [False, False]
    assert asked == [0x2B, 3, 3]


@pytest.mark.parametrize(
    ("data", "value", "quality"), [("40A00000", 1, q.GOOD), ("00000001", float("nan"), q.MISSING)]
)
def test_a_bit_of_a_float_is_that_of_its_whole_number(data, value, quality):
    script = [(tcp(1, "03 0000 0002"), tcp(1, "03 04" + data))]
    with dialogue(device({"stop": {"address": 0, "type": "float32", "bit": 0}}), script) as plc:
        assert plc.poll() == ([pytest.approx(value, nan_ok=True)], [quality])
