"""The failures that a user sees, each as one line with its own exit code."""

import difflib
from collections.abc import Iterable

_MAX_CHOICES = 20


class DmctsError(Exception):
    """A failure whose message names the cause and the mend."""

    exit_code = 3


class InputError(DmctsError):
    """Bad usage or input."""

    exit_code = 2


class RunError(DmctsError):
    """The run could not go on."""


def quoted(text: str, limit: int = 60) -> str:
    """Somebody's text, made short and safe for a one-line message."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def choose(word: str, names: Iterable[str], what: str) -> str:
    """The one of `names` that `word` spells in any letter case, or an error that suggests one."""
    by_lower = {name.lower(): name for name in names}
    wanted = word.strip().lower()
    if wanted in by_lower:
        return by_lower[wanted]
    close = difflib.get_close_matches(wanted[:100], by_lower, n=1, cutoff=0.55)
    if close:
        hint = f"did you mean {by_lower[close[0]]!r}?"
    else:
        shown = [repr(name) if "," in name else name for name in by_lower.values()]
        rest = f" and {len(shown) - _MAX_CHOICES} more" * (len(shown) > _MAX_CHOICES)
        hint = f"choose from {', '.join(shown[:_MAX_CHOICES])}{rest}" if shown else "there are none"
    raise InputError(f"unknown {what} {quoted(word)}; {hint}")
