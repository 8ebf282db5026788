"""Why work could not be saved, and what to do about it."""

import errno
import sqlite3

_FULL_DISK = (errno.ENOSPC, errno.EDQUOT)
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def sqlite_code(error: Exception) -> int | None:
    """SQLite's primary result code, if the error came from SQLite itself."""
    code: int | None = getattr(error, "sqlite_errorcode", None)
    return None if code is None else code & 0xFF


def remedy(error: OSError | sqlite3.Error) -> str:
    if getattr(error, "errno", None) in _FULL_DISK or sqlite_code(error) == sqlite3.SQLITE_FULL:
        return "Free some disk space and try again."
    if isinstance(error, PermissionError):
        return "Close any program that has the file open, check that you may write there, and try again."
    if sqlite_code(error) in _DAMAGE:
        return "Restart Lengthwise, which will rebuild its index."
    if isinstance(error, sqlite3.Error):
        return "Try again, and restart Lengthwise if that does not help."
    return "Check the path and try again."
