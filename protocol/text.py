"""The one place where a user's file becomes text."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from .errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_chosen: ContextVar[str | None] = ContextVar("encoding", default=None)


@contextmanager
def reading_as(encoding: str | None) -> Iterator[None]:
    """Within the block, this thread reads files that have no byte-order mark in `encoding`.

    This is how `--encoding` reaches every reader. None changes nothing.
    """
    try:
        if encoding is not None:
            b"text".decode(encoding, "replace")
    except (LookupError, ValueError):
        mend = "give a name such as cp1252, gbk or shift_jis"
        raise InputError(f"unknown encoding {quoted(str(encoding))}; {mend}") from None
    token = _chosen.set(encoding or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def chosen_encoding() -> str | None:
    """Return the encoding that `reading_as` has set, if any."""
    return _chosen.get()


def detect_encoding(start: bytes) -> str:
    """Name a file's encoding from its byte-order mark, or from the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:256]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 4 > len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, max_bytes: int) -> str:
    """Return a file's text with `\\n` line ends, whatever its encoding and line ends were."""
    return decode_text(read_bytes(path, max_bytes), path)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return a file's contents. Raises InputError if it cannot be read or has more than `max_bytes`."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if too_large or len(data) > max_bytes:
        raise InputError(
            f"{path} is larger than the limit of {max_bytes:,} bytes; split it or check the path"
        )
    return data


def decode_text(data: bytes, path: Path) -> str:
    """Do for the contents of a file what `read_text` does for the file."""
    try:
        text = _decode(data, path)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: this is not {_chosen.get() or 'Unicode'} text; "
            "save it as UTF-8, or give the right --encoding"
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file; check the path")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _decode(data: bytes, path: Path) -> str:
    encoding, chosen = detect_encoding(data), _chosen.get()
    if encoding != "utf-8-sig" or data.startswith(codecs.BOM_UTF8):
        return data.decode(encoding)
    if chosen is None:
        with suppress(UnicodeError):
            return data.decode()
        if b"\0" in data:
            return "\0"  # binary, which the caller refuses

    from . import code_pages

    return code_pages.decode_as(data, chosen) if chosen else code_pages.decode_by_guess(data, path)
