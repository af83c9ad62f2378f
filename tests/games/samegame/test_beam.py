"""The beam search, against exhaustive search and a replay of its lines."""

import random

import numpy as np
import pytest

from dmcts.games.kernel import PlayoutJob
from dmcts.games.samegame.game import SameGame


def random_rows(seed, side, colours):
    chance = random.Random(seed)
    return ["".join(chance.choices(colours, k=side)) for _ in range(side)]


def best_of(game, playout, count):
    scratch = np.zeros(game.scratch_words, np.uint64)
    job = PlayoutJob(seed=1, policy=game.playouts.index(playout), scratch=scratch)
    game.kernel.playout(game.rules, game.initial_state(), job, count)
    score, moves = game.best_line(scratch)
    assert game.replay_score(moves) == score
    return score, job.plies


def optimum(game, moves=()):
    position = game.start()
    for move in moves:
        position.play(move)
    following = position.legal_moves()
    return max(optimum(game, (*moves, move)) for move in following) if following else game.replay_score(moves)


@pytest.mark.parametrize("seed", range(8))
def test_a_beam_that_holds_every_position_finds_the_optimum(seed):
    game = SameGame(random_rows(seed, 4, "RGB"), 500)
    assert best_of(game, "beam", 1)[0] == optimum(game)


@pytest.mark.parametrize("width", [1, 7, 50])
def test_a_beam_on_a_full_board_is_seeded_and_charged_by_its_width(width):
    game = SameGame(random_rows(width, 15, "RGBYV"), width)
    score, plies = best_of(game, "beam", 1)
    assert (score, plies) == best_of(game, "beam", 1)
    assert 500 * width < plies < 2500 * width
