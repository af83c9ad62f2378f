"""What every reader yields: one row for each game, with its values under the names of `export`'s columns."""

import re
from typing import Any, NamedTuple

BLANK = "\ufeff\u200b \t\n\u00a0"  # files that were joined end to end carry byte-order marks inside
NO_RESULT = "it has no result in RE, and its moves do not finish it"

_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "unknown", "n/a", "n.a.", "#n/a"}
_MISSING |= {"na", "<na>", "nan", "null", "none", "nil", "\\n"}  # as R, pandas and databases write it


class Row(NamedTuple):
    """One recorded game, not yet checked."""

    file: str
    number: int  # of its first line, or its place in a JSON list
    fields: dict[str, Any]
    unusable: str | None = None  # why dmcts cannot take this game
    unrated: str | None = None  # why a game whose moves can be played cannot be rated
    doubts: tuple[str, ...] = ()  # what was guessed, in the same words for every game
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
