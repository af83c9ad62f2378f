import itertools
import random
from collections import Counter

import numpy as np
import pytest

from dmcts.games.game import IllegalMove
from dmcts.games.kernel import PlayoutJob
from dmcts.games.registry import load_game

UNIFORM = load_game("hex").playouts.index("uniform")


def fill(game, position, job):
    """One playout's reward, and the cells that it gave to Black and to White."""
    marks = np.zeros((2, (game.move_limit + 63) // 64), np.uint64)
    job.set(marking=1, mark_words=marks.shape[1], marks=marks)
    reward = game.kernel.playout(game.rules, position.state.copy(), job, 1)
    bits = np.unpackbits(marks.view(np.uint8), axis=1, bitorder="little")
    return reward, *(tuple(np.flatnonzero(side).tolist()) for side in bits)


@pytest.mark.parametrize("size", range(2, 20))
def test_a_playout_is_a_game_that_could_be_played(size):
    game, chance, job = load_game(f"hex:{size}"), random.Random(size), PlayoutJob(seed=size, policy=UNIFORM)
    for _ in range(12):
        position = game.start()
        for _ in range(chance.randrange(size + 1)):
            position.play(chance.choice(position.legal_moves()))
        reward, *cells = fill(game, position, job)
        assert sorted(cells[0] + cells[1]) == position.legal_moves()
        own, other = cells[position.to_move], cells[1 - position.to_move]
        assert len(own) - len(other) in (0, 1)
        for move in itertools.chain(*itertools.zip_longest(own, other)):
            if position.result() is None:
                position.play(move)
        assert position.outcome() == reward


@pytest.mark.parametrize("size", [11, 19])
def test_every_way_to_share_the_empty_cells_is_equally_likely(size):
    game, job = load_game(f"hex:{size}"), PlayoutJob(policy=UNIFORM)
    position, empty = game.start(), (0, 1, 63, 64, size * size - 1)
    for move in sorted(set(range(size * size)) - set(empty)):
        position.play(move)
    shares = Counter(fill(game, position, job)[1] for _ in range(5000))
    assert set(shares) == set(itertools.combinations(empty, 3))
    assert all(count == pytest.approx(500, abs=75) for count in shares.values())


@pytest.mark.parametrize("word", ["swap", "Swap-Pieces"])
def test_a_swap_mirrors_the_first_stone(word):
    game = load_game("hex:3,swap=true")
    position = game.start()
    position.play_text("c1")
    assert position.play_text(word) == "swap-pieces"
    assert game.draw(position.state) == "   a b c\n 1 . . .\n  2 . . .\n   3 O . ."
    with pytest.raises(IllegalMove, match="forbid"):
        position.play_text(word)
    with pytest.raises(IllegalMove, match="swap=true"):
        load_game("hex:3").parse_move(word)


@pytest.mark.parametrize(
    ("moves", "best"), [("e5 a1 f6 f5", "e6"), ("a1 e5 a2 f6 e6", "f5"), ("f2 f1", "g1")]
)
def test_the_prior_saves_a_bridge(moves, best):
    game = load_game("hex")
    position = game.start()
    for move in moves.split():
        position.play_text(move)
    cells, values = np.empty(game.max_moves, np.int16), np.zeros(game.max_moves, np.float32)
    game.kernel.candidates(game.rules, position.state, game.priors.index("patterns"), cells, values)
    assert game.format_move(cells[values.argmax()]) == best and values.sum() == pytest.approx(1)
