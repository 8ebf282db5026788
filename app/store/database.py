"""The data folder's SQLite file, whose transactions also serve as the lock on its other files."""

import re
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from engine.messages import InputError

SCHEMA_VERSION = 1
_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS runs (
    id TEXT PRIMARY KEY, workspace TEXT NOT NULL, name TEXT NOT NULL, created REAL NOT NULL,
    fingerprint TEXT NOT NULL, stock TEXT NOT NULL, share TEXT NOT NULL
);
CREATE INDEX IF NOT EXISTS runs_by_workspace ON runs (workspace, fingerprint);
CREATE TABLE IF NOT EXISTS jobs (
    id TEXT PRIMARY KEY, workspace TEXT NOT NULL, kind TEXT NOT NULL, name TEXT NOT NULL,
    run TEXT NOT NULL, fingerprint TEXT NOT NULL, payload TEXT NOT NULL, created REAL NOT NULL,
    status TEXT NOT NULL DEFAULT 'queued', fraction REAL NOT NULL DEFAULT 0, message TEXT NOT NULL DEFAULT '',
    attempts INTEGER NOT NULL DEFAULT 0, started REAL NOT NULL DEFAULT 0, heartbeat REAL NOT NULL DEFAULT 0
);
CREATE INDEX IF NOT EXISTS jobs_by_status ON jobs (status, workspace);
PRAGMA user_version = {SCHEMA_VERSION};
"""


def new_id() -> str:
    return secrets.token_hex(8)


def checked_id(identifier: object) -> str:
    """Identifiers come from the browser and become file names, so only our own form is let through."""
    if not (isinstance(identifier, str) and re.fullmatch(r"[0-9a-f]{16,64}|local", identifier)):
        raise InputError("That stock or run does not exist. Reload the page.")
    return identifier


class Database:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.path = root / "index.sqlite"

    def create(self) -> None:
        self.root.mkdir(parents=True, exist_ok=True)
        try:
            self._create()
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            # The run folders can rebuild a damaged index, so set it aside and start another.
            self.path.rename(self.path.with_name(f"index.damaged-{new_id()}.sqlite"))
            self._create()

    def _create(self) -> None:
        with closing(self._connect()) as connection:
            if connection.execute("PRAGMA user_version").fetchone()[0] > SCHEMA_VERSION:
                raise InputError(f"{self.root} was written by a newer Lengthwise. Upgrade, or use another --data-dir.")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.executescript(_SCHEMA)

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, timeout=30, isolation_level=None)
        connection.execute("PRAGMA synchronous = NORMAL")
        connection.row_factory = sqlite3.Row
        return connection

    def query(self, sql: str, *values: Any) -> list[sqlite3.Row]:
        with closing(self._connect()) as connection:
            return connection.execute(sql, values).fetchall()

    @contextmanager
    def locked(self) -> Iterator[sqlite3.Connection]:
        """One writer at a time, across threads and processes."""
        with closing(self._connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def folder(self, workspace: str) -> Path:
        return self.root / "workspaces" / checked_id(workspace)
