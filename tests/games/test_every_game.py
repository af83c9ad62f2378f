"""What the search and the referee may expect of any two-player game."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.games.game import GRADED_WIN, IllegalMove
from dmcts.games.kernel import BLACK_WINS, UNFINISHED, PlayoutJob
from dmcts.games.registry import GAMES, load_game
from dmcts.protocol.errors import InputError

VARIANTS = ["go:5", "hex:2", "hex:3,swap=true", "hex:8", "hex:12,swap=true", "hex:19"]
GUARD = 8  # items past a buffer's stated size, which must stay as they are


@pytest.fixture(scope="module", params=GAMES.names() + VARIANTS)
def game(request):
    return load_game(request.param)


def random_game(game, seed):
    """Yields the one position after each move, from the start to the end."""
    chance, position = random.Random(seed), game.start()
    yield position
    while position.result() is None:
        position.play(chance.choice(position.sensible_moves()))
        yield position


def candidates(game, state, prior):
    moves, values = (np.full(game.max_moves + GUARD, -7, kind) for kind in (np.int16, np.float32))
    count = game.kernel.candidates(game.rules, state, prior, moves, values)
    assert (moves[-GUARD:] == -7).all() and (values[-GUARD:] == -7).all()
    return moves[:count].tolist(), values[:count].tolist()


def new_job(game, **fields):
    return PlayoutJob(scratch=np.zeros(game.scratch_words + 1, np.uint64), **fields)


def test_random_games_end_in_time_and_their_notation_replays(game):
    for seed in range(4):
        replayed = game.start()
        for position in random_game(game, seed):
            if position.moves:
                text = game.format_move(position.moves[-1])
                assert replayed.play_text(f" {text.swapcase()} ") == text
            moves = position.legal_moves()
            assert len(set(moves)) == len(moves) <= game.max_moves
            assert all(0 <= move < game.move_limit for move in moves)
            assert set(position.sensible_moves()) <= set(moves)
            assert bool(moves) == (position.result() is None)
            assert (replayed.moves, replayed.key()) == (position.moves, position.key())
        assert len(position.moves) <= game.max_plies
        assert position.ending().isalpha()
        assert game.draw(position.state) != game.draw(game.initial_state())
        with pytest.raises(IllegalMove, match="the game is over"):
            position.play_text(text)


def test_a_copy_of_a_state_is_a_whole_position(game):
    before = game.initial_state()
    for position in random_game(game, 5):
        if position.moves:
            padded = np.concatenate([before, np.full(GUARD, 7, np.uint64)])
            game.kernel.play(game.rules, padded, position.moves[-1])
            assert padded.tolist() == [*position.state.tolist(), *[7] * GUARD]
        before = position.state.copy()


def test_equal_keys_mean_equal_boards_and_candidates(game):
    seen = {}
    for seed in range(6):
        for position in random_game(game, seed):
            state, lists = position.state.copy(), []
            if position.result() is None:
                lists = [candidates(game, state, prior) for prior in range(len(game.priors))]
                legal = np.empty(game.max_moves, np.int16)
                legal = legal[: game.kernel.legal_moves(game.rules, state, legal)].tolist()
                for moves, values in lists:
                    assert 0 < len(moves) == len(set(moves)) and set(moves) <= set(legal)
                    assert np.isfinite(values).all()
                facts = (position.to_move, game.draw(state), lists)
                assert seen.setdefault(position.key(), facts) == facts
            assert (state == position.state).all()


def test_playouts_are_seeded_and_give_rewards_in_range(game):
    for policy in range(len(game.playouts)):
        for position in random_game(game, 1):
            if position.result() is None and len(position.moves) % 7 == 0:
                runs = []
                for count in (1, 1, 5, 37):
                    job = new_job(game, seed=len(position.moves), policy=policy)
                    rewards = game.kernel.playout(game.rules, position.state.copy(), job, count)
                    assert (
                        0
                        <= rewards
                        <= count
                        * (GRADED_WIN if game.playouts[policy] in game.graded_playouts else BLACK_WINS)
                    )
                    assert 0 <= job.plies <= count * game.max_plies
                    runs.append((rewards, job.seed, job.plies))
                assert runs[0] == runs[1]
        job = new_job(game, policy=policy)
        rewards = {game.kernel.playout(game.rules, game.initial_state(), job, 1) for _ in range(100)}
        assert len(rewards) > 1 and job.plies >= 100


def test_marks_name_each_move_for_one_colour(game):
    words = (game.move_limit + 63) // 64
    for policy in range(len(game.playouts)):
        for marking in (0, int(game.has_marks)):
            marks = np.zeros(2 * words + GUARD, np.uint64)
            job = new_job(game, policy=policy, marking=marking, mark_words=words, marks=marks)
            game.kernel.playout(game.rules, game.initial_state(), job, 1)
            black, white = (int.from_bytes(marks[at : at + words].tobytes(), "little") for at in (0, words))
            assert bool(black) == bool(white) == bool(marking)
            assert (black | white) >> game.move_limit == 0 and not marks[-GUARD:].any()
            assert (black & white).bit_count() <= 1  # both may pass


@given(st.text(max_size=6) | st.from_regex(r"[a-zA-Z][0-9]{1,3}([-x][a-z][0-9])?", fullmatch=True))
def test_any_text_is_a_move_or_is_refused(game, text):
    position = game.start()
    try:
        position.play_text(text)
    except IllegalMove:
        assert position.moves == []
    else:
        assert position.moves[0] in game.start().legal_moves()
        assert game.kernel.outcome(game.rules, position.state) == UNFINISHED


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("hexx", "did you mean 'hex'"),
        ("hex:20", "sizes 2 to 19"),
        ("loa:8", "one board size"),
        ("hex,swop=true", "did you mean 'swap'"),
    ],
)
def test_a_bad_spec_is_explained(spec, words):
    with pytest.raises(InputError, match=words):
        load_game(spec)


def test_a_game_has_one_name():
    names = [load_game(spec).name for spec in ("HEX", "hex:11,swap=no", "Hex:7, SWAP=on")]
    assert names == ["hex:11", "hex:11", "hex:7,swap=true"]
