"""The rules against OpenSpiel, and against published counts."""

import json
import random

import pytest

from dmcts.games.perft import perft
from dmcts.games.registry import load_game
from dmcts.referee.exchange.replay import replay_file


@pytest.mark.parametrize(
    ("spec", "counts"),
    [
        ("loa", [1, 36, 1244, 44952, 1563208, 55963132]),
        ("reversi", [1, 4, 12, 56, 244, 1396, 8200, 55092, 390216]),
        ("hex:2", [1, 4, 12, 24, 12, 0]),  # half of the pairs of cells connect Black
        ("hex:11,swap=true", [1, 121, 121 * 121, 121 * (120 * 119 + 120)]),
    ],
)
def test_perft(spec, counts):
    assert [perft(load_game(spec), depth) for depth in range(len(counts))] == counts


@pytest.mark.parametrize("name", ["loa", "loa_rare", "hex", "reversi", "reversi_rare"])
def test_reference_games(reference, name):
    path = reference / "games" / f"{name}.jsonl"
    records = [json.loads(line) for line in path.read_text().splitlines()]
    # OpenSpiel draws at the second occurrence of a board, and lets the mover win when both connect.
    ours = {"repetition": None, "simultaneous_connection": "draw"}
    for record, replay in zip(records, replay_file(path, name.partition("_")[0]), strict=True):
        assert replay.legal_counts == record["legal_counts"]
        assert replay.result == ours.get(record["end"], record["result"])


@pytest.mark.parametrize(
    ("spec", "theirs", "games"),
    [
        ("loa", "lines_of_action", 25),
        ("reversi", "othello", 100),
        *((f"hex:{size}", f"hex(board_size={size})", max(2, 1000 // size**2)) for size in range(2, 20)),
        ("hex:3,swap=true", "hex(board_size=3,swap=true)", 200),
    ],
)
def test_random_play_agrees_with_open_spiel(spec, theirs, games):
    peer, game, chance = pytest.importorskip("pyspiel").load_game(theirs), load_game(spec), random.Random(1)
    for _ in range(games):
        state, position = peer.new_initial_state(), game.start()
        while not state.is_terminal():
            actions = {game.parse_move(state.action_to_string(one)): one for one in state.legal_actions()}
            assert sorted(actions) == sorted(position.legal_moves())
            move = chance.choice(sorted(actions))
            state.apply_action(actions[move])
            position.play(move)
        result = {1: "black", 0: "draw", -1: "white"}[state.returns()[0]]
        if spec == "loa" and result == "draw":
            result = None
        assert position.result() == result or (spec, position.result()) == ("loa", "draw")
