"""Local reading for playouts and priors: self-atari, escapes, ladders, two-liberty fights and nakade."""

import numpy as np

from ..native.compiler import inline, native
from ..native.intrinsics import popcount
from ..native.structs import Pointer, stack
from .board import (
    EMPTY,
    MAX_WORDS,
    ONE_STONE,
    PASS,
    GoBoard,
    at,
    beside,
    chain_at,
    contact,
    contacts,
    copy_into,
    heads_around,
    in_atari,
    is_legal,
    last_liberty,
    other,
    place,
    sides,
    stones,
    weak_sides,
    wide,
)

_LARGEST_NAKADE = 6
_LONGEST_LADDER = 80


@inline
def tally_after(board: GoBoard, point: int, colour: int) -> int:
    """Return the tally of the chain that a move would make, without liberties gained by capturing."""
    friends = sides(board, point, colour)
    first, second, third, fourth = heads_around(board, point)
    # Each is 1 if that side has a friendly chain that no earlier side has. The tallies are multiplied by
    # these, because playouts come here all the time and four branches would be unpredictable.
    joins_first = friends & 1
    joins_second = friends >> 2 & (second != first)
    joins_third = friends >> 4 & (third != first) & (third != second)
    joins_fourth = friends >> 6 & (fourth != first) & (fourth != second) & (fourth != third)
    return (
        at(board, point).tally
        + ONE_STONE
        - popcount(friends) * contact(point)
        + at(board, first).tally * joins_first
        + at(board, second).tally * joins_second
        + at(board, third).tally * joins_third
        + at(board, fourth).tally * joins_fourth
    )


@inline
def captures(board: GoBoard, point: int, colour: int) -> bool:
    """Say whether a move would capture any stone."""
    return sides(board, point, other(colour)) & weak_sides(board, point) != 0


@native
def _crowded_self_atari(board: GoBoard, point: int, colour: int) -> int:
    """Do the work of `self_atari` for a point with at most one empty side."""
    tally = tally_after(board, point, colour)
    return stones(tally) if in_atari(tally) and not captures(board, point, colour) else 0


@inline
def self_atari(board: GoBoard, point: int, colour: int) -> int:
    """Count the stones that a move leaves in atari, or without a liberty, while capturing nothing."""
    free = sides(board, point, EMPTY)
    return 0 if free & (free - 1) else _crowded_self_atari(board, point, colour)


@inline
def touches(board: GoBoard, point: int, head: int) -> int:
    """Count the sides on which a point touches a chain."""
    heads = heads_around(board, point)
    return (heads[0] == head) + (heads[1] == head) + (heads[2] == head) + (heads[3] == head)


@native
def is_wasteful(board: GoBoard, point: int, colour: int, lost: int) -> bool:
    """Say whether a legal self-atari of `lost` stones leaves the capturer a living shape, as in a seki."""
    if lost <= 3 or lost > _LARGEST_NAKADE:
        return lost > 3
    trial = copy_into(stack(np.int64, MAX_WORDS), board)
    place(trial, point, colour)
    stone = point
    most = total = 0  # of the stones' friendly neighbours
    for _ in range(lost):
        friends = popcount(sides(trial, stone, colour))
        most = max(most, friends)
        total += friends
        stone = at(trial, stone).link
    # In a dead shape one stone touches all the others, but for one in each square of four.
    squares = total // 2 - (lost - 1)
    return most + squares < lost - 1


@native
def two_liberties(board: GoBoard, stone: int) -> tuple[int, int]:
    """Return the liberties of a chain that has exactly two, or else two passes."""
    head = at(board, stone).head
    tally = at(board, head).tally
    if contacts(tally) > 8 or in_atari(tally):  # a liberty has four sides, so two have at most 8 contacts
        return PASS, PASS
    while not sides(board, stone, EMPTY):
        stone = at(board, stone).link
    first = beside(board, stone, sides(board, stone, EMPTY))
    tally -= contact(first) * touches(board, first, head)
    return (first, last_liberty(tally)) if in_atari(tally) else (PASS, PASS)


@native
def _tally_beyond(board: GoBoard, point: int, remaining: int, colour: int) -> int:
    """Return the tally that a chain with two liberties has after playing `point`, leaving out `remaining`."""
    tally = tally_after(board, point, colour)
    # Count the contacts of the new chain with `remaining`: the new stone's, and those of its friends.
    shared = 1 if abs(point - remaining) == 1 or abs(point - remaining) == board.stride else 0
    friends = sides(board, remaining, colour)
    while friends:
        shared += touches(board, point, at(board, beside(board, remaining, friends)).head) > 0
        friends &= friends - 1
    return tally - shared * contact(remaining)


