"""Light playouts on small boards, played on sets of points.

A position is four sets: `own` and `enemy` stones, `empty` points, and the `weak` stones, which are in atari.
A few shifts of these give all legal moves that fill no eye. So no move is drawn and then rejected, and only
captures and passes take branches that the processor cannot predict.
"""

from typing import Annotated

import numpy as np

from ..kernel import PlayoutJob
from ..native import lanes
from ..native.compiler import inline, native
from ..native.random import GOLDEN, below, mix
from ..native.structs import Pointer, Struct, stack, view
from .bitsets import (
    CELLS,
    Grid,
    Points,
    any_in,
    around,
    black_and_white,
    count,
    false_eyes,
    label,
    nth_cell,
    set_at,
    unless_several,
)
from .board import BLACK, GoBoard, mark_move, other, playout_limit, wide


class Chains(Struct):
    """A chain is named by the cell of one of its stones. Chain 0 has none, and labels all other points."""

    labels: Annotated[Pointer[np.uint8], CELLS]  # the chain of each point, at its place in `Grid.slots`
    stones: Annotated[Pointer[np.uint64], 2 * CELLS]  # for each chain, the set of its stones
    borders: Annotated[Pointer[np.uint64], 2 * CELLS]  # for each chain, the set of points beside its stones


_CHAINS_WORDS = Chains.numba_type.size // 8


@inline
def _record(chains: Chains, name: int, stones: Points) -> None:
    """Make these stones the chain of that name."""
    label(chains.labels, stones, name)
    lanes.store(chains.stones, 2 * name, stones)
    lanes.store(chains.borders, 2 * name, around(stones))


@inline
def _if_in_atari(chains: Chains, name: int, empty: Points) -> Points:
    """Return a chain's stones if it has at most one liberty, and else no points."""
    return unless_several(set_at(chains.borders, name) & empty, set_at(chains.stones, name))


@inline
def _find_chains(grid: Grid, chains: Chains, unseen: Points, empty: Points) -> Points:
    """Record the chains among one colour's stones, and return the stones in atari."""
    weak = unseen & 0
    while any_in(unseen):
        name = nth_cell(unseen, 0)
        stones = added = set_at(grid.singles, name)
        while any_in(added):
            unseen ^= added
            added = around(added) & unseen
            stones |= added
        _record(chains, name, stones)
        weak |= _if_in_atari(chains, name, empty)
    return weak


@inline
def _whole_chains(grid: Grid, chains: Chains, stones: Points) -> Points:
    """Return all the stones of the chains to which these stones belong."""
    found = stones & 0
    while any_in(stones):
        found |= set_at(chains.stones, wide(chains.labels[grid.slots[nth_cell(stones, 0)]]))
        stones &= ~found
    return found


@inline
def _open_points(grid: Grid, own: Points, enemy: Points, empty: Points, weak: Points) -> Points:
    """Return the legal moves that fill no eye, without regard to a ko."""
    breathing = around((empty | own) ^ weak)  # beside an empty point, a safe friend or an enemy in atari
    return empty & breathing & (around(empty | enemy) | false_eyes(grid, enemy))


@inline
def _place(
    grid: Grid, chains: Chains, cell: int, own: Points, enemy: Points, empty: Points, weak: Points
) -> tuple[Points, Points, Points, Points, Points]:
    """Play a legal move, and return the position's four sets and the point of the ko, if any."""
    stone = set_at(grid.singles, cell)
    own |= stone
    empty ^= stone
    touched = stone
    threatened = ko = stone & 0  # the empty set
    for side in range(4):
        name = wide(chains.labels[grid.side_slots[4 * cell + side]])
        touched |= set_at(chains.stones, name)
        threatened |= _if_in_atari(chains, name, empty)
    _record(chains, cell, touched & own)
    captured = touched & enemy & weak
    weak = weak & ~touched | threatened & enemy
    if any_in(captured):
        enemy ^= captured
        empty |= captured
        weak ^= captured
        label(chains.labels, captured, 0)
        weak ^= _whole_chains(grid, chains, around(captured) & weak)
        ko = unless_several(captured | around(stone) & (own | empty), captured)
    return own, enemy, empty, weak | _if_in_atari(chains, cell, empty), ko


@native
def small_light_game(grid: Grid, board: GoBoard, job: PlayoutJob) -> int:
    """Play one light game and return Black's lead at its end. The board stays as it is."""
    black, white = black_and_white(grid, board)
    empty = set_at(grid.inside, 0) ^ black ^ white
    ko = set_at(grid.singles, wide(grid.cells[board.ko]))
    chains = view(Chains, stack(np.int64, _CHAINS_WORDS))
    lanes.store(chains.labels, 0, lanes.splat(np.uint8, CELLS, 0))
    _record(chains, 0, empty & 0)
    weak = _find_chains(grid, chains, black, empty) | _find_chains(grid, chains, white, empty)

    seed = job.seed
    colour = board.mover
    own, enemy = (black, white) if colour == BLACK else (white, black)
    plies = passes = 0
    limit = playout_limit(board)
    while passes < 2 and plies < limit:
        seed += GOLDEN
        moves = _open_points(grid, own, enemy, empty, weak) & ~ko
        if any_in(moves):
            passes = 0
            cell = nth_cell(moves, below(mix(seed), count(moves)))
            own, enemy, empty, weak, ko = _place(grid, chains, cell, own, enemy, empty, weak)
            if job.marking:
                mark_move(job, wide(grid.moves[cell]), colour)
        else:
            passes = 0 if any_in(ko) else passes + 1
            ko &= 0
        own, enemy = enemy, own
        colour = other(colour)
        plies += 1
    job.seed = seed
    job.plies += plies
    lead = count(own | around(own) & empty) - count(enemy | around(enemy) & empty)
    return lead if colour == BLACK else -lead
