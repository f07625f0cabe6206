import math

import pytest

from instruments import quality as q
from instruments.errors import BusyError, InstrumentError, NoReplyError, ProtocolError, RefusedError
from instruments.protocols import ak
from instruments.testing import dialogue

CAI = {"driver": "ak", "channels": {"nox_dry_ppm": {}}}
EMERSON = {"driver": "ak", "dialect": "emerson", "ak_channel": 2, "channels": {"co2_dry_pct": {}}}


def say(request, reply):
    return b"\x02 " + request.encode() + b"\x03", b"\x02_" + reply.encode() + b"\x03"


def test_the_request_is_the_one_in_the_manual():
    assert ak.request("AKON", 0) == bytes.fromhex("02 20 41 4B 4F 4E 20 4B 30 03")


@pytest.mark.parametrize(
    ("reply", "value", "quality"),
    [
        (b"\x02 AKON 0 947.3 0.0 0.0 0.0 123456\x03", 947.3, q.GOOD),
        (b"\x020AKON 0 9.473E2\x03", 947.3, q.GOOD),
        (b"\x02_AKON 0\r\n 947.3\x03", 947.3, q.GOOD),
        (b"\x02 AKO\x02 AKON 0 K0 -0.2\x03", -0.2, q.GOOD),
        (b"\x02 AKON 0 #2625\x03", 2625, q.RESTRICTED),
        (b"\x02 AKON 0 #\x03", math.nan, q.MISSING),
        (b"\x02 AKON 0 NaN\x03", math.nan, q.MISSING),
        (b"\x02 AKON 0 Inf\x03", math.nan, q.MISSING),
    ],
)
def test_concentration(reply, value, quality):
    with dialogue(CAI, [(b"\x02 AKON K0\x03", reply)]) as analyser:
        assert analyser.poll() == ((pytest.approx(value, nan_ok=True),), (quality,))


@pytest.mark.parametrize(
    "reply", ["???? 0", "SLIN 0 K0 OF", "SLIN 0 BS", "SLIN 0 SE", "SLIN 0 3 NA", "SLIN 0 DF"]
)
def test_a_refusal_can_carry_status_zero(reply):
    with pytest.raises(RefusedError):
        ak.parse_reply(say("", reply)[1], "SLIN")


def test_the_reply_to_another_command_is_not_a_value():
    with dialogue(CAI, [say("AKON K0", "ATEM 0 190.1")]) as analyser, pytest.raises(ProtocolError):
        analyser.poll()


def test_faults_are_read_when_the_status_digit_changes_and_only_then():
    script = [
        say("AKON K0", "AKON 1 12.0"),
        say("ASTF K0", "ASTF 1 3"),
        say("AKON K0", "AKON 1 13.0"),
        say("AKON K0", "AKON 2 #2600"),
        say("ASTF K0", "ASTF 2 12"),
        say("AKON K0", "AKON 0 14.0"),
    ]
    with dialogue(CAI, script) as analyser:
        assert [analyser.poll()[1][0] for _ in range(4)] == [
            q.DEVICE_FAULT,
            q.DEVICE_FAULT,
            q.OVER_RANGE,
            q.GOOD,
        ]


def test_connecting_only_asks():
    script = [say("ASTZ K0", "ASTZ 0 SMAN STBY"), say("AKON K0", "AKON 0 947.3 123456")]
    script += [
        say(f"AKEN K{n}", f"AKEN 0 {text}") for n, text in enumerate(["CAI", "700CLD", "Y1"])
    ]
    with dialogue(CAI, script) as analyser:
        identity = analyser.connect()
    assert (identity.text, identity.simulated) == ("CAI 700CLD Y1", False)


@pytest.mark.parametrize(
    ("settings", "k", "zero", "span"),
    [(CAI, "K0", "SNKA", "SEKA"), (EMERSON, "K2", "SNAB", "SPAB")],
)
def test_adjusting_in_each_dialect(settings, k, zero, span):
    requests = ["SREM", "SARA", "SEMB M2", "SNGA", zero, "SEGA", "EKAK M2 2250"]
    script = [say(f"{r[:4]} {k}{r[4:]}", f"{r[:4]} 0") for r in requests]
    # Saving a calibration takes longer than the link's ordinary timeout.
    with dialogue(settings, [*script, (*say(f"{span} {k}", f"{span} 0"), 5.5)]) as analyser:
        analyser.select_range(2)
        analyser.route("zero")
        analyser.adjust_zero()
        analyser.route("span")
        analyser.adjust_span(2250)


def test_emerson_sends_ppm_whatever_the_gas():
    with dialogue(EMERSON, []) as analyser:
        assert analyser.settings.channels["co2_dry_pct"].linear_map("co2_dry_pct") == (1e-4, 0)


def test_an_analyser_that_restarted_gives_no_good_value_until_it_is_back_on_sample():
    back_to_sample = [say("SREM K0", "SREM 0"), say("SMGA K0", "SMGA 0")]
    script = [*back_to_sample, (b"\x02 AKON K0\x03", b"")]
    script += [say("AKON K0", "AKON 0 0.1"), say("ASTZ K0", "ASTZ 0 SMAN STBY"), *back_to_sample]
    with dialogue(CAI, script) as analyser:
        analyser.route("sample")
        with pytest.raises(NoReplyError):
            analyser.poll()
        with pytest.raises(InstrumentError, match="gas had changed"):
            analyser.poll()


