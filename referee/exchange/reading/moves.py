"""A record's moves, without what people write between them."""

import functools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ....games.description import Description
from ....protocol.errors import InputError
from .rows import Row

_COMMENT = re.compile(r"\{[^{}]*\}|\([^()]*\)|\[[^\[\]]*\]")
_NUMBERING = re.compile(r"\A(?:[0-9]++(?:\.++|\))|\.++|\$[0-9]++\Z)")
_RESULT = re.compile(r"[bw]\+.*|(1/2|½|0\.5|[0-9]{1,3})[-:\u2013](1/2|½|0\.5|[0-9]{1,3})|[+-][0-9]{1,3}|\*")
_RESIGNING = ("resign", "resigns", "resigned")


class RecordedMoves(NamedTuple):
    """The moves of one game, each as one word. Whether they are legal is not checked."""

    moves: list[str]
    resigned: bool  # whether the side to move resigned after them


def moves_of(row: Row, game: Description) -> RecordedMoves:
    """Return the moves of a row that must have some. Raises InputError, without the row's place."""
    if row.unusable:
        raise InputError(row.unusable if ";" in row.unusable else f"{row.unusable}; mend or remove this game")
    written: Any = row.fields.get("moves")
    words = written.replace(",", " ").split() if isinstance(written, str) else written
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise InputError('no list of moves as strings; write one like {"moves": ["b1-b3", "a2-c2"]}')
    return clean_moves(words, game)


def without_comments(text: str) -> str:
    """Return a text without what stands in braces, parentheses or brackets."""
    return _COMMENT.sub(" ", text)


def clean_moves(words: Sequence[str], game: Description | None) -> RecordedMoves:
    """Drop move numbers, comments, marks such as `!?`, a result and a resignation, and complete the rest.

    Where the game is unknown any word could be a move, so only a resignation is dropped.
    """
    moves = list(words)
    if game and not all(_is_move(game, word) for word in moves):
        moves = without_comments(" ".join(moves)).split()
        if moves and not _is_move(game, moves[-1]) and _RESULT.fullmatch(moves[-1].lower()):
            moves.pop()
        bare = (
            word if _is_move(game, word) else _NUMBERING.sub("", word).rstrip("!?+#.,;") for word in moves
        )
        moves = list(filter(None, bare))
    if resigned := bool(moves) and moves[-1].lower() in _RESIGNING:
        moves.pop()
    return RecordedMoves(game.complete_moves(moves) if game else moves, resigned)


@functools.lru_cache(maxsize=2**15)
def _is_move(game: Description, word: str) -> bool:
    return game.is_move(word)
