from pathlib import Path

import numpy as np
import pytest

import dmcts
from dmcts.games.observation import CompiledState
from dmcts.games.registry import load_game

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_example_evaluator_blocks_a_line():
    engine = f"serial,evaluator={EXAMPLES}/connect_four_judge.py:judge,solver=false"
    game = f"python:{EXAMPLES}/connect_four.py:ConnectFour"
    assert dmcts.search(engine, game=game, moves="0,6,1,6,2", playouts=3).move == "3"


def test_the_written_network_has_learnt_from_self_play(tmp_path, monkeypatch):
    runtime, _, _ = map(pytest.importorskip, ("onnxruntime", "onnx", "pyspiel"))
    monkeypatch.syspath_prepend(EXAMPLES)
    import train_connect_four as example

    chance, path = np.random.default_rng(1), str(tmp_path / "net.onnx")
    boards, _, values = data = example.self_play("serial", 2, 30, chance)
    example.write_onnx(example.train(data, 300, chance), path)
    white_moves = boards[:, 1].sum(axis=(1, 2)) > boards[:, 0].sum(axis=(1, 2))
    boards[white_moves] = boards[white_moves][:, example.SWAPPED]
    [found] = runtime.InferenceSession(path).run(["value"], {"board": boards})
    assert np.corrcoef(found.ravel(), values.ravel())[0, 1] > 0.8
    assert dmcts.search(f"serial,evaluator={path}", game="openspiel:connect_four", playouts=9).playouts == 9


def test_the_hex_evaluator_needs_no_more_stones_just_where_the_game_is_won(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    from hex_judge import stones_needed

    game, chance = load_game("hex:6"), np.random.default_rng(1)
    for _ in range(20):
        state = CompiledState(game, game.initial_state(), 0)
        before = [6, 6]
        while not state.is_terminal():
            player = state.current_player()
            state.apply_action(int(chance.choice(state.legal_actions())))
            black, white = state.observation_tensor()[[1 - player, player]]
            needed = [stones_needed(black, white), stones_needed(white.T, black.T)]
            assert [count == 0 for count in needed] == [result > 0 for result in state.returns()]
            assert before[player] - needed[player] in (0, 1)
            before = needed
