import math

import pytest

from instruments import quality as q
from instruments.errors import InstrumentError, NoReplyError, ProtocolError, RefusedError
from instruments.protocols import ak
from tests.support.dialogue import dialogue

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
    script = [say("ASTZ K0", "ASTZ 0 SMAN STBY")]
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
        with pytest.raises(InstrumentError, match="put back"):
            analyser.poll()
