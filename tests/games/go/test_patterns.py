"""The fitted prior, and the script that fits it."""

import importlib
import json
import random
from pathlib import Path

import numpy as np
import pytest
from go_positions import LADDER, position_of, priors

from dmcts.games.go.board import BLACK, point_number
from dmcts.games.go.game import Go
from dmcts.games.go.patterns import FEATURES, PATTERNS, UNIT, turned_features, weights_from
from dmcts.games.registry import load_game

TOP = Path(__file__).parents[3]


@pytest.fixture(scope="module")
def script():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(TOP / "examples")
        return importlib.import_module("fit_go_weights")


def turned_priors(position, prior, turn):
    game = position.game
    return {game.format_move(turn[game.parse_move(name)]): v for name, v in priors(position, prior).items()}


@pytest.mark.parametrize("size", [5, 9, 19])
def test_chances_add_up_and_turn_with_the_board(size):
    game, chance = load_game(f"go:{size}"), random.Random(size)
    points = np.array([point_number(size, *place) for place in np.ndindex(size, size)]).reshape(size, size)
    compared = 0
    for image in (points.T, np.rot90(points)):
        turn = dict(zip(points.ravel().tolist(), image.ravel().tolist(), strict=True))
        position, turned = game.start(), game.start()
        for _ in range(size + 3):
            move = chance.choice(position.sensible_moves())
            position.play(move)
            turned.play(turn[move])
            assert sum(priors(position, "patterns").values()) == pytest.approx(1, abs=1e-4)
            # The ladder reader, which both priors use, breaks ties by direction.
            if turned_priors(position, "knowledge", turn) == priors(turned, "knowledge"):
                expected = pytest.approx(priors(turned, "patterns"), rel=1e-4)
                assert turned_priors(position, "patterns", turn) == expected
                compared += 1
    assert compared > size + 3


def test_the_shipped_patterns_know_ladders_captures_and_the_edge():
    caught, free = (priors(position_of(LADDER.format(mark), BLACK), "patterns") for mark in ".X")
    assert free["F3"] > 3 * caught["F3"]
    values = priors(position_of("....... ..X.... .XoX... .XO.... ..X.... ....... .......", BLACK), "patterns")
    assert max(values, key=values.get) == "D4"
    for size in (9, 19):
        opening = priors(load_game(f"go:{size}").start(), "patterns")
        assert opening["D4"] > 10 * opening["D1"]


def test_the_engine_computes_what_the_script_fitted(script, tmp_path):
    games, out = tmp_path / "games.jsonl", tmp_path / "weights.json"
    script.play(games, "go:7", games=4, playouts=100)
    script.fit([games], out, epochs=20)
    fitted, record = json.loads(out.read_text()), json.loads(games.read_text().splitlines()[1])
    assert np.shape(fitted["features"]) == (FEATURES, PATTERNS)
    game = Go(7, load_game("go:7").settings)
    game.rules.set(patterns=weights_from(fitted))
    position = game.start()
    for move in record["moves"][:2]:
        position.play(move)
    first = script.labelled_positions(record)[0]
    weights = np.array([*fitted["features"], fitted["matches"]], np.float32) / UNIT
    loss, _ = script.loss_and_slopes(weights, turned_features(), script.Batch.of([first]))
    chances = np.array(list(priors(position, "patterns").values()))
    assert -first[1] @ np.log(chances) == pytest.approx(loss, rel=1e-3)
    assert loss < np.log(len(chances))
