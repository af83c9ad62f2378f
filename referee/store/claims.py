"""Only one process plays a run. The claim is a lock on a file, which the kernel frees however it ends."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...protocol.errors import RunError

_TRIES = 10  # `is_claimed` holds the lock for an instant too


def _lock_file(database: Path, run_id: int) -> Path:
    return Path(f"{database.resolve()}-run{run_id}.lock")


def _try_lock(path: Path) -> int | None:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The last holder may have removed the file since it was opened.
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            return os.dup(descriptor)
    except (BlockingIOError, FileNotFoundError):
        pass
    finally:
        os.close(descriptor)
    return None


@contextmanager
def claim(database: Path, run_id: int) -> Iterator[None]:
    """Holds the sole right to play a run, or raises RunError if another process has it."""
    path = _lock_file(database, run_id)
    for _ in range(_TRIES):
        try:
            descriptor = _try_lock(path)
        except OSError as error:
            raise RunError(
                f"cannot lock {path}: {error.strerror}; put the database on a local disk"
            ) from None
        if descriptor is not None:
            break
        time.sleep(0.05)
    else:
        raise RunError(f"another process is playing run {run_id}; wait for it, or stop it first")
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def break_claim(database: Path, run_id: int) -> None:
    """Frees a run whose holder is known to be dead, although its host's lock lingers."""
    _lock_file(database, run_id).unlink(missing_ok=True)


def is_claimed(database: Path, run_id: int) -> bool:
    """Returns whether a process is playing the run."""
    try:
        with _lock_file(database, run_id).open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
