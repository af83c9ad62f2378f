"""The rules of SameGame on vectors with one column in each lane, bottom block lowest.

A block's colour, from 1 to 7, is spread over three bit planes. A move is 16 * column + row of the group's
first block: the lowest in its leftmost column.
"""

from typing import Annotated, Any

import numpy as np

from ..kernel import UNFINISHED
from ..native import lanes
from ..native.compiler import entry, inline
from ..native.intrinsics import popcount, trailing_zeros
from ..native.random import GOLDEN, mix
from ..native.shuffles import slide
from ..native.structs import Pointer, Struct, stack, view

SIDE = 16  # the most rows and columns
COLOURS = 7
MAX_MOVES = SIDE * SIDE // 2
CLEARING_BONUS = 1000
TOP_REWARD = 255
PRIORS = ("tabu", "none")
_NONE = PRIORS.index("none")
_TABU_WEIGHT = 0.1  # of a group of the commonest colour in the prior, where any other has 1
_PLANE_WORDS = 3 * SIDE // 4


class Line(Struct):
    """A sequence of moves from the start, with its score."""

    score: int  # the points that the moves earn
    length: int  # how many of `moves` are in use
    moves: Annotated[Pointer[np.uint8], MAX_MOVES]  # in the order of play


class SameGameBoard(Struct):
    """A position. It begins as a `Line`, whose score leaves out the bonus or deduction at the end."""

    score: int  # the points earned so far
    length: int  # how many of `moves` are in use
    moves: Annotated[Pointer[np.uint8], MAX_MOVES]  # those that led here
    planes: Annotated[Pointer[np.uint16], 3 * SIDE]  # the bits of the colours, by SIDE * plane + column


class SameGameRules(Struct):
    """What stays the same for one board: the range of scores that rewards span, and the beam's width."""

    low: int  # the score that earns no reward
    high: int  # the score that earns the top reward
    beam_width: int  # the positions that a beam search keeps after each move


LINE_WORDS = Line.numba_type.size // 8
BOARD_WORDS = SameGameBoard.numba_type.size // 8


@inline
def load_planes(board: SameGameBoard) -> Any:
    """Return a board's three bit planes as vectors."""
    planes = board.planes
    return lanes.load(planes, 0, SIDE), lanes.load(planes, SIDE, SIDE), lanes.load(planes, 2 * SIDE, SIDE)


@inline
def occupied(planes: Any) -> Any:
    """Return the set of all blocks."""
    return planes[0] | planes[1] | planes[2]


@inline
def any_set(blocks: Any) -> bool:
    """Say whether a set has any block."""
    return lanes.mask_bits(blocks != 0) != 0


@inline
def count_blocks(blocks: Any) -> int:
    """Count the blocks of a set."""
    words = stack(np.int64, 4)
    lanes.store(view(np.uint16, words), 0, blocks)
    return popcount(words[0]) + popcount(words[1]) + popcount(words[2]) + popcount(words[3])


@inline
def of_colour(planes: Any, colour: int) -> Any:
    """Return the set of the blocks of one colour."""
    # A plane is inverted where the colour's bit is 0, by an exclusive or with -1.
    return (
        (planes[0] ^ (colour & 1) - 1) & (planes[1] ^ (colour >> 1 & 1) - 1) & (planes[2] ^ (colour >> 2) - 1)
    )


@inline
def commonest_colour(planes: Any) -> int:
    """Return the colour with the most blocks."""
    best = 0  # a count, with its colour in the low three bits
    for colour in range(1, COLOURS + 1):
        best = max(best, 8 * count_blocks(of_colour(planes, colour)) + colour)
    return best & 7


@inline
def find_links(planes: Any) -> Any:
    """Return the blocks that match the one above, and those that match the one to their right."""
    first, second, third = planes
    unlike_above = first ^ first >> 1 | second ^ second >> 1 | third ^ third >> 1
    unlike_right = first ^ slide(first, 1) | second ^ slide(second, 1) | third ^ slide(third, 1)
    return occupied(planes) & ~unlike_above, occupied(planes) & ~unlike_right


@inline
def find_corners(links: Any) -> Any:
    """Return the blocks that match only upward or rightward. Every group's first block is one."""
    above, right = links
    return (above | right) & ~(above << 1 | slide(right, -1))


@inline
def block_at(cell: int) -> Any:
    """Return the set that holds one cell alone."""
    in_column = lanes.lane_numbers(np.uint16, SIDE) == cell >> 4
    return lanes.where(in_column, lanes.splat(np.uint16, SIDE, 1 << (cell & 15)), 0)


@inline
def first_cell(blocks: Any) -> int:
    """Return the lowest cell in the leftmost column of a set."""
    columns = stack(np.uint16, SIDE)
    lanes.store(columns, 0, blocks)
    column = trailing_zeros(lanes.mask_bits(blocks != 0))
    return SIDE * column + trailing_zeros(np.int64(columns[column]))


@inline
def _grow(group: Any, links: Any) -> Any:
    """Add to a set the neighbours that match its blocks."""
    above, right = links
    return (
        group | (group & above) << 1 | group >> 1 & above | slide(group & right, -1) | slide(group, 1) & right
    )


