"""Whose workspace a request is for."""

import hashlib
import re

from flask import g, request

from app.services.workspace import Workspace
from engine import InputError

KEY = re.compile(r"[0-9a-f]{32}")


def workspace() -> Workspace:
    """The workspace of the request in hand."""
    current: Workspace = g.workspace
    return current


def link(path: str) -> str:
    """An address in full, for passing to someone else."""
    return f"{(g.public_url or request.host_url).rstrip('/')}/{path}"


def folder_name(key: str) -> str:
    """Folders are named by a hash, so that seeing the disk gives nobody the key to one."""
    return hashlib.sha256(key.encode()).hexdigest()[:32]


def recovery_key() -> str | None:
    """The cookie's value, in groups. None where there is only one workspace."""
    return "-".join(re.findall("....", g.key)) if "key" in g else None


def recover(typed: str) -> None:
    """Give this browser the workspace that a key belongs to."""
    key = re.sub(r"[\s-]", "", typed).lower()
    if "key" not in g or not KEY.fullmatch(key) or not workspace().database.folder(folder_name(key)).is_dir():
        raise InputError("No saved work has that key. Check it: it has eight groups of four characters.")
    g.key = key
