"""Fit games/loa/weights.json, the `shape` prior and the `cutoff` evaluation, to dmcts's own searches.

    python examples/fit_loa_weights.py play games.jsonl --games 300 --playouts 10000
    python examples/fit_loa_weights.py fit games.jsonl --out games/loa/weights.json

The data is model-labelled: a search's visits label the moves, and its value and the game's result label the
position. New weights make a stronger engine, which gives better labels, so repeat both steps. Needs SciPy.
"""

import json
import random
from pathlib import Path
from typing import Any

import numpy as np
import typer
from scipy import optimize, sparse, special

from dmcts.engines.core.records import VISIT_SHIFT
from dmcts.engines.runtime.final_move import choose_edge
from dmcts.engines.runtime.player import Player
from dmcts.engines.runtime.team import Team
from dmcts.games.loa.board import LoaBoard, LoaTables
from dmcts.games.loa.shape import (
    ORIGIN_FEATURES,
    SIDE_FEATURES,
    TARGET_FEATURES,
    VALUES,
    origin_features,
    side_features,
    survey,
    target_features,
)
from dmcts.games.native.compiler import entry
from dmcts.games.native.structs import Pointer
from dmcts.games.registry import load_game
from dmcts.protocol.files import write_file
from dmcts.protocol.setup import WALL, Budget, Setup

MOVE_FEATURES = ORIGIN_FEATURES + TARGET_FEATURES
ENGINE = "serial,puct=1.2,fpu=-0.05"  # a wide search, so that unlikely moves get labels too
RESULT_SHARE = 0.3  # of a position's label; the search's value is the rest
SHARPNESS = 1.5  # a search's value is an average, and so nearer a half than the truth
BLUNDER_RATE = 0.1  # a search meets bad moves too, so the games must hold some
app = typer.Typer(add_completion=False)


@app.command()
def play(file: Path, games: int = 300, playouts: int = 10_000, engine: str = ENGINE, seed: int = 0) -> None:
    """Append self-play games to FILE, one position a line."""
    player = Player(Team(), engine, Setup("loa", WALL, Budget(playouts=playouts)))
    chance = random.Random(seed)
    for _ in range(games):
        player.new_game(chance.getrandbits(62))
        position = player.position
        records = []
        while position.result() is None:
            moves = position.legal_moves()
            move = chance.choice(moves)
            if len(position.moves) >= 2 and len(moves) > 1:
                verdict = player.search(None, playouts)[0].verdict
                edge, value = choose_edge(verdict, 2, "robust", False, moves) or (0, 0.5)
                visits = verdict["stats"] >> VISIT_SHIFT
                if value == 1:  # a proof needs few visits
                    visits = np.arange(len(visits)) == edge
                shares = dict(zip(verdict["moves"].tolist(), (visits / visits.sum()).round(4), strict=True))
                shares = {move: shares.get(move, 0) for move in moves}
                records.append({"state": position.state.tolist(), "value": value, "visits": shares})
                if chance.random() < BLUNDER_RATE:
                    # The random move is played, so the game's result says nothing about what came before.
                    records = [{"result": record["value"]} | record for record in records]
                else:
                    move = int(verdict["moves"][edge])
            position.play(move)
        with file.open("a") as lines:
            for record in records:
                for_black = position.outcome() / 2
                _, _, ply = record["state"]
                result = 1 - for_black if ply % 2 else for_black
                print(json.dumps({"result": result} | record), file=lines)


@entry
def describe_moves(
    tables: LoaTables, board: LoaBoard, count: int, moves: Pointer[np.int64], out: Pointer[np.int64]
) -> int:
    """Write the features of one move after another into `out`."""
    shapes = tables.shapes
    at = 0
    own, enemy = survey(shapes, board.mover), survey(shapes, board.waiter)
    for index in range(count):
        origin, target = moves[index] >> 6, moves[index] & 63
        for feature in origin_features(shapes, own, enemy, origin):
            out[at] = feature
            at += 1
        for feature in target_features(shapes, own, enemy, origin, target):
            out[at] = feature
            at += 1
    return 0


@entry
def describe_sides(tables: LoaTables, board: LoaBoard, out: Pointer[np.int64]) -> int:
    """Write the mover's features and then the other side's into `out`."""
    at = 0
    for pieces, enemies in ((board.mover, board.waiter), (board.waiter, board.mover)):
        for feature in side_features(tables.shapes, pieces, enemies):
            out[at] = feature
            at += 1
    return 0


