"""What every reader yields: one row for each game, with its values under the names of `export`'s columns."""

import re
from typing import Any, NamedTuple

from ...faults import Loss

BLANK = "\ufeff\u200b \t\n\u00a0"  # files that were joined end to end carry byte-order marks inside
FORFEIT = "forfeit"

_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "unknown", "n/a", "n.a.", "#n/a"}
_MISSING |= {"na", "<na>", "nan", "null", "none", "nil", "\\n"}  # as R, pandas and databases write it
_DRAWS = ("draw", "d", "tie", "jigo", "0", "=", "0.5", "1/2", "½", "1/2-1/2", "½-½", "0.5-0.5")
_RESULTS = {"black": "black", "b": "black", "white": "white", "w": "white"} | dict.fromkeys(_DRAWS, "draw")
_TERMINATIONS = {"r": Loss.RESIGNATION.value, "t": Loss.TIME.value, "f": FORFEIT}


class Row(NamedTuple):
    """One recorded game, not yet checked."""

    file: str
    number: int  # of its first line, or its place in a JSON list
    fields: dict[str, Any]
    unusable: str | None = None  # why dmcts cannot take a game that is well formed
    unrated: str | None = None  # why a game whose moves can be played cannot be rated
    unit: str = "line"  # what `number` counts

    @property
    def place(self) -> str:
        """Where the game stands, for messages."""
        return f"{self.file}, {self.unit} {self.number}"


def column_name(text: str) -> str:
    """Return a heading or a key as `export` spells it."""
    return re.sub(r"[\s-]+", "_", text.strip(BLANK).strip('"').lower())


def is_missing(text: str) -> bool:
    """Say whether a text is one of the ways in which people and their tools write that there is no value."""
    return text.lower() in _MISSING


def is_game_name(text: str) -> bool:
    """Say whether the value under `game` names a game. Some files number their games there."""
    return not (is_missing(text) or re.fullmatch(r"(g|game|#)?\s*[0-9]+", text, re.IGNORECASE))


def winner_of(text: str) -> str | None:
    """Return "black", "white" or "draw" for a result such as `B+3.5`, or None if it says none of them."""
    word = text.lower()
    return _RESULTS.get(word[0] if word[:2] in ("b+", "w+") else word)


def result_fields(text: str) -> dict[str, Any]:
    """Return the `result`, and the `margin` or `termination`, that a result in SGF's notation gives."""
    if (winner := winner_of(text)) is None:
        return {}
    how = text.partition("+")[2].strip().lower().replace(",", ".")
    if re.fullmatch(r"[0-9]{1,6}(\.[0-9]*)?", how):
        return {"result": winner, "margin": float(how) if winner == "black" else -float(how)}
    return {"result": winner, "termination": _TERMINATIONS.get(how[:1])}
