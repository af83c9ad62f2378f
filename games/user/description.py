"""The names of Python and OpenSpiel games. Nothing here runs their code."""

from ...protocol.errors import InputError, quoted
from ...protocol.spec import MAX_SPEC_LENGTH
from ..description import Description

PYTHON, OPENSPIEL = "python", "openspiel"


def is_user_game(text: str) -> bool:
    """Say whether a spec names a Python or OpenSpiel game."""
    return text.partition(":")[0].strip().lower() in (PYTHON, OPENSPIEL)


class UserGameDescription(Description):
    """A Python or OpenSpiel game as a record names it. Its spec has no size and no options."""

    family = PYTHON

    def __init__(self, text: str) -> None:
        kind, _, self.source = (part.strip() for part in text.partition(":"))
        if not (self.source and self.source.isprintable() and len(text) <= MAX_SPEC_LENGTH):
            raise InputError(f"write python:FILE.py:CLASS or openspiel:NAME, not {quoted(text)}")
        self.is_openspiel = kind.lower() == OPENSPIEL
        self.size, self.settings, self.name = None, {}, f"{kind.lower()}:{self.source}"

    def is_move(self, word: str) -> bool:
        """Say yes, since only the game's own code knows its notation."""
        return True
