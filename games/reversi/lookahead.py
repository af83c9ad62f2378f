"""Small searches from a leaf: alpha-beta on the evaluation, and an exact solver for the last empty squares.

Both add their work to `job.plies`, in units of one move of the solver.
"""

import numpy as np

from ..kernel import PlayoutJob
from ..native.compiler import inline, native
from ..native.intrinsics import popcount, trailing_zeros
from ..native.structs import Pointer, stack
from .board import MAX_MOVES, ReversiTables, flips, open_squares
from .evaluation import evaluate

UNBOUNDED = 2**20  # beyond any score
_EVALUATION_PLIES = 4  # what an evaluation costs, for the virtual clock
_CORNERS = 0x8100000000000081 - 2**64
_QUARTER = 0x0F0F0F0F  # the 4x4 squares at a1
_FEWEST_TO_ORDER = 6  # with fewer empty squares, counting replies costs more than it saves


@inline
def after(tables: ReversiTables, mover: int, waiter: int, square: int) -> tuple[int, int]:
    """Return the discs of the next mover and of the next waiter, after a move on `square`."""
    turned = flips(tables, mover, waiter, square)
    return waiter ^ turned, mover | turned | 1 << square


@inline
def _take_least(ranks: Pointer[np.int64], count: int) -> int:
    """Remove the least of `count` ranks, and return the square in its low six bits."""
    least = ranks[count - 1]
    for index in range(count - 1):
        least, ranks[index] = min(least, ranks[index]), max(least, ranks[index])
    return least & 63


@native
def alpha_beta(
    tables: ReversiTables, job: PlayoutJob, mover: int, waiter: int, depth: int, alpha: int, beta: int
) -> int:
    """Return the mover's score by a search of `depth` moves, or a bound if it lies outside alpha to beta."""
    if depth == 0:
        job.plies += _EVALUATION_PLIES
        return evaluate(tables, mover, waiter)
    squares = open_squares(mover, waiter)
    if not squares:
        # A pass uses up no depth. If the other side must pass too, the game is over and is only counted.
        depth_left = depth if open_squares(waiter, mover) else 0
        return -alpha_beta(tables, job, waiter, mover, depth_left, -beta, -alpha)
    ranks = stack(np.int64, MAX_MOVES)  # each move's score for the opponent, above its square
    count = popcount(squares)
    best = -UNBOUNDED
    for index in range(count):
        square = trailing_zeros(squares)
        squares &= squares - 1
        own, other = after(tables, mover, waiter, square)
        score = evaluate(tables, own, other)
        job.plies += _EVALUATION_PLIES
        ranks[index] = score << 6 | square
        if depth == 1:
            best = max(best, -score)
            if best >= beta:
                break
    while depth > 1 and count and best < beta:
        own, other = after(tables, mover, waiter, _take_least(ranks, count))
        best = max(best, -alpha_beta(tables, job, own, other, depth - 1, -beta, -max(alpha, best)))
        count -= 1
    return best


@inline
def _last_lead(tables: ReversiTables, mover: int, waiter: int) -> int:
    """Return the mover's final lead when one square is empty."""
    square = trailing_zeros(~(mover | waiter))
    lead = 2 * popcount(mover) - 63
    turned = flips(tables, mover, waiter, square)
    if turned:
        return lead + 2 * popcount(turned) + 1
    turned = flips(tables, waiter, mover, square)
    return lead - 2 * popcount(turned) - (1 if turned else 0)


@inline
def _odd_quarters(empty: int) -> int:
    """Return the quarters with an odd number of empty squares. Whoever moves first there also moves last."""
    odd = 0
    for shift in (0, 4, 32, 36):
        quarter = _QUARTER << shift
        odd |= quarter if popcount(empty & quarter) & 1 else 0
    return odd


@native
def _reaches(tables: ReversiTables, job: PlayoutJob, mover: int, waiter: int, lead: int) -> bool:
    """Say whether the mover can force a final lead of at least `lead` discs."""
    squares = open_squares(mover, waiter)
    empty = ~(mover | waiter)
    job.plies += 1
    if not squares:
        if not open_squares(waiter, mover):
            return popcount(mover) - popcount(waiter) >= lead
        return not _reaches(tables, job, waiter, mover, 1 - lead)
    odd = _odd_quarters(empty)
    if popcount(empty) < _FEWEST_TO_ORDER:
        while squares:
            square = trailing_zeros(squares & odd or squares)
            squares ^= 1 << square
            own, other = after(tables, mover, waiter, square)
            if popcount(empty) == 2:
                job.plies += 1
                if -_last_lead(tables, own, other) >= lead:
                    return True
            elif not _reaches(tables, job, own, other, 1 - lead):
                return True
        return False
    # Moves that leave few replies come first, because their trees are small and they are often best.
    ranks = stack(np.int64, MAX_MOVES)
    count = popcount(squares)
    for index in range(count):
        square = trailing_zeros(squares)
        squares &= squares - 1
        own, other = after(tables, mover, waiter, square)
        replies = open_squares(own, other)
        rank = 2 * (popcount(replies) + popcount(replies & _CORNERS) - (_CORNERS >> square & 1))
        ranks[index] = rank - (odd >> square & 1) << 6 | square
    job.plies += count // 2
    for left in range(count, 0, -1):
        own, other = after(tables, mover, waiter, _take_least(ranks, left))
        if not _reaches(tables, job, own, other, 1 - lead):
            return True
    return False


@native
def solve(tables: ReversiTables, job: PlayoutJob, mover: int, waiter: int) -> int:
    """Return 1 if the mover wins with perfect play, 0 for a draw and -1 for a loss."""
    # The likelier result is tested first, so that one search usually settles it.
    leads = (1, 0) if evaluate(tables, mover, waiter) > 0 else (0, 1)
    job.plies += _EVALUATION_PLIES
    for lead in leads:
        reached = _reaches(tables, job, mover, waiter, lead)
        if lead == 1 and reached:
            return 1
        if lead == 0 and not reached:
            return -1
    return 0
