"""Stands before every page, download and socket: the token, the Host and the Origin."""

import ipaddress
import secrets
import socket
from typing import Literal
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

Role = Literal["operator", "viewer"]
_HEADERS = {
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class Gate:
    """Lets through only requests that have a token and come from the console's own page.

    It puts `role`, and `seat` for the browser, into their scope.
    """

    def __init__(self, app: ASGIApp, tokens: dict[Role, str], host: str, port: int) -> None:
        self._app, self._tokens, self._host = app, tokens, host
        # Cookies do not tell ports apart.
        self._token_cookie, self._seat_cookie = f"noxbench-{port}", f"noxbench-seat-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        token = (
            request.query_params.get("token")
            or bearer
            or request.cookies.get(self._token_cookie, "")
        )
        roles = (
            r for r, t in self._tokens.items() if secrets.compare_digest(t.encode(), token.encode())
        )
        role, is_ours = next(roles, None), self._is_from_our_page(request)
        if role is None or not is_ours:
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close"})  # The client sees 403.
            text = "Open the address that noxbench console printed, with its token."
            return await PlainTextResponse(text, 401 if is_ours else 403)(scope, receive, send)
        seat = request.cookies.get(self._seat_cookie) or secrets.token_hex(12)

        # A view-only tab in the operator's browser must not cost them the emergency stop.
        held = request.cookies.get(self._token_cookie, "").encode()
        keeps_operator = role == "viewer" and secrets.compare_digest(
            held, self._tokens["operator"].encode()
        )

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if "token" in request.query_params and not keeps_operator:
                    for name, value in ((self._token_cookie, token), (self._seat_cookie, seat)):
                        headers.append(
                            "Set-Cookie", f"{name}={value}; Path=/; HttpOnly; SameSite=Strict"
                        )
            await send(message)

        scope.update(role=role, seat=seat)
        return await self._app(scope, receive, with_headers)

    def _is_from_our_page(self, request: HTTPConnection) -> bool:
        """A foreign name for our address is how a web page elsewhere would get at us."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if origin is not None and urlsplit(origin).netloc != host:
                return False
            is_open = self._host in ("0.0.0.0", "::")
            if name in ("localhost", self._host.lower()) or (
                is_open and name == socket.gethostname().lower()
            ):
                return True
            return ipaddress.ip_address(name).is_loopback or is_open
        except ValueError:
            return False
