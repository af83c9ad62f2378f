import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dmcts.engines.runtime.player import Player
from dmcts.engines.runtime.team import Team
from dmcts.games.game import GRADED_WIN
from dmcts.games.kernel import BLACK_WINS, UNFINISHED, PlayoutJob
from dmcts.games.native.compiler import entry
from dmcts.games.registry import load_game
from dmcts.games.reversi.board import ReversiBoard, ReversiTables
from dmcts.games.reversi.lookahead import UNBOUNDED, alpha_beta
from dmcts.games.reversi.weights import SHIPPED, SYMMETRIES, load_weights
from dmcts.protocol.setup import Budget, Setup

REVERSI = load_game("reversi")
KERNEL, RULES = REVERSI.kernel, REVERSI.rules
TOP = Path(__file__).parents[3]


@entry
def search(tables: ReversiTables, board: ReversiBoard, job: PlayoutJob, depth: int) -> int:
    return alpha_beta(tables, job, board.mover, board.waiter, depth, -UNBOUNDED, UNBOUNDED)


def random_positions(seed, plies, count):
    chance = random.Random(seed)
    while count:
        position = REVERSI.start()
        while len(position.moves) < plies + count % 2 and position.legal_moves():
            position.play(chance.choice(position.legal_moves()))
        if position.legal_moves():
            count -= 1
            yield position


def random_states(*arguments):
    return (position.state for position in random_positions(*arguments))


def children(state):
    moves = np.empty(REVERSI.max_moves, np.int16)
    for move in moves[: KERNEL.legal_moves(RULES, state, moves)].tolist():
        child = state.copy()
        KERNEL.play(RULES, child, move)
        yield move, child


def minimax_reward(state):
    if (outcome := KERNEL.outcome(RULES, state)) != UNFINISHED:
        return outcome
    best = 0
    for _, child in children(state):
        best = max(best, BLACK_WINS - minimax_reward(child) if state[2] else minimax_reward(child))
        if best == BLACK_WINS:
            break
    return BLACK_WINS - best if state[2] else best


def minimax_score(state, depth):
    if depth == 0 or KERNEL.outcome(RULES, state) != UNFINISHED:
        return search(RULES, state, PlayoutJob(), 0)
    passing = REVERSI.parse_move("pass")
    return max(-minimax_score(child, depth - (move != passing)) for move, child in children(state))


def look_ahead(state):
    job = PlayoutJob(policy=REVERSI.playouts.index("lookahead"))
    reward = KERNEL.playout(RULES, state.copy(), job, 1)
    assert job.plies > 0
    return reward


def wins_of_the_prior(game, games):
    """Against random moves, when it always plays its favourite."""
    chance, wins = random.Random(1), 0
    moves, values = np.empty(game.max_moves, np.int16), np.empty(game.max_moves, np.float32)
    for number in range(games):
        position = game.start()
        while position.legal_moves():
            count = KERNEL.candidates(
                game.rules, position.state, game.priors.index("patterns"), moves, values
            )
            assert abs(values[:count].sum() - 1) < 1e-5
            own = position.to_move == number % 2
            position.play(int(moves[values[:count].argmax() if own else chance.randrange(count)]))
        wins += position.result() == ("black", "white")[number % 2]
    return wins


def test_the_solver_agrees_with_minimax():
    states = [*random_states(1, 52, 12), *random_states(2, 55, 150), *random_states(3, 58, 50)]
    expected = [minimax_reward(state) * GRADED_WIN // BLACK_WINS for state in states]
    assert [look_ahead(state) for state in states] == expected
    assert len(set(expected)) == 3


def test_an_evaluation_never_passes_for_a_proof():
    rewards = [look_ahead(state) for state in random_states(4, 40, 100)]
    assert 0 < min(rewards) <= 2 and GRADED_WIN - 2 <= max(rewards) < GRADED_WIN


@pytest.mark.parametrize("spec", ["serial", "serial,batch=2", "treesplit:3", "tree,threads=2"])
def test_solved_leaves_prove_the_root(spec):
    player = Player(Team(), spec, Setup("reversi", "virtual", Budget(playouts=100)))
    results = set()
    for position in random_positions(9, 53, 12):
        player.new_game(0)
        player.position = position
        verdict = player.search(None, 100)[0].verdict
        truth = {move: minimax_reward(child) for move, child in children(position.state)}
        proofs = {
            int(move): proof for move, proof in zip(verdict["moves"], verdict["proofs"], strict=True) if proof
        }
        for move, proof in proofs.items():
            assert truth[move] == BLACK_WINS * ((proof > 0) != position.to_move)
        can_win = BLACK_WINS * (1 - position.to_move) in truth.values()
        assert any(proof > 0 for proof in proofs.values()) == can_win
        results.add(can_win)
    assert results == {False, True}


def test_alpha_beta_agrees_with_minimax():
    for state in [*random_states(5, 20, 4), *random_states(6, 55, 30)]:
        for depth in (1, 2, 3):
            assert search(RULES, state, PlayoutJob(), depth) == minimax_score(state, depth)


def test_mirrored_and_turned_boards_have_the_same_evaluation():
    for state in [*random_states(7, 15, 10), *random_states(8, 45, 10)]:
        bits = np.unpackbits(state.view(np.uint8), bitorder="little").reshape(3, 64)
        images = [
            np.packbits(bits[:, order].ravel(), bitorder="little").view(np.uint64) for order in SYMMETRIES
        ]
        assert len({search(RULES, image, PlayoutJob(), 0) for image in images}) == 1


def test_the_shipped_weights_are_small_and_beat_random_moves():
    assert SHIPPED.stat().st_size < 10**6
    assert wins_of_the_prior(REVERSI, 40) >= 38


def test_the_fitting_example_learns_from_a_few_games(tmp_path):
    script = TOP / "examples/fit_reversi_weights.py"
    subprocess.run([sys.executable, script, "--games", "3000"], cwd=tmp_path, check=True)
    game = type(REVERSI)(None, {})
    game.rules.set(weights=load_weights(tmp_path / "reversi_weights.json"))
    assert wins_of_the_prior(game, 40) >= 30
