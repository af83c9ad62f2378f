"""Numba's account of a function that it cannot compile, cut down to the cause and its place."""

import linecache
import re

from ...protocol.errors import InputError

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PLACE = re.compile(r'File "([^"]+)", line ([0-9]+):')
_CALLEE = re.compile(r"resolving callee type: .*?<function (\w+)")
_STEP = re.compile(r"Failed in \w+ mode pipeline.*")
_CAUSES = (
    (r"Untyped global name '(\w+)'", r"compiled code cannot use the name '\1'"),
    (r"NameError: (name '\w+' is not defined)", r"\1"),
    (r"Unknown attribute '(\w+)' of type (?:[\w.]+\.)?(\S+)", r"\2 has no field '\1'"),
    (r"Cannot resolve setattr: \((?:[\w.]+\.)?(\S+)\)\.(\w+) = (\S+)", r"\1 has no field '\2' that takes \3"),
    (r"No implementation of function .*?\s+>>> (.*)", r"there is no \1"),
)


def short_error(error: Exception, function: str) -> InputError:
    """Return the one-line error for a failure to compile `function`, or one of those that it calls."""
    text = _COLOUR.sub("", str(error))
    found = (match.expand(wording) for pattern, wording in _CAUSES if (match := re.search(pattern, text)))
    cause = next(found, None) or next(filter(None, _STEP.sub("", text).splitlines()), "").strip()
    where = ""
    if callee := _CALLEE.search(text):  # the innermost comes first
        function = callee[1]
    if place := _PLACE.search(text):
        where = f"; see {place[1]}, line {place[2]}, `{linecache.getline(place[1], int(place[2])).strip()}`"
    return InputError(f"cannot compile {function}: {cause[:300]}{where}")
