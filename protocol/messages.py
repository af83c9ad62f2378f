"""Showing other people's text safely, and warning the user from code that has no observer."""

import difflib
import logging
import re
import warnings
from collections.abc import Collection, Iterable

from .errors import quoted

MAX_KEYS_NAMED = 5

# The joiners U+200C and U+200D are not here, because Persian words and emoji need them.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029"  # control characters and line breaks
    "\u061c\u200e\u200f\u202a-\u202e\u2066-\u206f"  # changes of writing direction
    "\u200b\u2060-\u2064\ufeff\ufff9-\ufffb"  # invisible marks
    "\ud800-\udfff\ufdd0-\ufdef"  # halves of surrogate pairs, and noncharacters
    + "".join(chr(plane << 16 | last) for plane in range(17) for last in (0xFFFE, 0xFFFF))
    + "]"
)

_log = logging.getLogger("dmcts")


class InputWarning(UserWarning):
    """Some input was read, but perhaps not as its author meant it."""


def printable(text: str) -> str:
    """Return the text as one line that is safe in a terminal, a table, CSV, SVG and HTML.

    A character that could drive a terminal, reverse a line or spoil XML shows as an escape, such as `\\x1b`.
    Markup is left alone, so HTML and XML need their own escaping too.
    """
    return text if text.isprintable() else _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def warn(message: str) -> None:
    """Tell the user of a doubt about the input.

    The message goes to the logger "dmcts", which the command line prints. In a Python program that has not
    set up logging, it becomes an `InputWarning`, so that it is not lost.
    """
    handlers = (*_log.handlers, *logging.root.handlers)
    if all(isinstance(handler, logging.NullHandler) for handler in handlers):
        warnings.warn(printable(message), InputWarning, stacklevel=2)
    else:
        _log.warning("%s", printable(message))


def warn_of_unknown_keys(keys: Iterable[str], known: Collection[str], where: object) -> None:
    """Warn of each key that is not `known`, and name the nearest one that is. `where` is usually a file."""
    unknown = [key for key in keys if key not in known]
    by_lower = {key.lower(): key for key in known}
    for key in unknown[:MAX_KEYS_NAMED]:
        close = difflib.get_close_matches(key[:100].strip().lower(), by_lower, n=1, cutoff=0.55)
        mend = f"did you mean {by_lower[close[0]]!r}?" if close else "correct or remove it"
        warn(f"{where}: the unknown key {quoted(key)} is ignored; {mend}")
    if len(unknown) > MAX_KEYS_NAMED:
        warn(f"{where}: {len(unknown):,} unknown keys are ignored in all")
