"""Trains a small Connect Four network on dmcts's self-play, with NumPy alone, and writes it as ONNX.

    pip install 'dmcts[openspiel,onnx]' onnx
    python train_connect_four.py net.onnx
    dmcts match serial,evaluator=net.onnx serial,preset=uct --game openspiel:connect_four --playouts 100

The network learns each search's visits as its policy, and the mean of the search's value and the game's
result as its value. With `--engine serial,evaluator=net.onnx` the next one learns from this one's games.
"""

import argparse
import itertools

import numpy as np
import onnx
import pyspiel
from onnx import TensorProto, helper, numpy_helper

import dmcts

ROWS, COLUMNS, PLANES = 6, 7, 3
# The first layer looks at all lines through each cell, and the second at each column. Every column then
# gives its own logit and a part of the value. So few weights need only a few thousand positions.
REACH, FILTERS, HIDDEN = 3, 48, 32
WINDOW = 2 * REACH + 1
SWAPPED = [1, 0, 2]  # OpenSpiel's planes are Black, White and empty; the network wants the mover's first
SAMPLED_MOVES = 14  # these are drawn in proportion to their visits, so that the games differ
Arrays = list[np.ndarray]


def self_play(engine: str, games: int, playouts: int, chance: np.random.Generator) -> Arrays:
    """Return the observations, policies and values of the games' positions, and of their mirror images."""
    game = pyspiel.load_game("connect_four")
    rows = []
    for _ in range(games):
        state = game.new_initial_state()
        words = []
        seen = []
        while not state.is_terminal():
            seed = int(chance.integers(2**62))
            found = dmcts.search(
                engine, game="openspiel:connect_four", moves=words, playouts=playouts, seed=seed
            )
            columns = {state.action_to_string(action): action for action in state.legal_actions()}
            policy = np.zeros(COLUMNS)
            for move in found.root_moves:
                if move.proof != "loss":
                    policy[columns[move.move]] = move.visits
            is_proven = found.value in (0, 1) or not policy.any()
            policy = np.eye(COLUMNS)[columns[found.move]] if is_proven else policy / policy.sum()
            mover = state.current_player()
            planes = np.reshape(state.observation_tensor(), (PLANES, ROWS, COLUMNS))
            seen.append((planes[SWAPPED] if mover else planes, policy, 2 * found.value - 1, mover))
            action = chance.choice(COLUMNS, p=policy) if len(words) < SAMPLED_MOVES else columns[found.move]
            words.append(state.action_to_string(action))
            state.apply_action(action)
        rows += [
            (board, policy, (value + state.returns()[mover]) / 2) for board, policy, value, mover in seen
        ]
    boards, policies, values = (np.array(column, np.float32) for column in zip(*rows, strict=True))
    return [np.concatenate([data, data[..., ::-1]]) for data in (boards, policies, values[:, None])]


