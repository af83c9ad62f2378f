"""Random games to the end: uniform ones, and MoGo-style ones that answer the last move and may learn."""

import numpy as np

from ..kernel import PlayoutJob
from ..native.compiler import entry, inline, native
from ..native.intrinsics import copy_words, popcount, trailing_zeros
from ..native.random import GOLDEN, below, mix
from ..native.structs import Pointer, stack, view
from .bitsets import Grid
from .board import (
    EMPTY,
    MAX_WORDS,
    PASS,
    RECENT_MOVES,
    GoBoard,
    GoTables,
    at,
    beside,
    chain_at,
    contacts,
    copy_into,
    in_atari,
    is_legal,
    last_liberty,
    mark_move,
    other,
    place_inline,
    playout_limit,
    sides,
    stones,
    weak_sides,
    wide,
)
from .replies import LONGEST_LINE, begin_line, good_reply, learn_replies
from .scoring import played_out_lead, reward
from .shapes import fits_pattern, is_closed_eye
from .small_playouts import small_light_game
from .tactics import (
    can_run,
    counter_capture,
    gains_liberties,
    is_wasteful,
    self_atari,
    two_liberties,
    vital_point,
)

POLICIES = ("mogo", "light", "replies")
_LIGHT, _REPLIES = POLICIES.index("light"), POLICIES.index("replies")

# Each rule is skipped now and then, so that no misjudged fight always ends the same way. Chances in 256.
_ATARI_CHANCE = 240
_NAKADE_CHANCE = 230
_FIGHT_CHANCE = 180
_PATTERN_CHANCE = 243
_FIGHT_CONTACTS = 6  # a chain with more contacts seldom has just two liberties, and is not examined
_MOST_FIGHT_MOVES = 10  # two liberties each, of the last stone's chain and of four neighbours
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's generator, for redraws


@inline
def _set_aside(board: GoBoard, index: int, last: int) -> None:
    """Swap a rejected empty point out of the range that is drawn from."""
    rejected, kept = board.empties[index], board.empties[last]
    board.empties[index], board.empties[last] = kept, rejected
    at(board, kept).link, at(board, rejected).link = index, last


@inline
def _uniform_move(rules: GoTables, board: GoBoard, colour: int, random: int, careful: bool) -> int:
    """Draw a legal move that fills no eye and, if `careful`, throws no stones away. Pass if there is none."""
    for count in range(board.empty_count, 0, -1):
        index = below(random, count)
        point = wide(board.empties[index])
        if not is_closed_eye(rules, board, point, colour) and is_legal(board, point, colour):
            lost = self_atari(board, point, colour) if careful else 0
            if lost == 0:
                return point
            # Three times in four, fill the chain's other liberty instead, if that is safe.
            instead = beside(board, point, sides(board, point, EMPTY))
            if lost > 1 and random & 0x300 and not self_atari(board, instead, colour):
                return instead
            if not is_wasteful(board, point, colour, lost):
                return point
        _set_aside(board, index, count - 1)
        random = random * _MULTIPLIER + _INCREMENT
    return PASS


@native
def _answer_atari(board: GoBoard, colour: int, threatened: int) -> int:
    """Take the last stone played or save a chain that it put in atari, whichever concerns most stones."""
    best = PASS
    largest = 0
    tally = chain_at(board, board.last).tally
    if in_atari(tally) and last_liberty(tally) != board.ko:
        best = last_liberty(tally)
        largest = stones(tally)
    while threatened:
        stone = beside(board, board.last, threatened)
        threatened &= threatened - 1
        tally = chain_at(board, stone).tally
        if stones(tally) > largest:
            move = counter_capture(board, stone)
            if move == PASS and can_run(board, stone):
                move = last_liberty(tally)
            if move != PASS:
                best = move
                largest = stones(tally)
    return best


@native
def _add_fight_moves(board: GoBoard, stone: int, colour: int, moves: Pointer[np.int64], count: int) -> int:
    """Append the moves that give a chain with two liberties more of them, and return the new count.

    Both sides want these points.
    """
    first, second = two_liberties(board, stone)
    if first == PASS:
        return count
    owner = wide(at(board, stone).colour)
    for liberty, remaining in ((first, second), (second, first)):
        if gains_liberties(board, liberty, remaining, owner) and not self_atari(board, liberty, colour):
            moves[count] = liberty
            if liberty != board.ko:
                count += 1
    return count


@inline
def _fight_move(board: GoBoard, colour: int, random: int) -> int:
    """Draw a move in a fight of the last stone's chain, or of the mover's chains beside it, or pass."""
    moves = stack(np.int64, _MOST_FIGHT_MOVES)
    count = 0
    friends = sides(board, board.last, colour)
    stone = board.last
    while True:
        if contacts(chain_at(board, stone).tally) <= _FIGHT_CONTACTS:
            count = _add_fight_moves(board, stone, colour, moves, count)
        if not friends:
            return moves[below(random, count)] if count else PASS
        stone = beside(board, board.last, friends)
        friends &= friends - 1


