import math

import pytest

from instruments import quality as q
from instruments.drivers.magtrol import MagtrolSettings
from instruments.errors import NoReplyError, ProtocolError, RefusedError
from instruments.testing import dialogue

SCANNER = {
    "driver": "keysight-34972a",
    "channels": {
        "loop_ma": {"channel": 121, "measure": "current"},
        "oil_temp_c": {"channel": 102},
        "coolant_temp_c": {"channel": 101},
    },
}
SET_UP = [
    (b"ABOR\n", b""),
    (b"*CLS\n", b""),
    (b"CONF:CURR:DC 0.1,(@121)\n", b""),
    (b"CONF:TEMP TC,K,(@101,102)\n", b""),
    (b"TEMP:TRAN:TC:CHEC ON,(@101,102)\n", b""),
    (b"ROUT:SCAN (@101,102,121)\n", b""),
]
NO_ERROR = (b"SYST:ERR?\n", b'+0,"No error"\n')


def test_keysight_sets_the_scan_last_and_sorts_out_ascending_readings():
    script = [(b"*IDN?\n", b"Agilent Technologies,34972A,MY1,1.1\n"), *SET_UP, NO_ERROR]
    script.append((b"READ?\n", b"+8.20000000E+01,+9.90000000E+37,+1.20000000E-02\n"))
    with dialogue(SCANNER, script) as scanner:
        scanner.connect()
        values, qualities = scanner.poll()
    assert values == pytest.approx((0.012, math.nan, 82), nan_ok=True)
    assert qualities == (q.GOOD, q.OVER_RANGE, q.GOOD)


def test_keysight_reports_a_refused_set_up():
    script = [*SET_UP, (b"SYST:ERR?\n", b'-113,"Undefined header"\n'), NO_ERROR]
    with (
        dialogue(SCANNER, script) as scanner,
        pytest.raises(RefusedError, match="Undefined header"),
    ):
        scanner.poll()


def test_keysight_is_set_up_again_after_a_reply_of_the_wrong_length():
    script = [
        *SET_UP,
        NO_ERROR,
        (b"READ?\n", b"1,2\n"),
        *SET_UP,
        NO_ERROR,
        (b"READ?\n", b"1,2,3\n"),
    ]
    with dialogue(SCANNER, script) as scanner:
        with pytest.raises(ProtocolError):
            scanner.poll()
        assert scanner.poll()[0] == (3, 2, 1)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (b"P= 1013.2 hPa T= 31.1 'C RH= 38.3 %RH\r\n", [101.32, 31.1, 38.3]),
        (b">SEND\r\nP=  29.92 inHg T=-3.0'C RH= 38.3 %RH \r\n>", [101.321, -3, 38.3]),
        (b"RH= 16.03%RH T= 74.66'F\r\n", [math.nan, 23.7, 16.03]),
        (b"P=****** hPa T= 31.1 'C RH=***.* %RH\r\n", [math.nan, 31.1, math.nan]),
    ],
)
def test_vaisala_lines(line, expected):
    quantities = {"baro_kpa": "P", "intake_temp_c": "T", "intake_rh_pct": "RH"}
    settings = {
        "driver": "vaisala-ptu300",
        "channels": {n: {"quantity": v} for n, v in quantities.items()},
    }
    script = [(b"S\r", b"S\r\n>"), (b"VERS\r", b"VERS\r\nPTU300 / 5.10\r\n>"), (b"SEND\r", line)]
    with dialogue(settings, script) as transmitter:
        assert transmitter.connect().text == "PTU300 / 5.10"
        values, qualities = transmitter.poll()
    assert values == pytest.approx(expected, abs=1e-3, nan_ok=True)
    assert qualities == [q.MISSING if math.isnan(value) else q.GOOD for value in expected]


@pytest.mark.parametrize(
    ("model", "read", "hold"), [("6001", b"OD", b"Q0.000"), ("7000", b"OD1", b"Q1,0.00")]
)
def test_magtrol_reads_flags_an_alarm_and_never_sends_a_bare_q(model, read, hold):
    unit = {"unit": "N·m"}
    settings = {"driver": f"magtrol-dsp{model}", "channels": {"speed_rpm": {}, "torque_nm": unit}}
    replies = [b"S 1725T22.60R", b"S    0T0.488L", b"S 1725T22.60A", b"S 1725T9999.R"]
    script = [*[(read + b"\r\n", reply + b"\r\n") for reply in replies], (hold + b"\r\n", b"")]
    with dialogue(settings | {"outputs": {"torque_setpoint_nm": unit}}, script) as brake:
        assert brake.poll() == ([1725, 22.6], [q.GOOD, q.GOOD])
        assert brake.poll()[0] == [0, 0.488]
        assert brake.poll()[1] == [q.DEVICE_FAULT, q.DEVICE_FAULT]
        assert brake.poll()[1] == [q.GOOD, q.OVER_RANGE]
        brake.write("torque_setpoint_nm", 0)
        with pytest.raises(RefusedError):
            brake.write("torque_setpoint_nm", math.nan)


