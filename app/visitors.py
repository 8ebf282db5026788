"""Who is asking: each request's workspace, and the refusal of requests made by other sites."""

import hashlib
import re
import secrets
from urllib.parse import urlsplit

from flask import Flask, Response, abort, g, request
from flask_caching import Cache

from app.store.database import Database
from app.workspace import Workspace

COOKIE = "lengthwise_workspace"
_COOKIE_DAYS = 400  # the most that browsers allow
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; frame-ancestors 'self'"
)


def workspace() -> Workspace:
    """The workspace of the request in hand."""
    current: Workspace = g.workspace
    return current


def install(server: Flask, database: Database, *, shared: bool, loopback: bool) -> None:
    cache = Cache(server, config={"CACHE_TYPE": "SimpleCache", "CACHE_DEFAULT_TIMEOUT": 3600, "CACHE_THRESHOLD": 300})

    @server.before_request
    def identify() -> None:
        _refuse_other_sites(loopback)
        name = "local"
        if shared:
            token = request.cookies.get(COOKIE, "")
            g.token = token if re.fullmatch(r"[0-9a-f]{32}", token) else secrets.token_hex(16)
            # Folders are named by a hash, so that seeing the disk gives nobody the key to one.
            name = hashlib.sha256(g.token.encode()).hexdigest()[:32]
        g.workspace = Workspace(database, cache, name)

    @server.after_request
    def stamp(response: Response) -> Response:
        if "token" in g and (response.mimetype == "text/html" or request.cookies.get(COOKIE) != g.token):
            response.set_cookie(COOKIE, g.token, _COOKIE_DAYS * 86400, httponly=True, samesite="Lax")
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response


def _refuse_other_sites(loopback: bool) -> None:
    """A page on another site can make a browser call this server, by its address or by a borrowed name."""
    if loopback and not re.fullmatch(r"(localhost|127(\.\d+){3}|\[::1\])(:\d+)?", request.host):
        abort(403, "This server answers only to localhost.")
    origin = request.headers.get("Origin")
    if origin and urlsplit(origin).netloc != request.host:
        abort(403, "Requests from other sites are refused.")