def one_hot(features: np.ndarray) -> Any:
    """Return a sparse matrix with a row for each example, and a 1 for each weight that its features pick."""
    count, rows = features.shape
    columns = (features + VALUES * np.arange(rows)).ravel()
    return sparse.csr_array(
        (np.ones(count * rows), columns, rows * np.arange(count + 1)), (count, rows * VALUES)
    )


def minimise(design: Any, loss_of: Any, decay: float, smoothing: float) -> np.ndarray:
    """Return the weights with the least loss. `loss_of(scores)` gives the loss and its gradient.

    `decay` draws the weights towards zero, and `smoothing` draws those of neighbouring values together.
    """

    def penalised(flat: np.ndarray) -> tuple[float, np.ndarray]:
        loss, slopes = loss_of(design @ flat)
        steps = np.diff(flat.reshape(-1, VALUES))
        roughness = -np.diff(steps, prepend=0, append=0).ravel()
        penalty = decay * flat @ flat + smoothing * (steps**2).sum()
        return loss + penalty / 2, design.T @ slopes + decay * flat + smoothing * roughness

    start = np.zeros(design.shape[1])
    return optimize.minimize(penalised, start, jac=True, method="L-BFGS-B", options={"maxiter": 200}).x


def fit_moves(records: list[dict[str, Any]], tables: LoaTables) -> np.ndarray:
    """Fit the prior's weights, as a softmax over each position's moves."""
    features = []
    for record in records:
        moves = np.array([int(move) for move in record["visits"]])
        features.append(np.empty((len(moves), len(MOVE_FEATURES)), np.int64))
        describe_moves(tables, np.array(record["state"], np.uint64), len(moves), moves, features[-1])
    counts = np.array([len(block) for block in features])
    starts = np.cumsum(counts) - counts
    design = one_hot(np.concatenate(features))
    shares = np.array([share for record in records for share in record["visits"].values()])

    def loss_of(scores: np.ndarray) -> tuple[float, np.ndarray]:
        logs = scores - np.repeat(np.log(np.add.reduceat(np.exp(scores), starts)), counts)
        return -shares @ logs, np.exp(logs) - shares

    shares /= np.repeat(np.add.reduceat(shares, starts), counts)
    weights = minimise(design, loss_of, decay=0.3, smoothing=0.1)
    entropy = loss_of(design @ weights)[0] / len(counts)
    print(f"moves: cross-entropy {entropy:.3f}, uniform {np.log(counts).mean():.3f}")
    return weights


def fit_sides(records: list[dict[str, Any]], tables: LoaTables) -> np.ndarray:
    """Fit the evaluation's weights, by logistic regression."""
    features = np.empty((len(records), 2 * len(SIDE_FEATURES)), np.int64)
    for record, row in zip(records, features, strict=True):
        describe_sides(tables, np.array(record["state"], np.uint64), row)
    labels = np.array([RESULT_SHARE * one["result"] + (1 - RESULT_SHARE) * one["value"] for one in records])

    def loss_of(scores: np.ndarray) -> tuple[float, np.ndarray]:
        return np.logaddexp(0, scores).sum() - labels @ scores, special.expit(scores) - labels

    design = one_hot(features)
    weights = minimise(design, loss_of, decay=0.1, smoothing=20)
    print(
        f"positions: cross-entropy {loss_of(design @ weights)[0] / len(labels):.3f}, a coin {np.log(2):.3f}"
    )
    return weights


@app.command()
def fit(files: list[Path], out: Path = Path("loa_weights.json")) -> None:
    """Write the weights that suit the positions in FILES best."""
    records = [json.loads(line) for file in files for line in file.read_text().splitlines()]
    tables = load_game("loa").rules
    # Where every move loses, the visits say nothing.
    moves = fit_moves([record for record in records if record["value"] > 0], tables)
    mover, waiter = np.split(SHARPNESS * fit_sides(records, tables), 2)
    parts = {
        "move": (MOVE_FEATURES, moves),
        "mover": (SIDE_FEATURES, mover),
        "waiter": (SIDE_FEATURES, waiter),
    }
    blocks = []
    for part, (names, weights) in parts.items():
        rows = zip(names, (weights.reshape(-1, VALUES).round(2) + 0.0).tolist(), strict=True)
        blocks.append(
            f'  "{part}": {{\n' + ",\n".join(f'    "{name}": {row}' for name, row in rows) + "\n  }"
        )
    write_file(out, "{\n" + ",\n".join(blocks) + "\n}\n")


if __name__ == "__main__":
    app()