def agreed(*requests):
    return [say(request, f"{request[:4]} 0") for request in requests]


@pytest.mark.parametrize(
    "data", ["K0 OF K2 NA", "K1 K2 NA", "K0 SE 12", "M1 DF M2 DF", "K1 BS K2 NA"]
)
def test_a_refusal_in_several_parts_is_one(data):
    with pytest.raises(RefusedError) as refusal:
        ak.parse_reply(say("", f"SNGA 0 {data}")[1], "SNGA")
    assert not isinstance(refusal.value, BusyError)


def test_a_models_name_is_no_refusal():
    assert ak.parse_reply(say("", "AKEN 0 MLT SE")[1], "AKEN")[1] == ["MLT", "SE"]


def test_several_gases_for_k0_are_refused_with_the_key_that_helps():
    keys = {"driver": "ak", "dialect": "emerson", "channels": {"co2_dry_pct": {}}}
    script = [say("AKON K0", "AKON 0 312.5 61200 124000")]
    with dialogue(keys, script) as analyser, pytest.raises(RefusedError, match="ak_channel"):
        analyser.poll()
    script = [say("ASTZ K0", "ASTZ 0 K1 SREM SMGA K2 SREM SMGA")]
    with dialogue(CAI, script) as analyser, pytest.raises(RefusedError, match="ak_channel"):
        analyser.connect()
    script = [
        say("ASTZ K0", "ASTZ 0 SREM SMGA"),
        say("AKON K0", "AKON 0 312.5 6.12 12.4 123456"),
        say("AKON K2", "AKON 0 BS"),
        say("AKON K0", "AKON 0 312.5 6.12 12.4 123456"),
        say("AKON K2", "AKON 0 6.13 0.0 0.0 0.0 123457"),
    ]
    with dialogue(CAI, script) as analyser, pytest.raises(RefusedError, match="several channels"):
        analyser.connect()


@pytest.mark.parametrize(
    "from_k2", ["AKON 0 NA", "AKON 0 #", "AKON 0 0.0", "AKON 0 947.3 900.1 47.2 947.3 123457"]
)
def test_the_further_fields_of_one_gas_are_not_taken_for_other_gases(from_k2):
    script = [
        say("ASTZ K0", "ASTZ 0 SREM SMGA"),
        say("AKON K0", "AKON 0 947.3 900.1 47.2 947.3 123456"),
        say("AKON K2", from_k2),
    ]
    with dialogue(CAI | {"codes": {"identity": ""}}, script) as analyser:
        assert analyser.connect().text == "AK analyser"


@pytest.mark.parametrize(
    ("listed", "ignored", "quality", "words"),
    [
        ("2", [], q.DEVICE_FAULT, "ignore_faults = [2]"),
        ("", [], q.DEVICE_FAULT, "status 3, with no fault listed"),
        ("2", [2], q.GOOD, ""),
        ("", [0], q.GOOD, ""),
    ],
)
def test_a_status_with_no_fault_on_its_channel_is_asked_of_the_system(
    listed, ignored, quality, words
):
    script = [
        say("AKON K2", "AKON 3 312.5"),
        say("ASTF K2", "ASTF 3"),
        say("ASTF K0", f"ASTF 3 {listed}"),
    ]
    with dialogue(EMERSON | {"ignore_faults": ignored}, script) as analyser:
        assert (analyser.poll()[1], words in analyser.complaint) == ((quality,), True)


def test_one_gases_fault_is_not_anothers():
    channels = {"co_dry_ppm": {"ak_channel": 1}, "co2_dry_pct": {"ak_channel": 2}}
    script = [say("AKON K1", "AKON 1 5"), say("ASTF K1", "ASTF 1"), say("ASTF K0", "ASTF 1")]
    script += [say("AKON K2", "AKON 1 #11"), say("ASTF K2", "ASTF 1 24")]
    with dialogue(CAI | {"channels": channels, "over_range_fault": [23, 24]}, script) as analyser:
        assert analyser.poll()[1] == (q.GOOD, q.OVER_RANGE)


@pytest.mark.parametrize(
    ("state", "repairs", "words"),
    [
        ("SREM SMGA SENO SARA", ["SNOX K0"], "mode"),
        ("SREM SMGA SNOX SARE", ["SARA K0", "SEMB K0 M2"], "range"),
    ],
)
def test_no_mode_and_autorange_are_watched(state, repairs, words):
    script = agreed("SREM K0", "SARA K0", "SEMB K0 M2", "SNOX K0")
    script += [say("AKON K0", "AKON 0 730.0"), say("ASTZ K0", f"ASTZ 0 {state}")]
    with dialogue(CAI, [*script, say("AEMB K0", "AEMB 0 M2"), *agreed(*repairs)]) as analyser:
        analyser.select_range(2)
        analyser.bypass_converter(False)
        with pytest.raises(InstrumentError, match=words):
            analyser.poll()


