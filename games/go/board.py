"""The board, and the one operation that changes it: placing a stone.

Points are numbered row by row with a ring of edge points; one edge column serves both sides. A move is the
number of its point, and 0, an edge point, is the pass.

A chain counts a liberty once for each stone that touches it. Its *tally* packs into one word the number of
these contacts, the sum and the sum of squares of their points, and the number of stones. So a liberty is
gained or lost, and two chains join, by one addition; and all contacts are the same point, which is atari,
exactly when count * squares == sum ** 2. An empty point is kept as a chain without stones, so that its tally
is ready when a stone arrives.
"""

import ctypes
from typing import Annotated

import numpy as np

from ..kernel import PlayoutJob
from ..native.compiler import inline, native
from ..native.intrinsics import copy_words, trailing_zeros
from ..native.structs import Int16, Pointer, Struct, location, view
from . import MAX_AREA, MAX_SIZE

EMPTY, BLACK, WHITE, EDGE = 0, 1, 2, 3
PASS = 0
MAX_POINTS = (MAX_SIZE + 2) * (MAX_SIZE + 1) + 1
MOVE_BITS = 9
RECENT_MOVES = 7  # as many as fit into a word

# A chain on 19x19 has at most 482 contacts, which sets these widths.
_SUM_SHIFT, _SQUARES_SHIFT, _STONES_SHIFT = 9, 27, 54
_COUNT_MASK, _SUM_MASK, _SQUARES_MASK = 2**9 - 1, 2**18 - 1, 2**27 - 1
ONE_STONE = 1 << _STONES_SHIFT

# The (row, column) steps to the eight neighbours, in the order of their two bits in a shape.
STEPS = ((-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1))
# A set of sides has the lower of each side's two bits.
_FIRST_SIDE, _SECOND_SIDE, _THIRD_SIDE, _FOURTH_SIDE = 1, 1 << 2, 1 << 4, 1 << 6
_ALL_SIDES = _FIRST_SIDE | _SECOND_SIDE | _THIRD_SIDE | _FOURTH_SIDE


class Point(Struct):
    """One intersection of the board, or of the ring of edge points around it."""

    tally: int  # the liberties and stones of the chain; valid at its head
    head: Int16  # the point that stands for this point's chain
    link: Int16  # of a stone, the next in its chain's ring; of an empty point, its place in `GoBoard.empties`
    shape: Int16  # the colours of the eight neighbours
    colour: Int16  # EMPTY, BLACK, WHITE or EDGE


class GoBoard(Struct):
    """The start of a state. Its points follow, as many as the size needs."""

    stones_hash: int  # a hash of the stones alone; kept up in the tree, not in playouts
    stride: int  # the step from one row to the next, which is the size plus one
    words: int  # the length of the whole state
    mover: int  # BLACK or WHITE
    ko: int  # the point that the mover may not retake, or 0
    last: int  # the last move
    before_last: int  # the move before that
    recent: int  # the last RECENT_MOVES moves of the game, the latest lowest; not kept up in playouts
    passes: int  # how many of the latest moves were passes
    plies: int  # the moves played so far
    empty_count: int  # how many of `empties` are in use
    empties: Annotated[Pointer[np.int16], MAX_AREA + 3]  # the empty points; padded, to align what follows


class GoTables(Struct):
    """What stays the same throughout a game of Go."""

    komi: float  # the points added to White's area
    max_plies: int  # the length at which a game is stopped and scored
    shapes: Pointer[np.uint8]  # for each 3x3 shape, whether it is an eye or a pattern for each colour
    grid: int  # the address of a `bitsets.Grid`, or 0 where the board is too large for one
    patterns: int  # the address of the `patterns.Weights`


_HEADER_BYTES = ctypes.sizeof(GoBoard)
_POINT_BYTES = ctypes.sizeof(Point)
MAX_WORDS = (_HEADER_BYTES + MAX_POINTS * _POINT_BYTES) // 8


def point_count(size: int) -> int:
    """Return how many points a board of this size has, with its ring of edge points."""
    return (size + 2) * (size + 1) + 1


def point_number(size: int, row: int, column: int) -> int:
    """Return the number of a point. Rows and columns count from 0, at A1."""
    return (row + 1) * (size + 1) + column + 1


