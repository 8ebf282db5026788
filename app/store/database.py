"""The data folder's SQLite file, whose transactions also serve as the lock on its other files.

Python uses the system's SQLite, which may be as old as 3.7.15, so all SQL keeps to what that version knows.
"""

import logging
import re
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from app.store.failures import sqlite_code
from engine.messages import InputError
from engine.runs import move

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
# Faults of the machine or the folder, which a new index would not cure.
_NOT_DAMAGE = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
)


def new_id() -> str:
    return secrets.token_hex(8)


def checked_id(identifier: object) -> str:
    """Identifiers come from the browser and become file names, so only our own form is let through."""
    if not (isinstance(identifier, str) and re.fullmatch(r"[0-9a-f]{16,64}|local", identifier)):
        raise InputError("That stock or run does not exist. Reload the page.")
    return identifier


def _check_intact(connection: sqlite3.Connection) -> None:
    """Opening a file reads only its first page. This reads every page, and then every column of every row."""
    if (verdict := connection.execute("PRAGMA integrity_check").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(verdict)
    with closing(sqlite3.connect(":memory:")) as sound:
        sound.executescript(_SCHEMA)
        for table in ("runs", "jobs"):
            columns = ", ".join(column[1] for column in sound.execute(f"PRAGMA table_info({table})"))
            connection.execute(f"SELECT {columns} FROM {table}").fetchall()


class Database:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.path = root / "index.sqlite"

    def create(self) -> None:
        """The run folders can rebuild a damaged index, so that is set aside and another is started."""
        self.root.mkdir(parents=True, exist_ok=True)
        try:
            self._create()
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:  # SQLite's message may quote the damaged bytes
            if sqlite_code(error) in _NOT_DAMAGE:
                raise
            self._set_aside()
            self._create()

    def _set_aside(self) -> None:
        aside = f"index.damaged-{new_id()}.sqlite"
        for ending in ("-wal", "-shm", ""):  # a log that stayed would be applied to the new index
            if (path := self.root / f"{self.path.name}{ending}").exists():
                move(path, self.root / f"{aside}{ending}")
        logging.getLogger(__name__).warning(
            "The index was damaged, and is kept as %s. Saved work is intact, but start any waiting jobs again.", aside
        )

    def _create(self) -> None:
        with self._connect() as connection:
            if connection.execute("PRAGMA user_version").fetchone()[0] > SCHEMA_VERSION:
                raise InputError(f"{self.root} was written by a newer Lengthwise. Upgrade, or use another --data-dir.")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.executescript(_SCHEMA)
            _check_intact(connection)

    @contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self.path, timeout=30, isolation_level=None)) as connection:
            connection.execute("PRAGMA synchronous = NORMAL")
            connection.row_factory = sqlite3.Row
            yield connection

    def query(self, sql: str, *values: Any) -> list[sqlite3.Row]:
        with self._connect() as connection:
            return connection.execute(sql, values).fetchall()

    def change(self, sql: str, *values: Any) -> int:
        """Returns the number of rows that were changed."""
        with self._connect() as connection:
            return connection.execute(sql, values).rowcount

    @contextmanager
    def locked(self) -> Iterator[sqlite3.Connection]:
        """One writer at a time, across threads and processes."""
        with self._connect() as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def folder(self, workspace: str) -> Path:
        return self.root / "workspaces" / checked_id(workspace)
