"""The learned playouts and prior, and the exact knowledge that they use."""

import functools
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from engine_parts import new_player
from fitted_games import prior_correlation

from dmcts.games.hex import weights
from dmcts.games.hex.patterns import lay_out_grid
from dmcts.games.kernel import BLACK_WINS, PlayoutJob
from dmcts.games.registry import load_game

TOP = Path(__file__).parents[3]


def after(spec, moves):
    position = load_game(spec).start()
    for move in moves.split():
        position.play_text(move)
    return position


def priors(position):
    game = position.game
    moves, values = np.empty(game.max_moves, np.int16), np.empty(game.max_moves, np.float32)
    count = game.kernel.candidates(game.rules, position.state, game.priors.index("learned"), moves, values)
    return {game.format_move(move): value for move, value in zip(moves[:count], values, strict=False)}


def playout(position, seed):
    """One playout's winner, and the cells that Black and White took."""
    game = position.game
    marks = np.zeros((2, (game.move_limit + 63) // 64), np.uint64)
    job = PlayoutJob(seed=seed, marking=1, mark_words=marks.shape[1], marks=marks)
    job.policy = game.playouts.index("learned")
    reward = game.kernel.playout(game.rules, position.state.copy(), job, 1)
    bits = np.unpackbits(marks.view(np.uint8), axis=1, bitorder="little")
    return int(reward != BLACK_WINS), *(np.flatnonzero(side).tolist() for side in bits)


def solver(size):
    """A function that says by brute force who wins, given each side's stones as bits and the mover."""
    board, first_row = (1 << size * size) - 1, (1 << size) - 1
    first_column = board // first_row

    @functools.cache
    def winner(black, white, mover):
        empty = board & ~black & ~white
        if empty:
            cells = (1 << cell for cell in range(size * size) if empty >> cell & 1)
            following = ((black, white | cell, 0) if mover else (black | cell, white, 1) for cell in cells)
            return mover if any(winner(*position) == mover for position in following) else 1 - mover
        reached, before = black & first_row, 0
        while reached != before:
            before, left, right = reached, (reached & ~first_column) >> 1, reached << 1 & ~first_column
            reached |= black & (left | right | (reached | left) << size | (reached | right) >> size)
        return int(reached >> size * (size - 1) == 0)

    return winner


def bits_of(moves):
    return [sum(1 << move for move in moves[colour::2]) for colour in range(2)]


def endgames(size, count):
    """Random unfinished positions with few empty cells."""
    game, chance = load_game(f"hex:{size}"), random.Random(size)
    while count:
        position = game.start()
        for move in chance.sample(range(size * size), max(size * size - chance.randint(4, 9), 0)):
            position.play(move)
            if position.result():
                break
        else:
            count -= 1
            yield position


@pytest.mark.parametrize("size", [2, 3, 4, 5, 6, 9])
def test_pruning_keeps_a_winning_move(size):
    winner, pruned = solver(size), 0
    for position in endgames(size, 80):
        moves, mover = position.moves, position.to_move
        kept = [position.game.parse_move(text) for text in priors(position)]
        pruned += len(position.legal_moves()) - len(kept)
        can_win = any(winner(*bits_of([*moves, move]), 1 - mover) == mover for move in kept)
        assert can_win == (winner(*bits_of(moves), mover) == mover), moves
    assert pruned > 80 or size == 2


@pytest.mark.parametrize("size", [3, 4, 5, 6, 9])
def test_a_playout_that_ends_at_once_names_the_true_winner(size):
    winner, ended = solver(size), 0
    for position in endgames(size, 150):
        won, black, white = playout(position, 0)
        if not black and not white:
            ended += 1
            assert won == winner(*bits_of(position.moves), position.to_move), position.moves
    assert ended > 2


@pytest.mark.parametrize("size", range(2, 20))
def test_the_winner_of_a_playout_can_join_its_edges_and_the_loser_has_not(size):
    game, chance, winner = load_game(f"hex:{size}"), random.Random(size), solver(size)
    for seed in range(20):
        position = game.start()
        for move in chance.sample(range(size * size), chance.randrange(size + 1)):
            position.play(move)
        won, *cells = playout(position, seed)
        assert set(cells[0]).isdisjoint(cells[1]) and {*cells[0], *cells[1]} <= set(position.legal_moves())
        assert len(cells[position.to_move]) - len(cells[1 - position.to_move]) in (0, 1)
        lost = bits_of(position.moves)[1 - won] | sum(1 << cell for cell in cells[1 - won])
        rest = (1 << size * size) - 1 ^ lost
        assert winner(*((lost, rest) if won else (rest, lost)), 0) == won


@pytest.mark.parametrize(
    ("moves", "connected"),
    [
        ("c2 a1 b4 a2 e5", True),
        ("c2 b3 b4 a2 e5", False),
        ("b2 e1 c3 b4 d4", True),
        ("b2 e1 c3 c4 a4 a3 a5", False),  # b3 is in both bridges of c3
    ],
)
def test_only_bridges_with_cells_of_their_own_end_a_playout(moves, connected):
    assert (playout(after("hex:5", moves), 0) == (0, [], [])) == connected


@pytest.mark.parametrize(
    ("moves", "gone"),
    [
        ("f2", {"f1", "g1"}),  # captured
        ("a1 b6", {"a6", "a7"}),
        ("f5 a11 g5 k1 g6 k2 f7", {"f6"}),  # dead
    ],
)
def test_dead_and_captured_cells_are_not_searched(moves, gone):
    position = after("hex", moves)
    assert gone.isdisjoint(priors(position)) and len(priors(position)) > 100
    assert sum(priors(position).values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("moves", "colour", "answers"),
    [
        ("e5 h3 f6 f5", 0, "e6"),  # a bridge
        ("c8 e5 h3 f6 e6", 1, "f5"),
        ("f2 c4 e4 g5 d6 f1", 0, "g1"),  # a bridge to the edge
        ("f3 f2", 0, "g2 h2"),  # the ziggurat
    ],
)
def test_playouts_answer_an_intrusion(moves, colour, answers):
    position = after("hex", moves)
    cells = set(map(position.game.parse_move, answers.split()))
    assert sum(not cells.isdisjoint(playout(position, seed)[1 + colour]) for seed in range(200)) > 160


def test_both_colours_have_the_same_knowledge():
    # A swap transposes the board and exchanges the colours.
    direct, swapped = after("hex:9", "c4 e5 f3"), after("hex:9,swap=true", "c4 swap e5 c6")
    mirrored = {
        f"{chr(96 + int(cell[1]))}{ord(cell[0]) - 96}": value for cell, value in priors(swapped).items()
    }
    assert mirrored == pytest.approx(priors(direct), rel=1e-4)


@pytest.mark.parametrize(
    ("spec", "first", "swaps"), [("hex:3", "b2", True), ("hex:9", "e5", True), ("hex:9", "a1", False)]
)
def test_only_a_strong_first_move_is_taken_over(spec, first, swaps):
    player = new_player("serial", f"{spec},swap=true", playouts=3000)
    player.position.play_text(first)
    assert (player.position.game.format_move(player.think()) == "swap-pieces") == swaps


def test_a_chain_of_bridges_is_completed_without_a_wasted_move():
    position = after("hex:7", "e2 a1 d4 a2 c6 a3")
    while not position.result():
        [move] = priors(position)
        position.play_text(move if position.to_move == 0 else f"g{len(position.moves) // 2}")
    assert (position.result(), len(position.moves)) == ("black", 13)


def test_the_shipped_weights_are_small():
    assert weights.FILE.stat().st_size < 10**6


@pytest.mark.long
def test_the_fitting_example_makes_weights_like_the_shipped_ones(tmp_path):
    def run(step):
        subprocess.run(
            [sys.executable, TOP / "examples/fit_hex_weights.py", *step.split()], cwd=tmp_path, check=True
        )
        return weights.read_tables(tmp_path / "w.json")

    def with_tables(tables):
        game = type(shipped)(11, shipped.settings)
        game.rules.set(layout=lay_out_grid(11, weights.pack(tables)))
        return game

    shipped = load_game("hex:11")
    # From zero weights, the playouts soon begin to prefer the replies that the shipped ones do.
    learnt = run("playouts w.json --steps 30 --groups 100")
    known = weights.read_tables(weights.FILE)["reply_beside"]
    assert np.corrcoef(learnt["reply_beside"].ravel(), known.ravel())[0, 1] > 0.07
    run("play games --games 15 --playouts 300")
    fitted = run("prior w.json games")
    before, after = (prior_correlation(with_tables(one), shipped, "learned") for one in (learnt, fitted))
    assert max(before, 0.6) < after