@inline
def find_group(links: Any, cell: int) -> Any:
    """Return the group of the block in a cell."""
    group = _grow(block_at(cell), links)
    while True:
        # Two steps to a test: a mispredicted branch costs more than a needless step.
        before = _grow(group, links)
        group = _grow(before, links)
        if not any_set(group ^ before):
            return group


@inline
def _drop_lowest(planes: Any, group: Any) -> Any:
    """Remove the group's lowest block in every column, and return the planes and the rest of the group."""
    kept = group - 1 & ~group
    first, second, third = planes
    fallen = (
        first & kept | first >> 1 & ~kept,
        second & kept | second >> 1 & ~kept,
        third & kept | third >> 1 & ~kept,
    )
    return fallen, (group & group - 1) >> 1


@inline
def remove_group(planes: Any, group: Any) -> Any:
    """Return the planes without a group, after blocks have fallen and empty columns have closed."""
    while True:
        planes, group = _drop_lowest(planes, group)
        planes, group = _drop_lowest(planes, group)
        if not any_set(group):
            break
    while True:
        standing = lanes.mask_bits(occupied(planes) != 0)
        if not standing & (standing + 1):  # the columns have no gap between them
            return planes
        kept = lanes.lane_numbers(np.uint16, SIDE) < trailing_zeros(~standing)
        first, second, third = planes
        planes = (
            lanes.where(kept, first, slide(first, 1)),
            lanes.where(kept, second, slide(second, 1)),
            lanes.where(kept, third, slide(third, 1)),
        )


@inline
def points(blocks: int) -> int:
    """Return the score of a group of that many blocks."""
    return (blocks - 2) * (blocks - 2)


@inline
def closing_points(planes: Any) -> int:
    """Return the bonus for an empty board, or else the negative deduction for what is left."""
    deduction = 0
    for colour in range(1, COLOURS + 1):
        left = count_blocks(of_colour(planes, colour))
        deduction += points(left) if left else 0
    return -deduction if any_set(occupied(planes)) else CLEARING_BONUS


@inline
def reward(rules: SameGameRules, score: int) -> int:
    """Scale a score to a reward from 0 to TOP_REWARD."""
    return max(0, min(TOP_REWARD, TOP_REWARD * (score - rules.low) // (rules.high - rules.low)))


@inline
def _list_moves(planes: Any, moves: Pointer[np.int16]) -> int:
    links = find_links(planes)
    corners = find_corners(links)
    count = 0
    while any_set(corners):
        moves[count] = first_cell(corners)
        corners &= ~find_group(links, moves[count])
        count += 1
    return count


@entry
def legal_moves(rules: SameGameRules, board: SameGameBoard, moves: Pointer[np.int16]) -> int:
    """List one move for each group of two or more blocks, and return their number."""
    return _list_moves(load_planes(board), moves)


@entry
def candidates(
    rules: SameGameRules,
    board: SameGameBoard,
    prior: int,
    moves: Pointer[np.int16],
    values: Pointer[np.float32],
) -> int:
    """List every legal move with its prior, which spares the commonest colour, and return their number."""
    planes = load_planes(board)
    count = _list_moves(planes, moves)
    tabu = stack(np.uint16, SIDE)
    lanes.store(tabu, 0, of_colour(planes, commonest_colour(planes)))
    total = 0.0
    for index in range(count):
        column, row = moves[index] >> 4, moves[index] & 15
        values[index] = _TABU_WEIGHT if tabu[column] >> row & 1 else 1.0
        total += values[index]
    for index in range(count):
        values[index] *= 0.0 if prior == _NONE else 1 / total
    return count


@inline
def take_group(board: SameGameBoard, move: int) -> None:
    """Remove a group, and add its points and its move to the board's line."""
    planes = load_planes(board)
    group = find_group(find_links(planes), move)
    planes = remove_group(planes, group)
    for plane in range(3):
        lanes.store(board.planes, plane * SIDE, planes[plane])
    board.score += points(count_blocks(group))
    board.moves[board.length] = move
    board.length += 1


@entry
def play(rules: SameGameRules, board: SameGameBoard, move: int) -> int:
    """Play a legal move."""
    take_group(board, move)
    return 0


@inline
def hash_blocks(planes: Any) -> int:
    """Hash the blocks of a board."""
    words = stack(np.int64, _PLANE_WORDS)
    total = 0
    for plane in range(3):
        lanes.store(view(np.uint16, words), plane * SIDE, planes[plane])
    for word in range(_PLANE_WORDS):
        total += mix(words[word] + (word + 1) * GOLDEN)
    return total


@entry
def key(rules: SameGameRules, board: SameGameBoard) -> int:
    """Hash the blocks and the score so far."""
    return mix(board.score) + hash_blocks(load_planes(board))


@entry
def outcome(rules: SameGameRules, board: SameGameBoard) -> int:
    """Return the reward for the final score once no group is left, and UNFINISHED before."""
    planes = load_planes(board)
    above, right = find_links(planes)
    return UNFINISHED if any_set(above | right) else reward(rules, board.score + closing_points(planes))