def test_the_balance_fits_a_slope_and_starts_again_after_a_refill():
    grams = [5000 - 10 * n for n in range(6)] + [9000]
    replies = [f"S D {g:10.2f} g" for g in grams] + ["S I", "S +"]
    settings = {
        "driver": "mt-sics",
        "slope_window_s": 6,
        "channels": {"fuel_kg_h": {}, "vessel_kg": {}},
    }
    with dialogue(settings, [(b"SI\r\n", r.encode() + b"\r\n", 1.0) for r in replies]) as balance:
        samples = [balance.poll() for _ in replies]
    assert samples[5][0] == pytest.approx([36, 4.95])
    flow_qualities = [qualities[0] for _, qualities in samples]
    assert flow_qualities == [q.MISSING] * 3 + [q.GOOD] * 3 + [q.MISSING, q.MISSING, q.OVER_RANGE]


def test_a_text_instrument_from_the_cell_file_alone():
    settings = {
        "driver": "text",
        "write_end": "\r",
        "identify": "ID",
        "setup": ["UNIT C"],
        "channels": {"a_c": {"query": "R", "field": 2, "prefix": "T="}, "b": {"query": "R"}},
        "outputs": {"fan": {"command": "FAN {value:.1f}", "reply": "OK", "safe": 0}},
    }
    script = [(b"ID\r", b"Meter 1\n"), (b"UNIT C\r", b""), (b"R\r", b"9.91E37, T=21.5\r\n")]
    script += [(b"FAN 3.0\r", b"OK\n"), (b"R\r", b"1,P=21.5\n")]
    with dialogue(settings, script) as meter:
        assert meter.connect().text == "Meter 1"
        assert meter.poll() == (pytest.approx([21.5, math.nan], nan_ok=True), [q.GOOD, q.MISSING])
        meter.write("fan", 3)
        with pytest.raises(ProtocolError):
            meter.poll()


def test_keysight_takes_inputs_21_and_22_of_a_wide_card_and_a_pt100_on_four_wires():
    channels = {"a_c": {"channel": 121}, "b_c": {"channel": 201, "measure": "pt100", "wires": 4}}
    sent = [b"ABOR", b"*CLS", b"CONF:TEMP TC,K,(@121)", b"CONF:TEMP FRTD,85,(@201)"]
    sent += [b"TEMP:TRAN:TC:CHEC ON,(@121)", b"ROUT:SCAN (@121,201)"]
    script = [*((line + b"\n", b"") for line in sent), NO_ERROR, (b"READ?\n", b"1,2\n", 1.15)]
    with dialogue(SCANNER | {"channels": channels}, script) as scanner:
        assert (scanner.poll()[0], scanner.settings.cautions()) == ((1, 2), [])
    with dialogue(SCANNER | {"channels": {"b_c": {"channel": 201, "measure": "pt100"}}}, []) as one:
        assert "two wires" in one.settings.cautions()[0]


@pytest.mark.parametrize(
    ("line", "name", "quantity", "value"),
    [
        (b"P=  14.626 psia  T= 75.4 'F RH= 41.0 %RH", "baro_kpa", "P", 100.84),
        (b"P= 1.0084 bara T= 24.1 'C RH= 41.0 %RH", "baro_kpa", "P", 100.84),
        (b"x= 53.9 gr/lb T= 75.4 'F", "intake_humidity_g_kg", "x", 7.7),
        (b"P= 3 furlongs T= 75.4 'F", "baro_kpa", "P", math.nan),
    ],
)
def test_vaisala_in_other_units_of_which_an_unknown_one_costs_only_itself(
    line, name, quantity, value
):
    channels = {name: {"quantity": quantity}, "intake_temp_c": {"quantity": "T"}}
    keys = {"driver": "vaisala-ptu300", "channels": channels}
    with dialogue(keys, [(b"SEND\r", line + b"\r\n")]) as weather:
        values, qualities = weather.poll()
    assert values == pytest.approx([value, 24.1], abs=0.015, nan_ok=True)
    assert qualities == [q.GARBLED if math.isnan(value) else q.GOOD, q.GOOD]


