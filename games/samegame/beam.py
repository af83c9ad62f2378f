"""A beam search to the end of the game: of the positions after each move, only the most promising go on.

Each search draws the colours that it saves for large groups, so that no two find the same line.
"""

from typing import Annotated, Any

import numpy as np

from ..kernel import PlayoutJob
from ..native import lanes
from ..native.compiler import inline, native
from ..native.intrinsics import copy_words, popcount
from ..native.random import GOLDEN, below, mix
from ..native.shuffles import slide
from ..native.structs import Pointer, Struct, offset, stack, view
from .board import (
    BOARD_WORDS,
    CLEARING_BONUS,
    COLOURS,
    LINE_WORDS,
    SIDE,
    Line,
    SameGameBoard,
    SameGameRules,
    any_set,
    closing_points,
    count_blocks,
    find_corners,
    find_group,
    find_links,
    first_cell,
    hash_blocks,
    load_planes,
    occupied,
    of_colour,
    points,
    remove_group,
    take_group,
)

_SEEN_SLOTS = 8  # for each place in the beam
WORDS_PER_PLACE = 2 * BOARD_WORDS + 1 + _SEEN_SLOTS
_COLOUR_SLOTS = COLOURS + 1
_MERIT_BITS = 24
_MERIT_MASK = 2**_MERIT_BITS - 1
_MERIT_ZERO = 2**_MERIT_BITS // 2  # added to a merit, so that none is negative
_MERIT_STEPS = 4  # a merit is rounded to this many steps a point

# A position's merit is in points. An evolution strategy tuned these weights on random boards.
# A colour is expected to earn this share of what it would as one group: the first saved, the second, others.
_FIRST_WORTH, _SECOND_WORTH, _OTHER_WORTH = 0.73, 0.07, 0.06
_COLOUR_NOISE = 34  # thousandths by which a colour's count may be raised when the saved ones are drawn
_HOPELESS = 2000.0  # for a position that cannot beat the record
_BLOCK = 1.51  # the worth of each block that is left
_FIRST_GROUP, _SECOND_GROUP = 20.82, 9.02  # the further cost of each group of a saved colour
# Each pair is a cost, and what is added to it late in the game, as the board empties.
_LATE_BLOCKS = 69.33
_GROUP = (22.34, 5.06)  # of each group
_LONE = (12.43, 3.07)  # of a group that is a single block
_FAR = (10.58, 4.48)  # of a single block with none of its colour nearby
_STRANDED = (10.75, 19.42)  # of a block with none of its colour in its column or those beside it
_RUN = (7.87, 4.92)  # of each stretch of columns that holds a colour


class Beam(Struct):
    """One beam search."""

    width: int  # the most positions that go on after each move
    # A heap of the next positions, worst first. Each is a choice: merit << 32 | parent's place << 8 | move.
    chosen: Pointer[np.int64]
    count: int  # how many choices the heap holds
    seen: Pointer[np.int64]  # a hash table of their blocks, with the best merit in each word's low bits
    salt: int  # new after each move, so that `seen` is never cleared
    record: int  # the score of the best line that is known, from any search
    colours: int  # the highest colour on the board
    first: int  # the colour that is saved most
    second: int  # the one that is saved next
    worth: Annotated[Pointer[np.float64], _COLOUR_SLOTS]  # by colour: the share of its most points expected


_BEAM_WORDS = Beam.numba_type.size // 8


@inline
def _draw_colours(beam: Beam, job: PlayoutJob, planes: Any) -> None:
    """Draw each colour's worth, and the two colours that this search saves: usually the commonest."""
    first = second = 0  # the two highest ranks, each with its colour in the low three bits
    for colour in range(1, COLOURS + 1):
        job.seed += GOLDEN
        blocks = count_blocks(of_colour(planes, colour))
        if blocks:
            beam.colours = colour
        rank = int(blocks * (1000 + below(mix(job.seed), _COLOUR_NOISE))) << 3 | colour
        first, second = max(first, rank), max(second, min(first, rank))
        beam.worth[colour] = _OTHER_WORTH * (0.9 + below(mix(~job.seed), 200) / 1000)
    beam.first, beam.second = first & 7, second & 7
    beam.worth[beam.first], beam.worth[beam.second] = _FIRST_WORTH, _SECOND_WORTH


