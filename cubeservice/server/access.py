"""Who may ask: the Host header, the access token and the length of the address."""

import base64
import hashlib
import hmac
import re
from collections.abc import Iterable

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cubeservice.server.failures import refusal
from cubeservice.server.limits import MOST_URL_BYTES

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",  # keep it, but ask with its ETag before each use
}


class Gate:
    """Middleware that turns away a request before any route sees it."""

    def __init__(self, app: ASGIApp, token: str | None, hosts: Iterable[str] | None) -> None:
        self.app = app
        self.token = token
        self.hosts = None if hosts is None else {host.lower().strip("[]") for host in hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        answer = self._turn_away(Request(scope)) if scope["type"] == "http" else None
        await (answer or self.app)(scope, receive, send_with_headers)

    def _turn_away(self, request: Request) -> Response | None:
        if len(request.scope["path"]) + len(request.scope["query_string"]) > MOST_URL_BYTES:
            return refusal(414, f"The address is longer than the limit of {MOST_URL_BYTES:,} bytes.")
        # A page elsewhere can point its own name at 127.0.0.1, and would then be allowed to read replies.
        host = re.sub(r":\d*$", "", request.headers.get("host", "").lower()).strip("[]")
        if self.hosts is not None and host not in self.hosts:
            return refusal(400, "The service does not answer to this host name. Start it with --allow-host.")
        return _check_token(request, self.token) if self.token else None


def _check_token(request: Request, token: str) -> Response | None:
    # Cookies are shared between the ports of a host, so each token has its own, which does not reveal it.
    cookie, proof = f"cubeservice-{_digest('name', token)[:8]}", _digest("proof", token)
    if request.scope["path"] == "/" and _same(request.query_params.get("token", ""), token):
        welcome = RedirectResponse(f"./?{request.url.remove_query_params('token').query}", 303)
        welcome.set_cookie(cookie, proof, httponly=True, samesite="lax")
        return welcome
    offered = (_offered(request.headers.get("authorization", "")), request.query_params.get("token", ""))
    if _same(request.cookies.get(cookie, ""), proof) or any(_same(each, token) for each in offered):
        return None
    answer = refusal(401, 'This service needs its token: open /?token=…, or send "Authorization: Bearer …".')
    answer.headers["WWW-Authenticate"] = 'Basic realm="cubeservice: any name, and the token as password"'
    return answer


def _offered(authorization: str) -> str:
    """A bearer token, or the password of basic authentication."""
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() != "basic":
        return credentials.strip() if scheme.lower() == "bearer" else ""
    try:
        return base64.b64decode(credentials).decode().partition(":")[2]
    except ValueError:
        return ""


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())


def _digest(purpose: str, token: str) -> str:
    return hmac.new(token.encode(), purpose.encode(), hashlib.sha256).hexdigest()