METER = {"driver": "text", "identify": "*IDN?", "channels": {"smoke_fsn": {"query": "MEAS?"}}}


@pytest.mark.parametrize(
    ("keys", "reply"),
    [({}, b"0\n"), ({}, b""), ({"setup_reply": "0"}, b"0\n"), ({"setup_reply": ""}, b"")],
)
def test_the_answer_to_a_set_up_line_is_no_reading(keys, reply):
    script = [
        (b"*IDN?\n", b"ACME,1\n"),
        (b"UNIT FSN\n", reply, 0.02),
        (b"MEAS?\n", b"1.25\n", 0.03),
    ]
    with dialogue(METER | {"setup": ["UNIT FSN"]} | keys, script) as meter:
        meter.connect()
        assert meter.poll() == ([1.25], [q.GOOD])


def test_nor_is_the_answer_to_a_command():
    script = [(b"FAN 1\n", b"0\n", 0.02), (b"MEAS?\n", b"1.25\n", 0.03)] * 2
    with dialogue(METER | {"outputs": {"fan": {"command": "FAN {value}"}}}, script) as meter:
        for _ in range(2):
            meter.write("fan", 1)
            assert meter.poll() == ([1.25], [q.GOOD])


@pytest.mark.parametrize(
    ("end", "channel", "sent", "reply", "value"),
    [
        (
            "\x03",
            {"query": "\x02 AFSN K0", "field": 5},
            b"\x02 AFSN K0\x03",
            b"\x02 AFSN 0 1 0.42 0.42\x03",
            0.42,
        ),
        ("\r", {"query": "\xaanox", "field": 2}, b"\xaanox\r", b"nox 550E-2 ppb\r", 5.5),
        ("\r", {"query": "T", "suffix": "°C"}, b"T\r", b"23.5\xb0C\r", 23.5),
        ("\r", {"query": "T"}, b"T\r", b"23.5 \xb0C\r", 23.5),
    ],
)
def test_text_takes_any_bytes(end, channel, sent, reply, value):
    keys = {"driver": "text", "write_end": end, "read_end": end, "separator": " "}
    with dialogue(keys | {"channels": {"x": channel}}, [(sent, reply)]) as device:
        assert device.poll() == ([value], [q.GOOD])


@pytest.mark.parametrize("reply", [b"1\x002,3,4\n", b"1\xac2,3,4\n"])
def test_noise_that_would_shift_the_fields_is_still_seen(reply):
    keys = METER | {"channels": {"x": {"query": "A", "field": 2}}}
    with dialogue(keys, [(b"A\n", reply)]) as device, pytest.raises(ProtocolError, match="noise"):
        device.poll()


def test_a_device_that_comes_back_is_set_up_again_before_it_is_believed():
    script = [
        (b"MEAS?\n", b""),
        (b"MEAS?\n", b"5500\n"),
        (b"PPM\n", b"ok\n"),
        (b"MEAS?\n", b"5.5\n"),
    ]
    with dialogue(METER | {"setup": ["PPM"]}, script) as meter:
        with pytest.raises(NoReplyError):
            meter.poll()
        assert meter.poll() == ([5.5], [q.GOOD])


def test_a_refusal_is_neither_thrown_away_nor_read():
    script = [
        (b"*IDN?\n", b"A\n"),
        (b"PPM\n", b"PPM bad cmd\n"),
        (b"MEAS?\n", b'-113,"Undefined header"\n'),
    ]
    with dialogue(METER | {"setup": ["PPM"]}, script) as meter:
        for call in (meter.connect, meter.poll):
            with pytest.raises(RefusedError):
                call()


@pytest.mark.parametrize(("unit", "is_warned"), [("N·m", False), ("Nm", False), ("lb·ft", True)])
def test_magtrol_has_one_unit_for_its_reading_and_its_set_point(unit, is_warned):
    settings = MagtrolSettings(
        driver="magtrol-dsp6001",
        channels={"torque_nm": {"unit": "N·m"}},
        outputs={"torque_setpoint_nm": {"unit": unit}},
    )
    assert ["one unit" in text for text in settings.cautions()] == [True] * is_warned
