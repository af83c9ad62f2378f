"""Spelling out a Python game's `transposition_key()`, so that equal keys, and no others, have one text."""

import dataclasses
import hashlib
from typing import Any

import numpy as np

from ...protocol.errors import InputError

_SHORT_ARRAY = 1000  # cells, above which NumPy's `repr` leaves some out


def _is_faithful(text: str) -> bool:
    """Say whether a `repr` is surely not shortened or rounded, holds no set's order, and is no address."""
    return "." not in text and "{" not in text and " at 0x" not in text


def _array_text(array: np.ndarray) -> str:
    if array.dtype.kind in "biu" and array.size <= _SHORT_ARRAY and _is_faithful(text := repr(array)):
        return text
    if array.dtype.hasobject:
        return f"array({key_text(array.tolist())})"
    return f"array({array.dtype}, {array.shape}, {hashlib.blake2b(array.tobytes()).hexdigest()})"


def key_text(key: Any) -> str:
    """Return a key's `repr`, but with all of an array's contents, and a set's items in a fixed order."""
    if isinstance(key, np.ndarray):
        return _array_text(key)
    has_array = isinstance(key, tuple) and np.ndarray in map(type, key)  # whose `repr` is slow
    if not has_array:
        text = repr(key)
        if _is_faithful(text) or isinstance(key, str | bytes | bytearray | np.generic):
            return text
    if isinstance(key, tuple):
        return f"({', '.join(map(key_text, key))}{',' if len(key) == 1 else ''})"
    if isinstance(key, list):
        return f"[{', '.join(map(key_text, key))}]"
    if isinstance(key, dict):
        items = (f"{key_text(name)}: {key_text(item)}" for name, item in key.items())
        return f"{{{', '.join(items)}}}"
    if isinstance(key, set | frozenset):
        return f"{{{', '.join(sorted(map(key_text, key)))}}}"
    if hasattr(key, "__array__"):
        return _array_text(np.asarray(key))
    if dataclasses.is_dataclass(key):
        return key_text(tuple(getattr(key, item.name) for item in dataclasses.fields(key)))
    if " at 0x" in text:
        raise InputError(f"transposition_key() holds a {type(key).__name__}; use numbers, text or tuples")
    return text