@inline
def _count_groups(starts: Any, joins: Any) -> Any:
    return np.int16(lanes.total(lanes.lane_popcount(starts) - lanes.lane_popcount(joins)))


@inline
def _disorder(beam: Beam, planes: Any, links: Any, blocks: int) -> float:
    """Return the points that scattered colours are expected to cost. They weigh more as the board empties."""
    above, right = links
    under, left = above << 1, slide(right, -1)
    # A group has one more block that starts a part of it than blocks that join two parts (Euler's number).
    starts = occupied(planes) & ~(under | left)
    joins = under & left & ~slide(under, -1)
    lone = lanes.total(lanes.lane_popcount(starts & ~(above | right)))
    first, second = of_colour(planes, beam.first), of_colour(planes, beam.second)
    stranded = runs = 0
    near = lanes.splat(np.uint16, SIDE, 0)
    for colour in range(1, beam.colours + 1):
        own = of_colour(planes, colour)
        beside = slide(own, 1) | slide(own, -1)
        columns = lanes.mask_bits(own != 0)
        if colour != beam.first:
            runs += popcount(columns & ~(columns << 1))
        stranded += popcount(lanes.mask_bits((own & own - 1 | beside) == 0) & columns)
        near |= own & (beside << 1 | beside >> 1 | own << 2 | own >> 2)
    far = lanes.total(lanes.lane_popcount(starts & ~(above | right | near)))
    late = 100 / (blocks + _LATE_BLOCKS)
    return (
        (_GROUP[0] + _GROUP[1] * late) * _count_groups(starts, joins)
        + (_LONE[0] + _LONE[1] * late) * lone
        + _FIRST_GROUP * _count_groups(starts & first, joins & first)
        + _SECOND_GROUP * _count_groups(starts & second, joins & second)
        - _BLOCK * blocks
        + (_STRANDED[0] + _STRANDED[1] * late) * stranded
        + (_RUN[0] + _RUN[1] * late) * runs
        + (_FAR[0] + _FAR[1] * late) * far
    )


@inline
def _seen_slot(beam: Beam, planes: Any) -> tuple[int, int]:
    """Return the slot of these blocks in `seen`, and the high bits that tell them from others."""
    hashed = mix(hash_blocks(planes) + beam.salt)
    return below(hashed << 32, _SEEN_SLOTS * beam.width), hashed & ~_MERIT_MASK


@inline
def _offer(beam: Beam, planes: Any, choice: int) -> None:
    """Take a position that beats the beam's worst, unless its blocks were reached with as much merit."""
    slot, tag = _seen_slot(beam, planes)
    merit = choice >> 32
    if merit <= beam.seen[slot] - tag <= _MERIT_MASK:  # other blocks' tags give a number out of this range
        return
    beam.seen[slot] = tag | merit
    _push(beam, choice)


@inline
def _push(beam: Beam, choice: int) -> None:
    """Put a choice into the heap, in place of the worst one if the heap is full."""
    heap = beam.chosen
    hole = 0
    if beam.count < beam.width:
        hole = beam.count
        beam.count += 1
        while hole:
            parent = (hole - 1) >> 1
            if heap[parent] <= choice:
                break
            heap[hole] = heap[parent]
            hole = parent
    else:
        while 2 * hole + 1 < beam.width:
            child = 2 * hole + 1
            child += heap[min(child + 1, beam.width - 1)] < heap[child]  # the worse child, without a branch
            if heap[child] >= choice:
                break
            heap[hole] = heap[child]
            hole = child
    heap[hole] = choice


@inline
def _most_points(blocks: int) -> int:
    """Return what a colour would earn if all its blocks were one group."""
    return points(max(blocks, 2))