def points_of(state: np.ndarray) -> np.ndarray:
    """Return a NumPy view of a state's points, with the fields of `Point`."""
    return state[_HEADER_BYTES // 8 :].view(np.dtype(Point))


def empty_board(size: int) -> np.ndarray:
    """Return the state of an empty board with Black to move."""
    stride = size + 1
    count = point_count(size)
    state = np.zeros((_HEADER_BYTES + count * _POINT_BYTES) // 8, np.uint64)
    inside = np.array([point_number(size, *place) for place in np.ndindex(size, size)])
    board = GoBoard.from_buffer(state.data)
    board.set(stride=stride, words=len(state), mover=BLACK, empty_count=len(inside))
    np.ctypeslib.as_array(board.empties)[: len(inside)] = inside
    points = points_of(state)
    points["head"] = np.arange(count)
    points["colour"] = EDGE
    points["colour"][inside] = EMPTY
    points["link"][inside] = np.arange(len(inside))
    for index, (rows, columns) in enumerate(STEPS):
        near = inside + rows * stride + columns
        points["shape"][inside] |= points["colour"][near] << 2 * index
        if index < 4:
            is_free = points["colour"][near] == EMPTY
            points["tally"][inside[is_free]] += contact.py_func(near[is_free])  # type: ignore[attr-defined]
    return state


@inline
def wide(number: int) -> int:
    """Return a small integer as a 64-bit one, so that Numba compiles the functions that get it only once."""
    return number + 0


@inline
def side_set(first: bool, second: bool, third: bool, fourth: bool) -> int:
    """Return the set of the sides for which a condition holds. Branches would be mispredicted here."""
    return _FIRST_SIDE * first + _SECOND_SIDE * second + _THIRD_SIDE * third + _FOURTH_SIDE * fourth


@inline
def at(board: GoBoard, point: int) -> Point:
    """Return the record of a point."""
    return view(Point, location(board) + _HEADER_BYTES + point * _POINT_BYTES)


@inline
def chain_at(board: GoBoard, point: int) -> Point:
    """Return the record of the head of a point's chain, which holds the chain's tally."""
    return at(board, at(board, point).head)


@inline
def end_of(board: GoBoard) -> int:
    """Return the number just past the last point of the board. The first point is `stride + 1`."""
    return board.stride * board.stride


@inline
def other(colour: int) -> int:
    """Return the opponent's colour."""
    return colour ^ 3


@inline
def contact(point: int) -> int:
    """Return what one contact with the liberty `point` adds to a tally."""
    return 1 + (point << _SUM_SHIFT) + (point * point << _SQUARES_SHIFT)


@inline
def contacts(tally: int) -> int:
    """Count a chain's liberties, each once for every stone that touches it."""
    return tally & _COUNT_MASK


@inline
def stones(tally: int) -> int:
    """Count a chain's stones."""
    return tally >> _STONES_SHIFT


@inline
def in_atari(tally: int) -> bool:
    """Say whether a chain has at most one liberty."""
    total = tally >> _SUM_SHIFT & _SUM_MASK
    return contacts(tally) * (tally >> _SQUARES_SHIFT & _SQUARES_MASK) == total * total


@inline
def last_liberty(tally: int) -> int:
    """Return the one liberty of a chain in atari."""
    return (tally >> _SUM_SHIFT & _SUM_MASK) // contacts(tally)


@inline
def sides(board: GoBoard, point: int, colour: int) -> int:
    """Return the set of a point's sides that have a colour. Loop with `beside` and `found &= found - 1`."""
    differing = at(board, point).shape ^ colour * _ALL_SIDES
    return ~(differing | differing >> 1) & _ALL_SIDES


@inline
def beside(board: GoBoard, point: int, found: int) -> int:
    """Return the neighbour on the first side in a set, or the point itself for an empty set."""
    stride = board.stride
    # A table in one word. Its bytes are the steps -stride, -1, 1, stride and 0, each raised by the stride.
    steps = stride * 0x01_02_01_01_00 + 0x01_00_00 - 0x01_00
    return point - stride + (steps >> 4 * trailing_zeros(found | 0x100) & 0xFF)


@inline
def weak_sides(board: GoBoard, point: int) -> int:
    """Return the sides whose chain is in atari. The bits of sides without a stone mean nothing."""
    stride = board.stride
    return side_set(
        in_atari(chain_at(board, point - stride).tally),
        in_atari(chain_at(board, point - 1).tally),
        in_atari(chain_at(board, point + 1).tally),
        in_atari(chain_at(board, point + stride).tally),
    )


@inline
def is_legal(board: GoBoard, point: int, colour: int) -> bool:
    """Say whether a colour may play on an empty point, under simple ko."""
    if sides(board, point, EMPTY):
        return True
    weak = weak_sides(board, point)
    breathes = sides(board, point, colour) & ~weak | sides(board, point, other(colour)) & weak
    return (breathes != 0) & (point != board.ko)


@inline
def heads_around(board: GoBoard, point: int) -> tuple[int, int, int, int]:
    """Return the heads of the chains of a point's four neighbours, in the order of the sides."""
    stride = board.stride
    return (
        at(board, point - stride).head,
        at(board, point - 1).head,
        at(board, point + 1).head,
        at(board, point + stride).head,
    )


@inline
def _add_contacts(board: GoBoard, heads: tuple[int, int, int, int], change: int) -> int:
    """Add to the tallies of four chains, and return the sides left without a liberty, one for each chain."""
    choked = 0
    for side in range(4):
        head = at(board, heads[side])
        tally = head.tally + change
        head.tally = tally
        choked |= (contacts(tally) == 0) << 2 * side
    return choked


@inline
def _toggle_shapes(board: GoBoard, point: int, colour: int) -> None:
    """Tell the neighbours that a stone came or went."""
    above, below = point + board.stride, point - board.stride
    at(board, above).shape ^= colour
    at(board, point + 1).shape ^= colour << 2
    at(board, point - 1).shape ^= colour << 4
    at(board, below).shape ^= colour << 6
    at(board, above + 1).shape ^= colour << 8
    at(board, above - 1).shape ^= colour << 10
    at(board, below + 1).shape ^= colour << 12
    at(board, below - 1).shape ^= colour << 14


@inline
def _merge(board: GoBoard, kept: int, joined: int) -> None:
    """Join two chains, given their heads."""
    if at(board, kept).tally < at(board, joined).tally:  # relabel the one with fewer stones
        kept, joined = joined, kept
    head, tail = at(board, kept), at(board, joined)
    head.tally += tail.tally
    stone = joined
    while True:
        at(board, stone).head = kept
        stone = at(board, stone).link
        if stone == joined:
            break
    head.link, tail.link = tail.link, head.link


@inline
def _remove(board: GoBoard, first: int, colour: int) -> None:
    """Take a chain off the board, and append its points to `empties`."""
    start = count = board.empty_count
    stone = first
    while True:
        point = at(board, stone)
        following = point.link
        point.tally = 0
        point.head = stone
        point.link = count
        point.colour = EMPTY
        board.empties[count] = stone
        count += 1
        stone = following
        if stone == first:
            break
    board.empty_count = count
    for index in range(start, count):
        stone = board.empties[index]
        _add_contacts(board, heads_around(board, stone), contact(stone))
        _toggle_shapes(board, stone, colour)


@inline
def place_inline(board: GoBoard, move: int, colour: int) -> None:
    """Play a legal stone. Whose turn it is, and what came before, is the caller's business."""
    # All loads come first: the processor cannot always move them ahead of stores to unknown addresses.
    point = at(board, move)
    heads = heads_around(board, move)
    count = board.empty_count - 1
    friends, enemies = sides(board, move, colour), sides(board, move, other(colour))
    first = at(board, beside(board, move, friends)).head
    tally = point.tally
    slot = point.link
    moved = board.empties[count]

    # The last empty point takes this one's slot in the list.
    board.empties[slot] = moved
    at(board, moved).link = slot
    board.empty_count = count
    _toggle_shapes(board, move, colour)
    dead = enemies & _add_contacts(board, heads, -contact(move))

    # Mispredicted branches are costly, so the stone joins its first friend, or itself, without one.
    head = at(board, first)
    point.tally = 0
    point.head = first
    point.link = move
    point.colour = colour
    head.tally += tally + ONE_STONE
    point.link, head.link = head.link, move
    apart = friends & side_set(False, heads[1] != first, heads[2] != first, heads[3] != first)
    while apart:
        joined = at(board, beside(board, move, apart)).head
        if joined != point.head:
            _merge(board, wide(point.head), wide(joined))
        apart &= apart - 1

    board.ko = 0
    while dead:
        stone = beside(board, move, dead)
        _remove(board, stone, other(colour))
        dead &= dead - 1
        retakable = (board.empty_count == count + 1) & (friends == 0) & (contacts(point.tally) == 1)
        board.ko = stone if retakable else 0


@native
def place(board: GoBoard, move: int, colour: int) -> None:
    """Play a legal stone as `place_inline` does, by a call that keeps the caller's code small."""
    place_inline(board, move, colour)


@inline
def copy_into(room: Pointer[np.int64], board: GoBoard) -> GoBoard:
    """Copy a board into `room`, and return the copy."""
    copy_words(room, board, board.words)
    return view(GoBoard, room)


@inline
def playout_limit(board: GoBoard) -> int:
    """Return the most plies that a playout lasts. The limit ends the cycles that simple ko allows."""
    return 3 * end_of(board)


@inline
def mark_move(job: PlayoutJob, move: int, colour: int) -> None:
    """Record a playout's move for AMAF, unless either colour has played that point before."""
    marks = view(np.int64, job.marks)
    mark_words = job.mark_words
    word = move >> 6
    fresh = 1 << (move & 63) & ~(marks[word] | marks[mark_words + word])
    marks[(colour - 1) * mark_words + word] |= fresh