def gradients(weights: Arrays, boards: np.ndarray, policies: np.ndarray, values: np.ndarray) -> Arrays:
    """Return the gradients of the policy's cross-entropy plus the value's squared error."""
    filters, filter_bias, dense, dense_bias, heads, head_bias = weights
    padded = np.pad(boards, ((0, 0), (0, 0), (REACH, REACH), (REACH, REACH)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, (WINDOW, WINDOW), (2, 3))
    windows = windows.transpose(0, 3, 2, 1, 4, 5).reshape(-1, len(filters))
    features = np.maximum(windows @ filters + filter_bias, 0).reshape(-1, ROWS * FILTERS)
    hidden = np.maximum(features @ dense + dense_bias, 0)
    logits, parts = (hidden @ heads + head_bias).T.reshape(2, -1, COLUMNS)
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    value = np.tanh(parts.mean(axis=1, keepdims=True))
    at_logits = odds / odds.sum(axis=1, keepdims=True) - policies
    at_parts = np.repeat(2 * (value - values) * (1 - value**2) / COLUMNS, COLUMNS)
    at_outputs = np.column_stack([at_logits.ravel(), at_parts])
    at_hidden = np.where(hidden > 0, at_outputs @ heads.T, 0)
    at_features = np.where(features > 0, at_hidden @ dense.T, 0).reshape(-1, FILTERS)
    layers = ((windows, at_features), (features, at_hidden), (hidden, at_outputs))
    return [part / len(boards) for inputs, error in layers for part in (inputs.T @ error, error.sum(axis=0))]


def train(data: Arrays, steps: int, chance: np.random.Generator) -> Arrays:
    """Fit the weights by AdamW, with a rate that falls to zero."""
    weights = []
    for inputs, outputs in ((PLANES * WINDOW**2, FILTERS), (ROWS * FILTERS, HIDDEN), (HIDDEN, 2)):
        weights += [chance.normal(0, inputs**-0.5, (inputs, outputs)).astype("f"), np.zeros(outputs, "f")]
    means, squares = ([np.zeros_like(weight) for weight in weights] for _ in range(2))
    for step in range(steps):
        batch = chance.integers(len(data[0]), size=64)
        rate = 0.005 * min(step / 200, 1 - step / steps)
        found = gradients(weights, *(column[batch] for column in data))
        for weight, gradient, mean, square in zip(weights, found, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 + 1e-12 - square)
            weight -= rate * (mean / np.sqrt(square) + 0.1 * weight)
    return weights


def write_onnx(weights: Arrays, path: str) -> None:
    """Write the network, with the observations' shape as its input."""
    filters, filter_bias, dense, dense_bias, heads, head_bias = weights
    layers = {
        "cells": (filters.T.reshape(FILTERS, PLANES, WINDOW, WINDOW), filter_bias),
        "columns": (dense.reshape(ROWS, FILTERS, HIDDEN).T[..., None], dense_bias),
        "logits": (heads.T[:1, :, None, None], head_bias[:1]),
        "parts": (heads.T[1:, :, None, None], head_bias[1:]),
    }
    node = helper.make_node

    def layer(source: str, name: str, padding: int = 0) -> onnx.NodeProto:
        return node("Conv", [source, f"{name}0", f"{name}1"], [name], pads=[padding] * 4)

    nodes = [
        node("Conv", ["board", "counting"], ["lead"]),  # White is to move if Black has a disc more
        node("Cast", ["lead"], ["white_moves"], to=TensorProto.BOOL),
        node("Gather", ["board", "order"], ["swapped"], axis=1),
        node("Where", ["white_moves", "swapped", "board"], ["own_first"]),
        *(layer("own_first", "cells", REACH), node("Relu", ["cells"], ["features"])),
        *(layer("features", "columns"), node("Relu", ["columns"], ["hidden"])),
        *(layer("hidden", "logits"), node("Flatten", ["logits"], ["policy"])),
        *(layer("hidden", "parts"), node("ReduceMean", ["parts"], ["score"], axes=[2, 3], keepdims=0)),
        node("Tanh", ["score"], ["value"]),
    ]
    constants = [
        numpy_helper.from_array(layers[name][part].copy(), f"{name}{part}")
        for name, part in itertools.product(layers, range(2))
    ]
    counting = np.ones((1, PLANES, ROWS, COLUMNS), "f") * np.array([1, -1, 0], "f")[:, None, None]
    constants += [
        numpy_helper.from_array(counting, "counting"),
        numpy_helper.from_array(np.array(SWAPPED), "order"),
    ]
    board, *outputs = (
        helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", *shape])
        for name, shape in (("board", (PLANES, ROWS, COLUMNS)), ("policy", (COLUMNS,)), ("value", (1,)))
    )
    graph = helper.make_graph(nodes, "connect_four", [board], outputs, constants)
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8), path)


def main() -> None:
    """Play the games, train the network on them, and write it."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("output")
    parser.add_argument("--engine", default="serial")
    for flag, default in (("--games", 250), ("--playouts", 300), ("--steps", 4000), ("--seed", 1)):
        parser.add_argument(flag, type=int, default=default)
    given = parser.parse_args()
    chance = np.random.default_rng(given.seed)
    data = self_play(given.engine, given.games, given.playouts, chance)
    write_onnx(train(data, given.steps, chance), given.output)
    print(f"Wrote {given.output}, trained on {len(data[0]) // 2:,} positions.")


if __name__ == "__main__":
    main()
