"""The one way in which dmcts writes a file: whole or not at all, and never over a database."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from .errors import InputError


@contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[TextIO]:
    """Opens a text file for writing. It appears, or replaces the old one, only once it is complete.

    Only its owner can read a `private` file. Raises InputError if the file cannot be written.
    """
    check_writable(path)
    with _explained(path):
        if _is_stream(path):
            with path.open("a", encoding="utf-8", newline="") as file:
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".dmcts-{os.urandom(8).hex()}.part")
        try:
            descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if private else 0o666)
            with open(descriptor, "w", encoding="utf-8", newline="") as file:
                replaces = target.exists()
                if replaces and not private:
                    with suppress(OSError):  # some file systems have no modes
                        shutil.copymode(target, draft)
                yield file
                if replaces:  # or a power cut could leave neither the old contents nor the new
                    file.flush()
                    os.fsync(descriptor)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes, private: bool = False) -> None:
    """Writes a whole file at once, as `replacing` does."""
    with replacing(path, private) as file:
        file.buffer.write(content.encode() if isinstance(content, str) else content)


def check_writable(path: Path) -> None:
    """Raises InputError if `replacing` would refuse the path. Call it before long work on the contents."""
    with _explained(path):
        if not path.is_dir() and _is_stream(path):
            return
        target = Path(os.path.realpath(path))
        if target.is_dir() or not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
            raise InputError(f"cannot write {path}; name a file in a folder that you may write to")
        if _is_database(target):
            raise InputError(f"{path} is a database, and would be lost; write to another file")
        owner = target.with_name(re.sub(r"(?<=.)-(wal|shm|journal|run[0-9]+\.lock)$", "", target.name))
        if _is_database(owner):
            raise InputError(f"{path} belongs to the database {owner.name}; write to another file")


def make_folder(path: Path) -> None:
    """Creates a folder and its parents if they are missing. Raises InputError if it cannot."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}; give another path") from None


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; give another path") from None


def _is_stream(path: Path) -> bool:
    """A pipe or a device, or /dev/stdout even where the shell has pointed it at a file."""
    return path.exists() and (not path.is_file() or str(path) in ("/dev/stdout", "/dev/stderr"))


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"