@inline
def _nakade_move(board: GoBoard, colour: int) -> int:
    """Return the vital point of a small eye space beside the last move, or a pass."""
    free = sides(board, board.last, EMPTY)
    while free:
        point = beside(board, board.last, free)
        free &= free - 1
        if not sides(board, point, colour) and popcount(sides(board, point, EMPTY)) < 3:
            vital = vital_point(board, point, other(colour))
            if vital != PASS:
                return vital
    return PASS


@inline
def _pattern_move(rules: GoTables, board: GoBoard, colour: int, centre: int, random: int) -> int:
    """Draw a safe move around `centre` that fits a 3x3 pattern, or pass."""
    stride = board.stride
    found = 0  # bit 4 * row + column is set for each point that fits
    corner = centre - stride - 1
    for row in range(3):
        for column in range(3):
            point = corner + row * stride + column
            fits = (at(board, point).colour == EMPTY) & fits_pattern(rules, board, point, colour)
            found |= fits << 4 * row + column
    while found:
        rest = found
        for _ in range(below(random, popcount(found))):
            rest &= rest - 1
        bit = trailing_zeros(rest)
        point = corner + (bit >> 2) * stride + (bit & 3)
        if point != board.ko and not self_atari(board, point, colour):
            return point
        found ^= 1 << bit
        random = random * _MULTIPLIER + _INCREMENT
    return PASS


@inline
def _local_move(rules: GoTables, board: GoBoard, colour: int, random: int) -> int:
    """Answer the last move by the first rule that applies, or pass. A byte of `random` may skip each rule."""
    last = board.last
    move = PASS
    threatened = sides(board, last, colour) & weak_sides(board, last)
    if (threatened or in_atari(chain_at(board, last).tally)) and random & 0xFF < _ATARI_CHANCE:
        move = _answer_atari(board, colour, threatened)
    if move == PASS and board.before_last != PASS and random >> 8 & 0xFF < _ATARI_CHANCE:
        move = _follow_up(board, colour)
    if move == PASS and random >> 16 & 0xFF < _NAKADE_CHANCE:
        move = _nakade_move(board, colour)
    if move == PASS and random >> 24 & 0xFF < _FIGHT_CHANCE:
        move = _fight_move(board, colour, random)
    if move == PASS and random >> 32 & 0xFF < _PATTERN_CHANCE:
        move = _pattern_move(rules, board, colour, last, random)
    return move


@inline
def _follow_up(board: GoBoard, colour: int) -> int:
    """Capture what the mover's previous stone put in atari, if it could still get away."""
    previous = board.before_last
    weak = sides(board, previous, other(colour)) & weak_sides(board, previous)
    while weak:
        move = last_liberty(chain_at(board, beside(board, previous, weak)).tally)
        if move != board.ko and not self_atari(board, move, other(colour)):
            return move
        weak &= weak - 1
    return PASS


@inline
def _play_out(rules: GoTables, board: GoBoard, job: PlayoutJob, light: bool) -> None:
    """Play one game, and leave its final position on the board."""
    seed = job.seed
    colour = board.mover
    marking = job.marking
    plies = passes = 0
    limit = playout_limit(board)
    line = stack(np.int16, LONGEST_LINE)
    learns = not light and job.policy == _REPLIES
    if learns:
        begin_line(board, line)
    while passes < 2 and plies < limit:
        seed += GOLDEN
        random = mix(seed)
        move = PASS
        if not light and board.last != PASS:
            move = _local_move(rules, board, colour, random)
            random = mix(random)
            if move == PASS and learns:
                move = good_reply(rules, board, job, colour)
        if move == PASS:
            move = _uniform_move(rules, board, colour, random, not light)
        if move == PASS:
            passes = 0 if board.ko else passes + 1  # a pass that a ko forced does not help to end the game
            board.ko = 0
        else:
            passes = 0
            place_inline(board, move, colour)
            if marking:
                mark_move(job, move, colour)
        if not light:
            board.before_last = board.last
            board.last = move
            line[RECENT_MOVES + plies] = move
        colour = other(colour)
        plies += 1
    job.seed = seed
    job.plies += plies
    if learns:
        learn_replies(board, job, line, plies, reward(rules, played_out_lead(board)))


@native
def _light_game(rules: GoTables, board: GoBoard, job: PlayoutJob) -> None:
    _play_out(rules, board, job, True)


@native
def _mogo_game(rules: GoTables, board: GoBoard, job: PlayoutJob) -> None:
    _play_out(rules, board, job, False)


@entry
def playout(rules: GoTables, board: GoBoard, job: PlayoutJob, count: int) -> int:
    """Play `count` random games, and return the sum of Black's rewards.

    The last game's final position is left on the board, except by light playouts on a small board.
    """
    total = 0
    if job.policy == _LIGHT and rules.grid:
        for _ in range(count):
            total += reward(rules, small_light_game(view(Grid, rules.grid), board, job))
        return total
    start = copy_into(stack(np.int64, MAX_WORDS), board) if count > 1 else board
    for game in range(count):
        if game:
            copy_words(board, start, start.words)
        if job.policy == _LIGHT:
            _light_game(rules, board, job)
        else:
            _mogo_game(rules, board, job)
        total += reward(rules, played_out_lead(board))
    return total
