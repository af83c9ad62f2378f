"""Opening the file, transactions, and SQLite's failures as one-line errors."""

import logging
import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TypeVar

from ...protocol.errors import DmctsError, InputError, RunError
from .library import Database
from .schema import APPLICATION_ID, FORMAT, migrations, upgrade

READ_TIMEOUT_S = 60
WRITE_TIMEOUT_S = 600
_BUSY_TIMEOUT_S = 0.5  # of each try, because Ctrl-C does not get through while SQLite sleeps
_SILENT_WAIT_S = 2.0

_CANNOT_WRITE = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM, sqlite3.SQLITE_CANTOPEN)

_Result = TypeVar("_Result")
_log = logging.getLogger("dmcts")


def explain(error: sqlite3.Error, path: Path) -> DmctsError:
    """Turns a failure of SQLite into an error that names the cause and what to do."""
    code = _code(error)
    if code == sqlite3.SQLITE_NOTADB:
        return InputError(f"{path} is not an SQLite database; give another file with --db")
    if code == sqlite3.SQLITE_CORRUPT:
        return InputError(f"{path} is damaged; restore a copy, or rescue it with `.recover` in sqlite3")
    if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
        return InputError(f"{path} or its folder is read-only; make it writable or give another with --db")
    if code == sqlite3.SQLITE_CANTOPEN:
        return InputError(f"cannot open {path}; check its folder and permissions, or give another with --db")
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return RunError(f"another program keeps {path} locked; close it and try again")
    if code == sqlite3.SQLITE_FULL:
        return RunError(f"the disk that holds {path} is full; free some space, the stored games are safe")
    if code == sqlite3.SQLITE_IOERR:
        return RunError(f"cannot use {path}: {error}; check the free space, the quota and file locking")
    return RunError(f"cannot use {path}: {error}")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Raises each failure of SQLite in the block as the error that `explain` makes of it."""
    try:
        yield
    except sqlite3.Error as error:
        raise explain(error, path) from None


@contextmanager
def transaction(db: Database, path: Path, timeout: float = WRITE_TIMEOUT_S) -> Iterator[None]:
    """Commits all of the block's changes or none. A transaction inside another is part of the outer one."""
    if db.conn.in_transaction:
        yield
        return
    try:
        when_unlocked(lambda: db.conn.execute("BEGIN EXCLUSIVE"), path, timeout)
        yield
        db.conn.commit()
    finally:
        db.conn.rollback()


def when_unlocked(action: Callable[[], _Result], path: Path, timeout: float = READ_TIMEOUT_S) -> _Result:
    """Tries `action` until no other program locks the database, and says once why there is a long wait."""
    began, has_said = time.monotonic(), False
    while True:
        try:
            return action()
        except sqlite3.OperationalError as error:
            waited = time.monotonic() - began
            if _code(error) != sqlite3.SQLITE_BUSY or waited > timeout:
                raise
            if waited > _SILENT_WAIT_S and not has_said:
                _log.warning("another program has locked %s; waiting up to %g s for it", path, timeout)
                has_said = True


def _code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def connect(path: Path, write: bool) -> Database:
    """Opens the database and brings it to today's format.

    It keeps the rollback journal, as WAL is unsafe on shared file systems.
    """
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path} is not a file; give a database with --db")
    if not write and not os.path.exists(path):
        raise InputError(f"there is no database {path}; play a match first, or give its path with --db")
    with explained(path):
        # An absolute path, so that a file may be called `:memory:`.
        db = _open(path.absolute())
        try:
            if when_unlocked(lambda: _is_behind(db, path), path) or write:
                _upgrade(db, path)
        except BaseException as error:
            with closing(db):
                if write or not isinstance(error, sqlite3.Error) or _code(error) not in _CANNOT_WRITE:
                    raise
                return _upgraded_copy(db, path)
    return db


def _open(file: Path | str) -> Database:
    connection = sqlite3.connect(file, timeout=_BUSY_TIMEOUT_S, isolation_level=None)
    connection.execute("PRAGMA foreign_keys = ON")
    return Database(connection, execute_plugins=False)


def _upgrade(db: Database, path: Path) -> None:
    with transaction(db, path):
        _is_behind(db, path)
        upgrade(db)
        # Also proves, before anything is launched, that the file can be written.
        db.execute(f"PRAGMA user_version = {FORMAT}")


def _upgraded_copy(db: Database, path: Path) -> Database:
    """An older file that may not be changed is read through a temporary one, which SQLite deletes itself."""
    copy = _open("")
    db.conn.backup(copy.conn)
    _upgrade(copy, path)
    return copy


def _is_behind(db: Database, path: Path) -> bool:
    """Whether migrations are due. Refuses a file that is not ours to change."""
    owner, version, tables = db.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if owner != APPLICATION_ID and (owner or tables):
        raise InputError(f"{path} is another program's database; give another file with --db")
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, from a newer dmcts; this one reads up to {FORMAT}, so upgrade it"
        )
    return bool(migrations.pending(db))
