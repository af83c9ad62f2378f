"""Checking recorded games against the rules."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...games.game import Game, IllegalMove
from ...games.registry import is_built_in, load_game
from ...games.user.description import is_user_game
from ...protocol.errors import InputError, quoted
from ..faults import Loss
from .reading.files import read_rows
from .reading.moves import moves_of
from .reading.results import winner_of
from .reading.rows import Row, is_game_name

MAX_BYTES = 256 * 2**20
_DEFAULT_GAME = "loa"


@dataclass(frozen=True)
class Replay:
    """What the rules say about one recorded game."""

    file: str
    line: int  # on which the record starts, or its place in a JSON list
    game: str
    legal_counts: list[int]  # before each move
    result: str | None  # by the moves alone, so in Go with every stone counted as alive
    ending: str | None
    recorded: str | None  # the result that the file gives


def replay_file(path: Path, game: str | None = None) -> list[Replay]:
    """Replay each game of a file or folder as `game`, or else as the game that it names, or else as LOA."""
    chosen = None if game is None else load_game(game)
    replays = []
    for row in read_rows(path, MAX_BYTES, chosen, fixed=True):
        named = row.fields.get("game")
        named = named.strip() if isinstance(named, str) and is_game_name(named.strip()) else None
        try:
            if not chosen and named and is_user_game(named):
                raise InputError(
                    f"its game is code, which a record cannot run; name {quoted(named)} with --game"
                )
            replays.append(_replay(row, chosen or load_game(named or _DEFAULT_GAME)))
        except InputError as error:
            guessed = isinstance(error, IllegalMove) and not (chosen or named)
            mend = "; name another game with --game" if guessed else ""
            raise InputError(f"{row.place}: {error}{mend}") from None
    if not replays:
        raise InputError(f"{path} holds no games; check the path")
    return replays


def judged_by_rules(row: Row) -> Row:
    """Give a game that has no result the one with which its moves end, if they end it."""
    with suppress(InputError):
        if not is_built_in(row.fields["game"]):
            return row
        position: Any = load_game(row.fields["game"]).start()
        for move in row.fields["moves"] or ():
            position.play_text(move)
        if not (result := position.result()):
            return row
        margin, doubts = position.margin(), row.doubts
        if hasattr(position, "dead_stones"):
            margin = position.margin_without(position.dead_stones())
            result = "black" if margin > 0 else "white" if margin < 0 else "draw"
            doubts += ("it has no result in RE, and was scored by area with an estimate of the dead stones",)
        ending = {"result": result, "termination": position.ending(), "margin": margin}
        return row._replace(fields=row.fields | ending, unrated=None, doubts=doubts)
    return row


def _replay(row: Row, game: Game) -> Replay:
    moves, resigned = moves_of(row, game)
    position, counts = game.start(), []
    for move in moves:
        counts.append(len(position.legal_moves()))
        position.play_text(move)
    result = position.result()
    ending = position.ending() if result else None
    if resigned and not result:
        result, ending = "black" if position.to_move else "white", Loss.RESIGNATION.value
    recorded = winner_of(str(row.fields.get("result")).strip())
    return Replay(row.file, row.number, game.name, counts, result, ending, recorded)
