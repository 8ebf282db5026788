"""Giving each browser its workspace, by a cookie."""

import secrets

from flask import Flask, Response, g, request
from flask_caching import Cache

from app.server.access import Access
from app.services.session import KEY, folder_name
from app.services.workspace import Workspace
from app.store.database import Database

COOKIE = "lengthwise_workspace"
_COOKIE_DAYS = 400  # the most that browsers allow


def install(server: Flask, database: Database, access: Access) -> None:
    cache = Cache(server, config={"CACHE_TYPE": "SimpleCache", "CACHE_DEFAULT_TIMEOUT": 3600, "CACHE_THRESHOLD": 600})

    @server.before_request
    def identify() -> None:
        if access.shared:
            key = request.cookies.get(COOKIE, "")
            g.key = key if KEY.fullmatch(key) else secrets.token_hex(16)
        g.public_url = access.public_url
        name = folder_name(g.key) if access.shared else "local"
        g.workspace = Workspace(
            database, cache, name, access.workspace_bytes, access.automatic_checks, access.scheduler
        )

    @server.after_request
    def remember(response: Response) -> Response:
        # Not on a shared link: a browser withholds its cookie from other sites' frames, and must not lose it for that.
        renewed = response.mimetype == "text/html" or request.cookies.get(COOKIE) != g.get("key")
        if "key" in g and renewed and request.blueprint != "public":
            lifetime, path = _COOKIE_DAYS * 86400, access.prefix.rstrip("/") or "/"
            response.set_cookie(COOKIE, g.key, lifetime, path=path, secure=access.secure, httponly=True, samesite="Lax")
        return response
