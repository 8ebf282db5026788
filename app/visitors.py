"""Whose workspace a request is for."""

import hashlib
import re
import secrets

from flask import Flask, Response, g, request
from flask_caching import Cache

from app.access import Access
from app.store.database import Database
from app.workspace import Workspace
from engine import InputError

COOKIE = "lengthwise_workspace"
_COOKIE_DAYS = 400  # the most that browsers allow
_KEY = re.compile(r"[0-9a-f]{32}")


def workspace() -> Workspace:
    """The workspace of the request in hand."""
    current: Workspace = g.workspace
    return current


def link(path: str) -> str:
    """An address in full, for passing to someone else."""
    access: Access = g.access
    return f"{(access.public_url or request.host_url).rstrip('/')}/{path}"


def _name(key: str) -> str:
    """Folders are named by a hash, so that seeing the disk gives nobody the key to one."""
    return hashlib.sha256(key.encode()).hexdigest()[:32]


def recovery_key() -> str | None:
    """The cookie's value, in groups. None where there is only one workspace."""
    return "-".join(re.findall("....", g.key)) if "key" in g else None


def recover(typed: str) -> None:
    """Give this browser the workspace that a key belongs to."""
    key = re.sub(r"[\s-]", "", typed).lower()
    if "key" not in g or not _KEY.fullmatch(key) or not workspace().database.folder(_name(key)).is_dir():
        raise InputError("No saved work has that key. Check it: it has eight groups of four characters.")
    g.key = key


def install(server: Flask, database: Database, access: Access) -> None:
    cache = Cache(server, config={"CACHE_TYPE": "SimpleCache", "CACHE_DEFAULT_TIMEOUT": 3600, "CACHE_THRESHOLD": 600})

    @server.before_request
    def identify() -> None:
        if access.shared:
            key = request.cookies.get(COOKIE, "")
            g.key = key if _KEY.fullmatch(key) else secrets.token_hex(16)
        g.access = access
        g.workspace = Workspace(database, cache, _name(g.key) if access.shared else "local", access.workspace_bytes)

    @server.after_request
    def remember(response: Response) -> Response:
        # Not on a shared link: a browser withholds its cookie from other sites' frames, and must not lose it for that.
        renewed = response.mimetype == "text/html" or request.cookies.get(COOKIE) != g.get("key")
        if "key" in g and renewed and request.blueprint != "public":
            response.set_cookie(
                COOKIE,
                g.key,
                _COOKIE_DAYS * 86400,
                path=access.prefix.rstrip("/") or "/",
                secure=access.secure,
                httponly=True,
                samesite="Lax",
            )
        return response
