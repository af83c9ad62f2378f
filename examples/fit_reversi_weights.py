"""Fit games/reversi/weights.json, the pattern evaluation, by temporal-difference learning from self-play.

    python examples/fit_reversi_weights.py --out games/reversi/weights.json

It starts from zero weights and plays against itself with a small alpha-beta search. The data is
model-labelled: a position's label blends the searches' scores later in its game with the final disc count.
"""

from pathlib import Path

import numpy as np
import typer

from dmcts.games.bitboard import nth_square
from dmcts.games.kernel import PlayoutJob
from dmcts.games.native import lanes
from dmcts.games.native.compiler import entry, native
from dmcts.games.native.intrinsics import popcount, trailing_zeros
from dmcts.games.native.random import GOLDEN, below, mix
from dmcts.games.native.structs import Pointer, Records, Struct, stack
from dmcts.games.reversi.board import ReversiBoard, ReversiTables, fill_rays, open_squares
from dmcts.games.reversi.evaluation import DISC, FEATURES, STAGES, list_features, stage_of
from dmcts.games.reversi.game import START
from dmcts.games.reversi.lookahead import UNBOUNDED, after, alpha_beta
from dmcts.games.reversi.weights import format_weights, pattern_tables, weight_numbers
from dmcts.protocol.files import write_file

ROUND_GAMES = 5000  # between updates of the weights that the games are played with
RANDOM_PLIES = 8  # half of the moves in these first plies are random
BLUNDER_PERCENT = 6  # a search meets bad moves too, so the games must hold some
EXACT_SQUARES = 6  # with so few empty squares, the search goes to the end
# A weight's step starts large, and shrinks with the number of its updates.
FIRST_STEP = 0.012
STEADY_UPDATES = 60
NEIGHBOUR_SHARE = 0.55  # of an update that the next stage gets too, since most patterns are rare


class Turn(Struct):
    """One position of a game, with its search."""

    mover: int  # the discs of the side to move
    waiter: int  # the discs of the other side
    score: int  # the search's, for the mover
    is_best: int  # whether the search's move was played
    passed: int  # whether the other side had to pass after it


class Learner(Struct):
    """The weights that are being fitted."""

    numbers: Pointer[np.int32]  # `weight_numbers`
    rows: Pointer[np.float32]  # for each distinct weight: its value in each stage, then its updates in each
    shares: Pointer[np.float32]  # by a position's stage: the share of its update that each stage gets
    turns: Records[Turn]  # of the current game
    least_step: float  # added to every weight's step, so that common patterns go on learning
    trace: float  # TD's lambda: the share of a label that comes from the next position's label
    squared_error: float  # summed over this round
    positions: int  # learned from in this round


@native
def _learn(tables: ReversiTables, learner: Learner, turn: Turn, label: float) -> None:
    """Move the weights of a position's features towards its label."""
    rows = learner.rows
    features = stack(np.int32, FEATURES)
    list_features(tables, turn.mover, turn.waiter, features)
    stage = stage_of(turn.mover, turn.waiter)
    error = label
    for feature in range(FEATURES):
        features[feature] = 2 * STAGES * learner.numbers[features[feature]]
        error -= rows[features[feature] + stage]
    shares = lanes.load(learner.shares, stage * STAGES, STAGES)
    for feature in range(FEATURES):
        row = np.int64(features[feature])
        updates = lanes.load(rows, row + STAGES, STAGES) + shares
        step = FIRST_STEP / lanes.square_root(1 + updates / STEADY_UPDATES) + learner.least_step
        lanes.store(rows, row, lanes.load(rows, row, STAGES) + step * shares * error)
        lanes.store(rows, row + STAGES, updates)
    learner.squared_error += error * error
    learner.positions += 1


@native
def _search(tables: ReversiTables, job: PlayoutJob, turn: Turn, depth: int) -> int:
    """Set the turn's score, and return the best square."""
    squares = open_squares(turn.mover, turn.waiter)
    empty = popcount(~(turn.mover | turn.waiter))
    if empty <= EXACT_SQUARES:
        depth = empty
    best = 0
    turn.score = -UNBOUNDED
    while squares:
        own, other = after(tables, turn.mover, turn.waiter, trailing_zeros(squares))
        score = -alpha_beta(tables, job, own, other, depth - 1, -UNBOUNDED, -turn.score)
        if score > turn.score:
            turn.score = score
            best = trailing_zeros(squares)
        squares &= squares - 1
    return best


@entry
def _play_and_learn(
    tables: ReversiTables, learner: Learner, job: PlayoutJob, start: ReversiBoard, depth: int, games: int
) -> int:
    """Play some games, and learn from each one's positions, from the last to the first."""
    for _ in range(games):
        mover, waiter = start.mover, start.waiter
        plies = 0
        while open_squares(mover, waiter):
            turn = learner.turns[plies]
            turn.mover, turn.waiter = mover, waiter
            square = best = _search(tables, job, turn, depth)
            job.seed += GOLDEN
            if below(mix(job.seed), 100) < (50 if plies < RANDOM_PLIES else BLUNDER_PERCENT):
                squares = open_squares(mover, waiter)
                square = nth_square(squares, below(mix(~job.seed), popcount(squares)))
            mover, waiter = after(tables, mover, waiter, square)
            turn.is_best = square == best
            turn.passed = not open_squares(mover, waiter)
            plies += 1
            if turn.passed:
                mover, waiter = waiter, mover
        label = float(DISC * (popcount(mover) - popcount(waiter)))
        for ply in range(plies - 1, -1, -1):
            turn = learner.turns[ply]
            later = label if turn.passed else -label
            label = float(turn.score)
            if turn.is_best:  # what follows a random move says nothing about this position
                label += learner.trace * (later - turn.score)
            _learn(tables, learner, turn, label)
    return 0


def main(out: Path = Path("reversi_weights.json"), games: int = 1_200_000, seed: int = 0) -> None:
    """Play GAMES games, half with a search of one move and then half of two, and write the weights."""
    numbers = weight_numbers()
    stages = np.arange(STAGES)
    rows = np.zeros((numbers.max() + 1, 2, STAGES), np.float32)
    shares = (NEIGHBOUR_SHARE ** abs(stages - stages[:, None])).astype(np.float32)
    learner = Learner(numbers=numbers.astype(np.int32), rows=rows, shares=shares, turns=(Turn * 60)())
    digits, starts = pattern_tables()
    weights = np.zeros((STAGES, len(numbers)), np.int8)
    tables = ReversiTables(digits=digits, starts=starts, weights=weights)
    fill_rays(tables)
    job = PlayoutJob(seed=seed)
    for played in range(0, games, ROUND_GAMES):
        left = 1 - played / games  # as the searches improve, the labels trust them more
        learner.set(least_step=0.002 * left**2, trace=0.65 + 0.3 * left**2, squared_error=0, positions=0)
        depth = 1 if 2 * played < games else 2
        count = min(ROUND_GAMES, games - played)
        _play_and_learn(tables, learner, job, np.array(START, np.uint64), depth, count)
        distinct = rows[:, 0].T.round().clip(-127, 127).astype(np.int8, order="C")
        weights[:] = distinct.take(numbers, axis=1)
        if played % (20 * ROUND_GAMES) == 0:
            error = (learner.squared_error / learner.positions) ** 0.5 / DISC
            typer.echo(f"{played + count:,} games: the error is {error:.2f} discs", err=True)
    write_file(out, format_weights(distinct))


if __name__ == "__main__":
    typer.run(main)
