"""The one place where a user's file becomes text."""

import codecs
from pathlib import Path

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(start: bytes) -> str:
    """Names a file's encoding from its byte-order mark, or from the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:256]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 4 > len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, max_bytes: int) -> str:
    """Returns a file's text with `\\n` line ends, whatever its Unicode encoding and line ends were."""
    return decode_text(read_bytes(path, max_bytes), path)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Returns a file's contents. Raises InputError if it cannot be read or has more than `max_bytes`."""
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
    """Does for the contents of a file what `read_text` does for the file."""
    try:
        text = data.decode(detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: neither UTF-8 nor UTF-16 text; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file; check the path")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
