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
_MERIT_ZERO = 2**_MERIT_BITS // 2

# A position's merit is in points. An evolution strategy tuned these weights on random boards.
_FIRST_WORTH, _SECOND_WORTH, _OTHER_WORTH = 0.73, 0.07, 0.06  # the share of a colour's most points expected
_COLOUR_NOISE = 34  # thousandths by which a colour's count may be raised when the saved ones are drawn
_HOPELESS = 2000.0  # for a position that cannot beat the record
_BLOCK, _FIRST_GROUP, _SECOND_GROUP = 1.51, 20.82, 9.02
# Each pair is a cost, and what is added to it late in the game, as the board empties.
_LATE_BLOCKS = 69.33
_GROUP, _LONE = (22.34, 5.06), (12.43, 3.07)  # of each group; and of one that is a single block
_FAR = (10.58, 4.48)  # of a single block with none of its colour nearby
_STRANDED = (10.75, 19.42)  # of a block with none of its colour in its column or those beside it
_RUN = (7.87, 4.92)  # of each stretch of columns that holds a colour


class Beam(Struct):
    """One beam search."""

    width: int  # the most positions that go on after each move
    # A heap of the next positions, worst first. Each is its merit << 32 | its parent's place << 8 | its move.
    chosen: Pointer[np.int64]
    count: int  # of those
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
    first = second = 0
    for colour in range(1, COLOURS + 1):
        job.seed += GOLDEN
        blocks = count_blocks(of_colour(planes, colour))
        beam.colours = colour if blocks else beam.colours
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
    """The points that scattered colours are expected to cost. They weigh more as the board empties."""
    above, right = links
    under, left = above << 1, slide(right, -1)
    # A group has one more block that starts a part of it than blocks that join two parts (Euler's number).
    starts, joins = occupied(planes) & ~(under | left), under & left & ~slide(under, -1)
    lone = lanes.total(lanes.lane_popcount(starts & ~(above | right)))
    first, second = of_colour(planes, beam.first), of_colour(planes, beam.second)
    stranded = runs = 0
    near = lanes.splat(np.uint16, SIDE, 0)
    for colour in range(1, beam.colours + 1):
        own = of_colour(planes, colour)
        beside = slide(own, 1) | slide(own, -1)
        columns = lanes.mask_bits(own != 0)
        runs += popcount(columns & ~(columns << 1)) * (colour != beam.first)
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
    """The slot of these blocks in `seen`, and the high bits that tell them from others."""
    hashed = mix(hash_blocks(planes) + beam.salt)
    return below(hashed << 32, _SEEN_SLOTS * beam.width), hashed & ~_MERIT_MASK


@inline
def _offer(beam: Beam, planes: Any, choice: int) -> None:
    """Take a position that beats the beam's worst, unless its blocks were reached with as many points."""
    slot, tag = _seen_slot(beam, planes)
    if choice >> 32 <= beam.seen[slot] - tag <= _MERIT_MASK:
        return
    beam.seen[slot], heap, hole = tag | choice >> 32, beam.chosen, 0
    if beam.count < beam.width:
        hole = beam.count
        beam.count += 1
        while hole and heap[hole - 1 >> 1] > choice:
            heap[hole], hole = heap[hole - 1 >> 1], hole - 1 >> 1
    else:
        while 2 * hole + 1 < beam.width:
            child = 2 * hole + 1
            child += heap[min(child + 1, beam.width - 1)] < heap[child]
            if heap[child] >= choice:
                break
            heap[hole], hole = heap[child], child
    heap[hole] = choice


@inline
def _most_points(blocks: int) -> int:
    return points(max(blocks, 2))


@native
def _try_moves(beam: Beam, job: PlayoutJob, board: SameGameBoard, place: int, best: Line) -> None:
    """Offer each move of a position to the beam, or to `best` if it ends the game."""
    planes, counts, columns = load_planes(board), stack(np.int64, _COLOUR_SLOTS), board.planes
    blocks, single, most, expected = 0, 0, 0, 0.0
    for colour in range(1, COLOURS + 1):
        counts[colour] = count = count_blocks(of_colour(planes, colour))
        blocks, single, most = blocks + count, single + (count == 1), most + _most_points(count)
        expected += beam.worth[colour] * _most_points(count)
    links = find_links(planes)
    corners = find_corners(links)
    while any_set(corners):
        cell = first_cell(corners)
        group = find_group(links, cell)
        corners &= ~group
        job.plies += 1
        size, child, colour = count_blocks(group), remove_group(planes, group), 0
        score, child_links = board.score + points(size), find_links(child)
        if not any_set(child_links[0] | child_links[1]):
            score += closing_points(child)
            if score > best.score:
                copy_words(best, board, LINE_WORDS)
                best.moves[board.length], best.length, best.score = cell, board.length + 1, score
            continue
        for plane in range(3):
            column: Any = np.int64(columns[SIDE * plane + (cell >> 4)])
            colour |= (column >> (cell & 15) & 1) << plane
        spent = _most_points(counts[colour]) - _most_points(counts[colour] - size)
        bonus = 0 if single or counts[colour] - size == 1 else CLEARING_BONUS
        merit = score + bonus + expected - beam.worth[colour] * spent
        merit -= _disorder(beam, child, child_links, blocks - size)
        # Even one group of each colour would not beat the record, so others deserve the place more.
        merit -= _HOPELESS * (score + bonus + most - spent <= beam.record)
        choice = int(4 * merit) + _MERIT_ZERO << 32 | place << 8 | cell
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
    beam, width = view(Beam, stack(np.int64, _BEAM_WORDS)), rules.beam_width
    beam.width, beam.record, beam.chosen, beam.seen = width, record, room, offset(room, width)
    parents = offset(beam.seen, _SEEN_SLOTS * width)
    children, count, best.score = offset(parents, BOARD_WORDS * width), 1, -_MERIT_ZERO
    _draw_colours(beam, job, load_planes(board))
    copy_words(parents, board, BOARD_WORDS)
    while count:
        job.seed += GOLDEN
        beam.count, beam.salt = 0, job.seed
        for place in range(count):
            _try_moves(beam, job, view(SameGameBoard, offset(parents, BOARD_WORDS * place)), place, best)
        count = 0
        for index in range(beam.count - 1, -1, -1):  # good ones first, which soon raises the bar for the rest
            choice, child = beam.chosen[index], view(SameGameBoard, offset(children, BOARD_WORDS * count))
            copy_words(child, offset(parents, BOARD_WORDS * (choice >> 8 & 0xFFFFFF)), BOARD_WORDS)
            take_group(child, choice & 255)
            slot, tag = _seen_slot(beam, load_planes(child))
            count += not choice >> 32 < beam.seen[slot] - tag <= _MERIT_MASK  # a better twin came later
        job.plies += beam.count
        parents, children = children, parents
