"""Writing a result to a file without ever spoiling what was there."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from .errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Opens a text file for writing. It appears, or replaces the old one, only once it is complete."""
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout
            with path.open("w", encoding="utf-8", newline="") as file:
                yield file
            return
        _refuse_database(path)
        target = path.resolve()
        draft = target.with_name(f".dmcts-{os.getpid()}.part")
        try:
            with draft.open("w", encoding="utf-8", newline="") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; give another path") from None


def make_folder(path: Path) -> None:
    """Creates a folder and its parents if they are missing. Raises InputError if it cannot."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}; give another path") from None


def _refuse_database(path: Path) -> None:
    if path.exists():
        with path.open("rb") as file:
            if file.read(16) == b"SQLite format 3\0":
                raise InputError(f"{path} is a database, and would be lost; write to another file")
