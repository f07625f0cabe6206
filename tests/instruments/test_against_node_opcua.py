import asyncio
import datetime
import math
import signal

import pytest
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID

from instruments import quality as q
from instruments.errors import (
    InstrumentError,
    LinkLostError,
    NoReplyError,
    RefusedError,
    UnfitError,
)
from tests.support.peers import driver_on, free_port, needs, peer
from tests.support.processes import wait_for
from tests.support.runs import noxbench

pytestmark = needs("node_modules/node-opcua")


def nodes(*names):
    return {name.lower(): {"node": f"nsu=urn:example:plc;s={name}"} for name in names}


OIL = {"driver": "opcua", "channels": nodes("Oil")}


def link_to(port, **keys):
    return {"type": "opcua", "url": f"opc.tcp://127.0.0.1:{port}", "timeout_s": 3} | keys


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with peer("opcua_server.js", free_port(), tmp_path_factory.mktemp("pki")) as process:
        yield process


def test_each_type_is_read_and_the_status_is_the_quality(server):
    keys = OIL | {"channels": nodes("Oil", "Speed", "Stop", "Held", "Broken", "Forced")}
    with driver_on(link_to(server.port), keys) as plc:
        assert plc.connect().text == "Example Peer PLC"
        values, qualities = plc.poll()
    assert values[:4] == [450.5, 720, 1, 61.5]
    assert qualities == [q.GOOD] * 3 + [q.STALE, q.DEVICE_FAULT, q.RESTRICTED]
    assert "broken is BadSensorFailure" in plc.complaint


def test_a_write_has_the_nodes_own_type(server):
    keys = OIL | {"outputs": nodes("Load", "Beat", "Fuel", "Locked")}
    with driver_on(link_to(server.port), keys) as plc:
        for name, value in (("load", 100.1), ("beat", 40_000.0), ("fuel", 1.0)):
            assert plc.holds(name, value) is False
            plc.write(name, value)
            assert plc.holds(name, value) is True
        for name, value, words in (
            ("beat", -1, "UInt16"),
            ("locked", 1, "Bad"),
            ("load", math.nan, "nan"),
        ):
            with pytest.raises(RefusedError, match=words):
                plc.write(name, value)
        for name, value in (("load", 1e39), ("load", -1e39), ("beat", 65_536)):
            with pytest.raises(UnfitError, match="does not fit"):
                plc.write(name, value)
        assert plc.holds("load", 100.1) is True
        assert plc.link.losses == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"channels": nodes("Oyl")},
        {"channels": nodes("Name")},
        {"outputs": nodes("Fuell")},
        {"channels": {"oil": {"node": "nsu=urn:other;s=Oil"}}},
    ],
)
def test_a_node_that_is_not_there_shows_at_first_contact(server, keys):
    with (
        driver_on(link_to(server.port), OIL | keys) as plc,
        pytest.raises(RefusedError, match="s="),
    ):
        plc.connect()


def test_a_password_comes_from_the_environment_and_goes_into_no_file(server, tmp_path, monkeypatch):
    (cell := tmp_path / "cell.toml").write_text(
        f'[links.plc]\ntype = "opcua"\nurl = "opc.tcp://127.0.0.1:{server.port}"\ntimeout_s = 3\n'
        'user = "bench"\npassword_env = "PLC_PASSWORD"\n'
        '[instruments.plc]\ndriver = "opcua"\nchannels.oil_kpa = { node = "ns=2;s=Oil" }\n'
    )
    command = ["check", "--cell", cell, "--trace", tmp_path / "trace.txt", "--json"]
    assert "PLC_PASSWORD is not set" in noxbench(*command).json["instruments"][0]["error"]
    monkeypatch.setenv("PLC_PASSWORD", "wrong")
    assert "BadUserAccessDenied" in noxbench(*command).json["instruments"][0]["error"]
    monkeypatch.setenv("PLC_PASSWORD", "s3cret")
    outcome = noxbench(*command)
    assert outcome.json["instruments"][0]["readings"]["oil_kpa"]["value"] == 450.5
    assert "s3cret" not in outcome.out + (tmp_path / "trace.txt").read_text()


@pytest.mark.parametrize("keys", [{}, {"encrypt": False}, {"log_in_by_certificate": True}])
def test_a_certificate(server, tmp_path, keys):
    key, certificate, uses = (
        tmp_path / "k.pem",
        tmp_path / "c.der",
        [ExtendedKeyUsageOID.CLIENT_AUTH],
    )
    asyncio.run(setup_self_signed_certificate(key, certificate, "urn:cell:bench", "cell", uses, {}))
    key = key.rename(key.with_suffix(".key"))
    link = link_to(server.port, certificate=str(certificate), private_key=str(key), **keys)
    with driver_on(link, OIL) as plc:
        assert plc.poll() == ([450.5], [q.GOOD])
    with (
        driver_on(link | {"server_certificate": str(certificate)}, OIL) as plc,
        pytest.raises(LinkLostError, match="server_certificate has to be its own"),
    ):
        plc.poll()


def _unnamed_pair(folder, name):
    """A certificate and its key as OpenSSL makes them by default, with no alternative name."""
    key, pem = rsa.generate_private_key(65537, 2048), serialization.Encoding.PEM
    subject, now = x509.Name.from_rfc4514_string("CN=cell"), datetime.datetime.now(datetime.UTC)
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 1, now, now)
    (folder / f"{name}.crt").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, *plain))


@pytest.mark.parametrize(
    ("key", "words"),
    [("b.key", "b.key is not the key of"), ("a.key", "needs a URI"), ("a.crt", "cannot be read")],
)
def test_a_certificate_that_cannot_serve_says_why(server, tmp_path, key, words):
    for name in "ab":
        _unnamed_pair(tmp_path, name)
    files = {"certificate": str(tmp_path / "a.crt"), "private_key": str(tmp_path / key)}
    with (
        driver_on(link_to(server.port, **files), OIL) as plc,
        pytest.raises(LinkLostError, match=words),
    ):
        plc.poll()


def test_a_server_that_hangs_misses_the_deadline_and_one_that_restarts_is_found_again(tmp_path):
    def is_read():
        try:
            return plc.poll() == ([450.5], [q.GOOD])
        except InstrumentError:
            return False

    port = free_port()
    with driver_on(link_to(port, timeout_s=0.5), OIL) as plc:
        with peer("opcua_server.js", port, tmp_path) as first:
            wait_for(is_read)
            first.send_signal(signal.SIGSTOP)
            with pytest.raises(NoReplyError, match=r"within 0\.5 s"):
                plc.poll()
            with pytest.raises(LinkLostError, match=r"within 2\.5 s"):
                plc.poll()
        with peer("opcua_server.js", port, tmp_path):
            wait_for(is_read)