@inline
def gains_liberties(board: GoBoard, point: int, remaining: int, colour: int) -> bool:
    """Say whether a chain with the liberties `point` and `remaining` gets more by playing `point`."""
    return not in_atari(_tally_beyond(board, point, remaining, colour))


@native
def counter_capture(board: GoBoard, first: int) -> int:
    """Return the legal move that takes the largest neighbour of a chain, or a pass if there is none."""
    colour = wide(at(board, first).colour)
    stone = first
    best = PASS
    largest = 0
    while True:
        enemies = sides(board, stone, other(colour))
        if enemies:
            enemies &= weak_sides(board, stone)
        while enemies:
            tally = chain_at(board, beside(board, stone, enemies)).tally
            if stones(tally) > largest and last_liberty(tally) != board.ko:
                best = last_liberty(tally)
                largest = stones(tally)
            enemies &= enemies - 1
        stone = at(board, stone).link
        if stone == first:
            return best


@native
def _ladder_works(trial: GoBoard, stone: int) -> bool:
    """Say whether a chain that is in atari and to move dies in a ladder. This changes the trial board."""
    colour = wide(at(trial, stone).colour)
    for _ in range(_LONGEST_LADDER):
        way_out = last_liberty(chain_at(trial, stone).tally)
        if not is_legal(trial, way_out, colour):
            return True
        place(trial, way_out, colour)
        if in_atari(chain_at(trial, stone).tally):
            return trial.ko == 0
        chase, spare = two_liberties(trial, way_out)
        if chase == PASS:
            return False
        # No branching: the chaser blocks the side on which the chain would gain more.
        gain = contacts(_tally_beyond(trial, chase, spare, colour))
        spare_gain = contacts(_tally_beyond(trial, spare, chase, colour))
        if spare_gain > gain or (spare_gain == gain and self_atari(trial, chase, other(colour))):
            chase = spare
        if not is_legal(trial, chase, other(colour)):
            return False
        place(trial, chase, other(colour))
        if counter_capture(trial, way_out) != PASS:
            return False
    return False


@native
def can_run(board: GoBoard, stone: int) -> bool:
    """Say whether a chain in atari gets away by playing its last liberty."""
    way_out = last_liberty(chain_at(board, stone).tally)
    colour = wide(at(board, stone).colour)
    if popcount(sides(board, way_out, EMPTY)) == 3:
        return True
    if self_atari(board, way_out, colour):
        return False
    return not _ladder_works(copy_into(stack(np.int64, MAX_WORDS), board), stone)


@native
def starts_ladder(board: GoBoard, stone: int, atari: int) -> bool:
    """Say whether playing `atari`, one of a chain's two liberties, captures it in a ladder."""
    attacker = other(wide(at(board, stone).colour))
    if not is_legal(board, atari, attacker):
        return False
    trial = copy_into(stack(np.int64, MAX_WORDS), board)
    place(trial, atari, attacker)
    return (
        in_atari(chain_at(trial, stone).tally)
        and counter_capture(trial, stone) == PASS
        and _ladder_works(trial, stone)
    )


@inline
def _holds(points: Pointer[np.int64], count: int, point: int) -> bool:
    """Say whether a point is among the first `count` of a list."""
    found = False
    for index in range(count):
        found |= points[index] == point
    return found


@native
def vital_point(board: GoBoard, start: int, owner: int) -> int:
    """Return the point that decides whether the space around the empty `start` makes two eyes, or a pass."""
    space = stack(np.int64, 16)
    space[0] = start
    count = 1
    done = 0
    vital = PASS  # the point with the most empty neighbours
    most = total = 0  # of the points' empty neighbours
    while done < count:
        point = space[done]
        done += 1
        if count > _LARGEST_NAKADE or sides(board, point, other(owner)):
            return PASS
        free = sides(board, point, EMPTY)
        total += popcount(free)
        if popcount(free) > most:
            vital = point
            most = popcount(free)
        while free:
            space[count] = beside(board, point, free)
            count += not _holds(space, count, space[count])  # keeps a new point, without a branch
            free &= free - 1
    # As in `is_wasteful`, the vital point touches all the others, but for one in each square of four.
    squares = total // 2 - (count - 1)
    return vital if count >= 3 and most + squares >= count - 1 and most > 2 * squares else PASS
