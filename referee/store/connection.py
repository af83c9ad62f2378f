"""Opening the file, transactions, and SQLite's failures as one-line errors."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlite_utils import Database

from ...protocol.errors import DmctsError, InputError, RunError
from .schema import APPLICATION_ID, FORMAT, migrations

READ_TIMEOUT_MS = 60_000
WRITE_TIMEOUT_S = 600


def explain(error: sqlite3.Error, path: Path) -> DmctsError:
    """Turns a failure of SQLite into an error that names the cause and what to do."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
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
def transaction(db: Database, timeout: float = WRITE_TIMEOUT_S) -> Iterator[None]:
    """Commits all of the block's changes or none. A transaction inside another is part of the outer one."""
    if db.conn.in_transaction:
        yield
        return
    try:
        _begin(db, timeout)
        yield
        db.conn.commit()
    finally:
        db.conn.rollback()


def _begin(db: Database, timeout: float) -> None:
    # Short waits, because Ctrl-C does not get through while SQLite sleeps.
    deadline = time.monotonic() + timeout
    db.conn.execute("PRAGMA busy_timeout = 500")
    try:
        while not db.conn.in_transaction:
            try:
                db.conn.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
    finally:
        db.conn.execute(f"PRAGMA busy_timeout = {READ_TIMEOUT_MS}")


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
        connection = sqlite3.connect(path.absolute(), timeout=READ_TIMEOUT_MS / 1000, isolation_level=None)
        db = Database(connection, execute_plugins=False)
        try:
            db.execute("PRAGMA foreign_keys = ON")
            if _is_behind(db, path) or write:
                with transaction(db):
                    _is_behind(db, path)
                    migrations.apply(db)
                    # Also proves, before anything is launched, that the file can be written.
                    db.execute(f"PRAGMA user_version = {FORMAT}")
        except BaseException:
            db.close()
            raise
    return db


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
