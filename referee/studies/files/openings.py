"""A file of openings: game records in any format that `dmcts replay` reads."""

from pathlib import Path
from typing import TYPE_CHECKING

from ....protocol.errors import InputError
from ...exchange.reading.files import read_rows
from ...exchange.reading.moves import moves_of
from ...planning.plan import Openings

if TYPE_CHECKING:
    from ....games.game import Game

MAX_OPENINGS_BYTES = 4 * 1024 * 1024


def read_openings(path: Path, game: "Game", plies: int | None = None) -> Openings:
    """Reads the openings of a file or folder in standard notation, each cut to at most `plies` moves."""
    openings: list[tuple[str, ...]] = []
    for row in read_rows(path, MAX_OPENINGS_BYTES, game, fixed=True):
        try:
            if moves := moves_of(row, game).moves:
                openings.append(_played(game, moves[:plies]))
        except InputError as error:
            raise InputError(f"{row.place}: {error}") from None
    if not openings:
        raise InputError(f"{path} holds no opening; write the moves of one on each line")
    return tuple(openings)


def _played(game: "Game", moves: list[str]) -> tuple[str, ...]:
    position = game.start()
    try:
        played = tuple(map(position.play_text, moves))
    except InputError as error:
        raise InputError(f"{error}; a line holds moves of {game.name}, or a comment after #") from None
    if position.result() is not None:
        raise InputError("this opening ends the game; shorten it, or cut all with --opening-plies")
    return played