def test_it_is_left_as_it_was_found_but_in_nox_mode_and_with_no_gas_flowing():
    script = [
        say("ASTZ K0", "ASTZ 0 SMAN SMGA SENO SARE"),
        say("AKON K0", "AKON 0 1"),
        say("AEMB K0", "AEMB 0 M3"),
    ]
    script += agreed("SREM K0", "SARA K0", "SEMB K0 M1", "SENO K0")
    script += agreed("SREM K0", "SNOX K0", "STBY K0", "SEMB K0 M3", "SARE K0", "SMAN K0")
    with dialogue(CAI | {"codes": {"identity": ""}}, script) as analyser:
        analyser.connect()
        analyser.select_range(1)
        analyser.bypass_converter(True)
        analyser.gas("nox_dry_ppm").release()


def test_a_refused_nox_mode_will_do_only_if_the_state_shows_it():
    refused = [*agreed("SREM K0"), say("SNOX K0", "???? 0")]
    with dialogue(CAI, [*refused, say("ASTZ K0", "ASTZ 0 SREM SNOX")]) as analyser:
        analyser.bypass_converter(False)
    with (
        dialogue(CAI, [*refused, say("ASTZ K0", "ASTZ 0 SREM SMGA")]) as analyser,
        pytest.raises(RefusedError, match=r"codes\.nox_mode"),
    ):
        analyser.bypass_converter(False)


def test_only_its_own_channels_part_of_a_reply_counts():
    frame = say("", "ASTZ 0 K1 SREM SMGA K2 SREM SNGA")[1]
    assert ak.parse_reply(frame, "ASTZ", "K2")[1] == ["SREM", "SNGA"]
    with pytest.raises(ProtocolError, match="asked K2"):
        ak.parse_reply(say("", "AKON 0 K1 312.5")[1], "AKON", "K2")


def test_a_setting_that_never_takes_is_called_so():
    check = [say("AKON K0", "AKON 0 1"), say("ASTZ K0", "ASTZ 0 SREM SENO"), *agreed("SNOX K0")]
    with dialogue(CAI, [*agreed("SREM K0", "SNOX K0"), *check, *check]) as analyser:
        analyser.bypass_converter(False)
        for words in ("put back", "does not obey"):
            with pytest.raises(InstrumentError, match=words):
                analyser.poll()


def test_emersons_units_hold_for_codes_of_your_own():
    channels = {"co2_dry_pct": {"code": "AKON K3"}, "oven_c": {"code": "ATEM"}}
    with dialogue(EMERSON | {"channels": channels}, []) as analyser:
        maps = [one.linear_map(name) for name, one in analyser.settings.channels.items()]
    assert maps == [(1e-4, 0), (1, -273.15)]


def test_a_span_value_is_sent_with_all_the_others_where_one_alone_is_refused():
    script = [say("AEMB K0", "AEMB 0 M1"), *agreed("SREM K0"), say("EKAK K0 M1 450", "EKAK 0 SE")]
    script += [say("AKAK K0", "AKAK 0 M1 400 M2 900"), *agreed("SREM K0", "EKAK K0 M1 450 M2 900")]
    with dialogue(CAI, [*script, *agreed("SEKA K0")]) as analyser:
        analyser.adjust_span(450)


def test_codes_and_fields_come_from_the_cell_file():
    channels = {
        "no_dry_ppm": {"field": 2},
        "nox_dry_ppm": {"field": 4},
        "oven_c": {"code": "ATEM K1 2"},
    }
    keys = CAI | {"channels": channels, "codes": {"zero": "SNGA KV L1", "remote": "", "purge": ""}}
    script = [
        say("AKON K0", "AKON 0 1 700 50 750"),
        say("ATEM K1 2", "ATEM 0 85"),
        say("SNGA KV L1", "SNGA 0"),
    ]
    with dialogue(keys, script) as analyser:
        assert analyser.poll()[0] == (700, 750, 85)
        analyser.route("zero")
        assert not analyser.gas("nox_dry_ppm").can("purge")


def test_a_smoke_meter_gives_only_the_result_of_its_last_trigger():
    keys = CAI | {"channels": {"smoke_fsn": {"code": "AFSN", "field": 2}}, "measure_s": 0}
    idle, result = say("ASTZ K0", "ASTZ 0 SREM SRDY"), say("AFSN K0", "AFSN 0 1 0.42 0.42")
    script = [idle, *agreed("SREM K0", "SMES K0"), say("ASTZ K0", "ASTZ 0 SREM SMES")]
    script += [idle, say("AFSN K0", "AFSN 0 BS"), result, idle]
    with dialogue(keys | {"codes": {"trigger": "SMES"}}, script) as meter:
        assert meter.poll()[1] == (q.MISSING,)
        meter.trigger(True)
        assert [meter.poll()[1] for _ in range(2)] == [(q.MISSING,)] * 2
        assert meter.poll() == ((0.42,), (q.GOOD,))
        meter.trigger(False)
        assert meter.poll()[1] == (q.MISSING,)
