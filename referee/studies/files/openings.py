"""A file of openings: one on each line, as moves or as a game record of `dmcts export`."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING

from ....protocol.errors import InputError
from ....protocol.text import read_text

if TYPE_CHECKING:
    from ....games.game import Game

MAX_OPENINGS_BYTES = 4 * 1024 * 1024

Openings = tuple[tuple[str, ...], ...]


def read_openings(path: Path, game: "Game", plies: int | None = None) -> Openings:
    """Reads the openings of a file in standard notation, each cut to at most `plies` moves."""
    openings: list[tuple[str, ...]] = []
    for number, line in enumerate(read_text(path, MAX_OPENINGS_BYTES).split("\n"), 1):
        try:
            moves = _moves_of(line)
            if moves and (openings or not _is_heading(moves)):
                openings.append(_played(game, moves[:plies]))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not openings:
        raise InputError(f"{path} holds no opening; write the moves of one on each line")
    return tuple(openings)


def _moves_of(line: str) -> list[str]:
    if not line.lstrip().startswith("{"):
        words = re.findall(r"""[^\s,;"'\ufeff]+""", line.partition("#")[0])
        return [move for word in words if (move := re.sub(r"^[0-9]+\.+", "", word))]
    try:
        moves = json.loads(line)["moves"]
        return _moves_of(" ".join(moves.split() if isinstance(moves, str) else moves).replace("{", "?"))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError('a JSON line needs a list of moves, like {"moves": ["d4", "e5"]}') from None


def _is_heading(words: list[str]) -> bool:
    return words[0].lower() in ("opening", "openings", "moves", "move", "move1", "sep=")


def _played(game: "Game", moves: list[str]) -> tuple[str, ...]:
    position = game.start()
    try:
        played = tuple(map(position.play_text, moves))
    except InputError as error:
        raise InputError(f"{error}; a line holds moves of {game.name}, or a comment after #") from None
    if position.result() is not None:
        raise InputError("this opening ends the game; shorten it, or cut all with --opening-plies")
    return played
