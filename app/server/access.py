"""Which requests are answered at all: the Host, the Origin, the password, and a reverse proxy's sub-path."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request

from engine import InputError

HEALTH = "/healthz"
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; frame-ancestors 'self'"
)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    shared: bool = False  # each browser has a workspace of its own
    password: str | None = None
    public_url: str | None = None  # where users reach the server, if by a name or through a proxy
    workspace_bytes: int | None = None
    automatic_checks: bool = True  # after each fit
    scheduler: str | None = None  # the address of a Dask cluster that does the long work

    def __post_init__(self) -> None:
        if self.public_url and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w.~-]+)*/?", self.public_url, re.ASCII):
            raise InputError(f"--public-url {self.public_url} should look like https://example.org/lengthwise.")

    @property
    def prefix(self) -> str:
        """Of every path that the browser sees. It ends in a slash."""
        return urlsplit(self.public_url or "").path.rstrip("/") + "/"

    @property
    def secure(self) -> bool:
        return (self.public_url or "").startswith("https:")

    @cached_property
    def _own_names(self) -> set[str]:
        """Looked up once, and only when a request needs them, since a name server may be slow."""
        given = socket.gethostname()
        short = given.partition(".")[0]
        return {name.lower().rstrip(".") for name in (self.host, given, short, f"{short}.local", socket.getfqdn())}

    def answers_to(self, name: str) -> bool:
        """Another site can point a name of its own at this server, but not a bare address."""
        name = name.removesuffix(".")  # a fully qualified name may end in a dot
        if is_loopback(name) or name == urlsplit(self.public_url or "").hostname:
            return True
        return not is_loopback(self.host) and (bool(_address(name)) or name in self._own_names)


def guard(server: Flask, access: Access) -> None:
    inner, prefix = server.wsgi_app, access.prefix

    def without_prefix(environ: dict[str, Any], start: Any) -> Iterable[bytes]:
        """A proxy may strip the sub-path or pass it on."""
        if (environ["PATH_INFO"] + "/").startswith(prefix):
            environ["PATH_INFO"] = "/" + environ["PATH_INFO"][len(prefix) :]
        return inner(environ, start)

    server.wsgi_app = without_prefix  # type: ignore[assignment, method-assign]

    @server.before_request
    def admit() -> Response | None:
        if request.path == HEALTH:
            return None
        if not access.answers_to(re.sub(r":\d+$", "", request.host.lower()).strip("[]")):
            abort(403, "This server does not answer to that name. Use its address, or start it with --public-url.")
        origin, public = request.headers.get("Origin"), urlsplit(access.public_url or "").netloc
        if origin and origin.partition("://")[2].lower() not in (request.host.lower(), public.lower() or None):
            abort(403, "Requests from other sites are refused.")
        given = (request.authorization and request.authorization.password) or ""
        if access.password and not hmac.compare_digest(given.encode(), access.password.encode()):
            ask = {"WWW-Authenticate": 'Basic realm="Lengthwise", charset="UTF-8"'}
            return Response("This server needs its password. Any user name will do.", 401, ask, "text/plain")
        return None

    @server.after_request
    def harden(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response
