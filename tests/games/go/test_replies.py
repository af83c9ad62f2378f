"""Last good reply: what playouts remember, and that they use it."""

import numpy as np
import pytest

from dmcts.games.go.board import BLACK, PASS, WHITE
from dmcts.games.kernel import PlayoutJob
from dmcts.games.registry import load_game

GUARD = 64


def learner(game):
    """A job, and its replies by last move, colour less one and the move before last."""
    scratch, points = np.zeros(game.scratch_words + GUARD, np.uint64), (game.size + 1) ** 2
    job = PlayoutJob(seed=1, policy=game.playouts.index("replies"), scratch=scratch)
    return job, scratch.view(np.int16)[: 2 * points**2].reshape(points, 2, points)


def after(game, line):
    position = game.start()
    for text in line.split():
        position.play_text(text)
    return position


@pytest.mark.parametrize(("komi", "winner"), [(-361, BLACK), (361, WHITE)])
def test_the_winner_s_replies_are_kept_and_the_loser_s_forgotten(komi, winner):
    game = load_game(f"go:9,komi={komi}")
    position, (job, replies) = after(game, "C3 G7 C7 G3"), learner(game)
    c3, g7, c7, g3 = position.moves
    by_colour = {BLACK: ((g7, BLACK - 1, c3), c7), WHITE: ((c7, WHITE - 1, g7), g3)}
    (won, good), (lost, bad) = by_colour[winner], by_colour[BLACK + WHITE - winner]
    replies[lost] = bad
    game.kernel.playout(game.rules, position.state.copy(), job, 1)
    assert replies[won] == good
    assert not replies[:, BLACK + WHITE - winner - 1].any()
    assert np.count_nonzero(replies[:, winner - 1, PASS]) > 20


def test_the_reply_to_two_moves_comes_before_the_reply_to_one():
    game = load_game("go:9,komi=-361")
    position = after(game, "C3 G7")
    (c3, g7), e5, a5 = position.moves, game.parse_move("E5"), game.parse_move("A5")
    for to_both, played in ((e5, e5), (PASS, a5), (c3, a5)):
        job, replies = learner(game)
        replies[g7, BLACK - 1, [c3, PASS]] = to_both, a5
        game.kernel.playout(game.rules, position.state.copy(), job, 1)
        assert replies[g7, BLACK - 1, c3] == played  # Black won, so this is the move that it made


@pytest.mark.parametrize("size", [5, 8, 19])
def test_replies_stay_inside_their_memory(size):
    game = load_game(f"go:{size}")
    job, replies = learner(game)
    game.kernel.playout(game.rules, game.initial_state(), job, 200)
    assert replies[-1].any() and not job.target("scratch")[-GUARD:].any()
