"""An OPC UA client on asyncua."""

import asyncio
import logging
import math
import threading
from collections.abc import Coroutine, Sequence
from pathlib import Path
from typing import Any, TypeVar

from asyncua import Client, Node, ua
from asyncua.crypto import security_policies, uacrypto
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa

from instruments.errors import RefusedError, UnfitError
from instruments.links.settings import OpcUaLink

# What it logs is raised here as well.
logging.getLogger("asyncua").addHandler(logging.NullHandler())

T = TypeVar("T")
_SESSION_MS = 30_000
_WHOLE_NUMBERS = {
    ua.VariantType.SByte: (-(2**7), 2**7),
    ua.VariantType.Byte: (0, 2**8),
    ua.VariantType.Int16: (-(2**15), 2**15),
    ua.VariantType.UInt16: (0, 2**16),
    ua.VariantType.Int32: (-(2**31), 2**31),
    ua.VariantType.UInt32: (0, 2**32),
    ua.VariantType.Int64: (-(2**63), 2**63),
    ua.VariantType.UInt64: (0, 2**64),
}


class OpcUaClient:
    """One session. Its event loop runs all the time, to keep the channel's token fresh."""

    def __init__(self, link: OpcUaLink) -> None:
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._spin, name="OPC UA", daemon=True).start()
        self._types: dict[str, ua.VariantType] = {}
        self._nodes: dict[str, Node] = {}
        try:
            self._client = self._call(_connected(link))
        except BaseException:
            self._loop.call_soon_threadsafe(self._loop.stop)
            raise

    def identify(self) -> str:
        ids = ua.ObjectIds
        wanted = (
            ids.Server_ServerStatus_BuildInfo_ManufacturerName,
            ids.Server_ServerStatus_BuildInfo_ProductName,
        )
        found = self._call(self._client.read_attributes(map(self._client.get_node, wanted)))
        return " ".join(str(one.Value.Value) for one in found if one.Value and one.Value.Value)

    def read(self, tags: Sequence[str]) -> list[tuple[float | None, str]]:
        found = self._call(self._client.read_attributes([self._node(tag) for tag in tags]))
        return [_reading(one) for one in found]

    def write(self, tag: str, value: float) -> None:
        node = self._node(tag)
        # A server takes only the node's own type, and many no status or time beside it.
        if tag not in self._types:
            (kind,) = self._call(self._client.read_attributes([node], ua.AttributeIds.DataType))
            _require_good(tag, kind.StatusCode)
            self._types[tag] = self._call(node.read_data_type_as_variant_type())
        data = ua.DataValue(_variant(tag, value, self._types[tag]), StatusCode=None)
        writing = self._client.uaclient.write_attributes([node.nodeid], [data])
        _require_good(tag, self._call(writing)[0])

    def close(self) -> None:
        try:
            self._call(self._client.disconnect())
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)

    def _node(self, tag: str) -> Node:
        """A namespace may be named by its URI, as its number can change with the PLC's program."""
        if tag not in self._nodes:
            text = tag
            if tag.startswith("nsu="):
                uri, _, rest = tag.removeprefix("nsu=").partition(";")
                known = self._call(self._client.get_namespace_array())
                if uri not in known:
                    raise RefusedError(f"{tag}: the server's namespaces are {', '.join(known)}")
                text = f"ns={known.index(uri)};{rest}"
            try:
                self._nodes[tag] = self._client.get_node(text)
            except ua.UaError:
                raise RefusedError(f"{tag} is not a node id") from None
        return self._nodes[tag]

    def _call(self, coroutine: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def _spin(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.get_loop().run_forever()


connect = OpcUaClient


async def _connected(link: OpcUaLink) -> Client:
    # The link's own deadline is the one that counts. The polls show whether the server is there.
    client = Client(link.url, timeout=10 * link.timeout_s, watchdog_intervall=10.0)
    client.name = client.description = "noxbench"
    client.session_timeout = _SESSION_MS
    if link.user:
        client.set_user(link.user)
        client.set_password(link.secret(link.password_env) or "")
    if link.certificate and link.private_key:
        await _secure(client, link, link.certificate, link.private_key)
    try:
        await client.connect()
    except (AssertionError, ua.uaerrors.BadTcpInternalError, ua.uaerrors.BadSecurityChecksFailed):
        if not link.certificate:
            raise
        # A server gives no reason, and asyncua only asserts that it had an answer.
        raise OSError(
            f"the server refused the secure channel. It has to trust {link.certificate}, which "
            "needs keyUsage and extendedKeyUsage, and any server_certificate has to be its own"
        ) from None
    return client


async def _secure(client: Client, link: OpcUaLink, certificate: str, private_key: str) -> None:
    def file(path: str, password: str | None = None) -> Any:
        """PEM or DER by its content, since OpenSSL's are named .crt and .key."""
        data = Path(path).read_bytes()
        return uacrypto.CertProperties(data, "pem" if b"-----BEGIN" in data else "der", password)

    ours, key = file(certificate), file(private_key, link.secret(link.private_key_password_env))
    try:
        client_certificate = await uacrypto.load_certificate(ours.path_or_content, ours.extension)
        pair = await uacrypto.load_private_key(key.path_or_content, key.password, key.extension)
    except (ValueError, TypeError) as error:
        raise OSError(f"{certificate} or {private_key} cannot be read: {error}") from None
    if pair.public_key() != client_certificate.public_key():
        raise OSError(f"{private_key} is not the key of {certificate}")
    if not isinstance(pair, rsa.RSAPrivateKey):
        raise OSError(f"{private_key} is not an RSA key, which OPC UA's policies need")
    uris = [
        uri
        for one in client_certificate.extensions
        if isinstance(one.value, x509.SubjectAlternativeName)
        for uri in one.value.get_values_for_type(x509.UniformResourceIdentifier)
    ]
    if not uris:
        raise OSError(f"{certificate} needs a URI as its subject's alternative name")
    # A server turns down a client whose name is not the one in its certificate.
    client.application_uri = uris[0]
    modes = ua.MessageSecurityMode
    await client.set_security(
        getattr(security_policies, f"SecurityPolicy{link.policy}"),
        ours,
        key,
        server_certificate=link.server_certificate and file(link.server_certificate),
        mode=modes.SignAndEncrypt if link.encrypt else modes.Sign,
    )
    if link.log_in_by_certificate:
        client.user_certificate, client.user_private_key = client_certificate, pair


def _reading(data: ua.DataValue) -> tuple[float | None, str]:
    status = data.StatusCode.name if data.StatusCode else "Good"
    value = data.Value.Value if data.Value else None
    if isinstance(value, int | float):
        return float(value) if math.isfinite(value) else None, status
    return None, status if value is None else "BadTypeMismatch"


def _variant(tag: str, value: float, kind: ua.VariantType) -> ua.Variant:
    if kind == ua.VariantType.Boolean:
        return ua.Variant(bool(value), kind)
    if kind == ua.VariantType.Double or (kind == ua.VariantType.Float and abs(value) < 3.4e38):
        return ua.Variant(float(value), kind)
    low, high = _WHOLE_NUMBERS.get(kind, (0, 0))
    if not low <= round(value) < high:
        raise UnfitError(f"{value:g} does not fit {tag}, whose type is {kind.name}")
    return ua.Variant(round(value), kind)


def _require_good(tag: str, status: ua.StatusCode | None) -> None:
    if status and not status.is_good():
        raise RefusedError(f"{tag}: {status.name}")