@inline
def _colour_at(board: SameGameBoard, cell: int) -> int:
    colour = 0
    for plane in range(3):
        column: Any = np.int64(board.planes[SIDE * plane + (cell >> 4)])
        colour |= (column >> (cell & 15) & 1) << plane
    return colour


@native
def _try_moves(beam: Beam, job: PlayoutJob, board: SameGameBoard, place: int, best: Line) -> None:
    """Offer each move of a position to the beam, or to `best` if it ends the game."""
    planes = load_planes(board)
    counts = stack(np.int64, _COLOUR_SLOTS)
    blocks = 0
    has_single = False  # a colour's only block can never be removed, which rules out the bonus
    most = 0  # the points still to come, at best
    expected = 0.0
    for colour in range(1, COLOURS + 1):
        counts[colour] = count = count_blocks(of_colour(planes, colour))
        blocks += count
        has_single |= count == 1
        most += _most_points(count)
        expected += beam.worth[colour] * _most_points(count)
    links = find_links(planes)
    corners = find_corners(links)
    while any_set(corners):
        cell = first_cell(corners)
        group = find_group(links, cell)
        corners &= ~group
        job.plies += 1
        size = count_blocks(group)
        child = remove_group(planes, group)
        score = board.score + points(size)
        child_links = find_links(child)
        if not any_set(child_links[0] | child_links[1]):
            score += closing_points(child)
            if score > best.score:
                copy_words(best, board, LINE_WORDS)
                best.moves[board.length] = cell
                best.length = board.length + 1
                best.score = score
            continue
        colour = _colour_at(board, cell)
        spent = _most_points(counts[colour]) - _most_points(counts[colour] - size)
        bonus = 0 if has_single or counts[colour] - size == 1 else CLEARING_BONUS
        merit = score + bonus + expected - beam.worth[colour] * spent
        merit -= _disorder(beam, child, child_links, blocks - size)
        if score + bonus + most - spent <= beam.record:
            merit -= _HOPELESS  # even one group of each colour would not beat the record
        choice = (int(_MERIT_STEPS * merit) + _MERIT_ZERO) << 32 | place << 8 | cell
        if beam.count < beam.width or choice > beam.chosen[0]:
            _offer(beam, child, choice)


@native
def beam_search(
    rules: SameGameRules,
    board: SameGameBoard,
    job: PlayoutJob,
    room: Pointer[np.int64],
    record: int,
    best: Line,
) -> None:
    """Write the best line that one search finds from an unfinished board into `best`.

    `room` has WORDS_PER_PLACE words for each place in the beam, and `record` is the best score so far.
    """
    beam = view(Beam, stack(np.int64, _BEAM_WORDS))
    beam.width = width = rules.beam_width
    beam.record = record
    beam.chosen = room
    beam.seen = offset(room, width)
    parents = offset(beam.seen, _SEEN_SLOTS * width)
    children = offset(parents, BOARD_WORDS * width)
    best.score = -_MERIT_ZERO  # below any real score
    _draw_colours(beam, job, load_planes(board))
    copy_words(parents, board, BOARD_WORDS)
    count = 1
    while count:
        job.seed += GOLDEN
        beam.salt = job.seed
        beam.count = 0
        for place in range(count):
            _try_moves(beam, job, view(SameGameBoard, offset(parents, BOARD_WORDS * place)), place, best)
        count = 0
        for index in range(beam.count - 1, -1, -1):  # good ones first, which soon raises the bar for the rest
            choice = beam.chosen[index]
            merit, place, move = choice >> 32, choice >> 8 & 0xFFFFFF, choice & 0xFF
            child = view(SameGameBoard, offset(children, BOARD_WORDS * count))
            copy_words(child, offset(parents, BOARD_WORDS * place), BOARD_WORDS)
            take_group(child, move)
            slot, tag = _seen_slot(beam, load_planes(child))
            has_better_twin = merit < beam.seen[slot] - tag <= _MERIT_MASK
            if not has_better_twin:
                count += 1
        job.plies += beam.count
        parents, children = children, parents
