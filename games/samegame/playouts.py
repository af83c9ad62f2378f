"""Random games of SameGame, in which every allowed group is equally likely.

`tabu` is Schadd's TabuColorRandom: the colour that is commonest when the playout starts is played only when
nothing else can be, so that it gathers into one large group. `selective` is Cazenave's variant, which allows
pairs of that colour after the tenth move. `beam` is a beam search instead of a random game.

The job's scratch holds the best game so far as a `Line`, a word that says whether there is one, and then the
beam search's room.
"""

from typing import Any

import numpy as np

from ..bitboard import nth_square
from ..kernel import PlayoutJob
from ..native import lanes
from ..native.compiler import entry, inline
from ..native.intrinsics import copy_words, popcount
from ..native.random import GOLDEN, below, mix
from ..native.shuffles import slide
from ..native.structs import offset, stack, view
from .beam import beam_search
from .board import (
    LINE_WORDS,
    Line,
    SameGameBoard,
    SameGameRules,
    any_set,
    block_at,
    closing_points,
    commonest_colour,
    count_blocks,
    find_corners,
    find_group,
    find_links,
    first_cell,
    load_planes,
    of_colour,
    points,
    remove_group,
    reward,
)

PLAYOUTS = ("tabu", "selective", "uniform", "beam")
_SELECTIVE, _UNIFORM, _BEAM = map(PLAYOUTS.index, ("selective", "uniform", "beam"))
_MOVES_BEFORE_PAIRS = 10


@inline
def _random_cell(blocks: Any, random: int) -> int:
    """Return the cell of a random block of a set."""
    words = stack(np.int64, 4)
    lanes.store(view(np.uint16, words), 0, blocks)
    counts = popcount(words[0]), popcount(words[1]), popcount(words[2]), popcount(words[3])
    index = below(random, counts[0] + counts[1] + counts[2] + counts[3])
    word = passed = seen = 0
    for at in range(3):
        seen += counts[at]
        # This is -1 if the block lies in a later word, and else 0. A branch would be unpredictable.
        is_past = (seen - index - 1) >> 63
        word -= is_past
        passed += counts[at] & is_past
    return 64 * word + nth_square(words[word], index - passed)


@inline
def _find_pairs(links: Any) -> Any:
    """Return the first blocks of the groups of two."""
    above, right = links
    under, left = above << 1, slide(right, -1)
    branching = above & under | right & left | (above | under) & (right | left)
    return (above & ~(branching >> 1) | right & ~slide(branching, 1)) & ~branching


@inline
def _one_game(board: SameGameBoard, job: PlayoutJob, line: Line) -> None:
    """Play one random game, and add its moves and score to `line`, which begins as the board's."""
    planes = load_planes(board)
    seed = job.seed
    score = board.score
    length = board.length
    tabu = 0 if job.policy == _UNIFORM else commonest_colour(planes)
    while True:
        links = find_links(planes)
        corners = find_corners(links)
        allowed = corners & ~of_colour(planes, tabu)
        if job.policy == _SELECTIVE and length >= _MOVES_BEFORE_PAIRS:
            allowed |= _find_pairs(links)
        if not any_set(allowed):
            allowed = corners
            if not any_set(allowed):
                break
        while True:
            seed += GOLDEN
            cell = _random_cell(allowed, mix(seed))
            group = find_group(links, cell)
            # A group may have several corners; only its first block stands for it.
            if first_cell(group) == cell:
                break
            allowed &= ~block_at(cell)
        planes = remove_group(planes, group)
        score += points(count_blocks(group))
        line.moves[length] = cell
        length += 1
    job.seed = seed
    job.plies += length - board.length
    line.score = score + closing_points(planes)
    line.length = length


@entry
def playout(rules: SameGameRules, board: SameGameBoard, job: PlayoutJob, count: int) -> int:
    """Return the sum of the rewards of `count` games, even from a finished board."""
    line = view(Line, stack(np.int64, LINE_WORDS))
    best = view(Line, job.scratch)
    rewards = 0
    copy_words(line, board, LINE_WORDS)
    for _ in range(count):
        if job.policy == _BEAM and any_set(find_corners(find_links(load_planes(board)))):
            room = offset(view(np.int64, job.scratch), LINE_WORDS + 1)
            beam_search(rules, board, job, room, best.score, line)
        else:
            _one_game(board, job, line)
        rewards += reward(rules, line.score)
        if line.score > best.score or not job.scratch[LINE_WORDS]:
            copy_words(best, line, LINE_WORDS)
            job.scratch[LINE_WORDS] = 1
    return rewards
