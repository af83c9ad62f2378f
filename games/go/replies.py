"""Last good reply with forgetting (Baier and Drake, 2010): playouts repeat the answers that won last time.

A worker's scratch memory holds each colour's reply to every pair of moves, and to every single move, which is
kept as the pair that begins with a pass. The winner's replies are stored and the loser's are deleted.
"""

import numpy as np

from ..kernel import BLACK_WINS, DRAW, PlayoutJob
from ..native.compiler import inline, native
from ..native.structs import Pointer, offset, view
from . import MAX_SIZE
from .board import (
    BLACK,
    EMPTY,
    MOVE_BITS,
    PASS,
    RECENT_MOVES,
    WHITE,
    GoBoard,
    GoTables,
    at,
    end_of,
    other,
    wide,
)
from .shapes import is_eye
from .tactics import self_atari

LONGEST_LINE = RECENT_MOVES + 3 * (MAX_SIZE + 1) ** 2  # see `playout_limit`


def reply_words(size: int) -> int:
    """Return the words of scratch memory for the replies: 16 bits for each colour and pair of points."""
    return ((size + 1) ** 4 + 1) // 2


@inline
def _replies_to(board: GoBoard, job: PlayoutJob, colour: int, last: int) -> Pointer[np.int16]:
    """Return a colour's replies to a move, indexed by the move before that."""
    return offset(view(np.int16, job.scratch), (2 * last + colour - BLACK) * end_of(board))


@inline
def good_reply(rules: GoTables, board: GoBoard, job: PlayoutJob, colour: int) -> int:
    """Return the reply to the last two moves, or else to the last one, or a pass if neither is sound now."""
    replies = _replies_to(board, job, colour, board.last)
    for move in (wide(replies[board.before_last]), wide(replies[PASS])):
        is_open = (at(board, move).colour == EMPTY) & (move != board.ko)
        if is_open and not is_eye(rules, board, move, colour) and not self_atari(board, move, colour):
            return move
    return PASS


@inline
def begin_line(board: GoBoard, line: Pointer[np.int16]) -> None:
    """Begin a playout's line with the moves that led to it, so that it learns the tree's replies too."""
    for age in range(RECENT_MOVES):
        line[RECENT_MOVES - 1 - age] = board.recent >> MOVE_BITS * age & (1 << MOVE_BITS) - 1


@native
def learn_replies(board: GoBoard, job: PlayoutJob, line: Pointer[np.int16], plies: int, result: int) -> None:
    """Learn from a line whose playout had `plies` moves, of which `board.mover` made the first."""
    if result == DRAW:
        return
    winner = BLACK if result == BLACK_WINS else WHITE
    for index in range(2, RECENT_MOVES + plies):
        colour = other(board.mover) if (index - RECENT_MOVES) & 1 else board.mover
        before_last, last, move = line[index - 2], line[index - 1], line[index]
        if last != PASS:
            replies = _replies_to(board, job, colour, wide(last))
            for earlier in (wide(before_last), PASS):
                # Both cases are worked out and one is stored, as a branch on the old reply is unpredictable.
                unless_lost = PASS if replies[earlier] == move else replies[earlier]
                replies[earlier] = move if colour == winner else unless_lost
