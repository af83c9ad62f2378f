"""Fit games/go/weights.json, the `patterns` prior, to dmcts's own searches.

    python examples/fit_go_weights.py play games.jsonl --game go:9 --games 500 --playouts 700
    python examples/fit_go_weights.py play games.jsonl --game go:13 --games 60 --playouts 600
    python examples/fit_go_weights.py fit games.jsonl --out games/go/weights.json

The data is model-labelled: a search's visits label the moves. New weights make a stronger engine, which gives
better labels, so repeat the steps. Needs SciPy.
"""

import json
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import typer
from scipy import sparse

from dmcts.engines.runtime.final_move import choose_edge
from dmcts.engines.runtime.player import Player
from dmcts.engines.runtime.team import Team
from dmcts.games.go.board import PASS, GoBoard, GoTables, wide
from dmcts.games.go.patterns import (
    FEATURES,
    MOST_FEATURES,
    PATTERNS,
    SURVEY_WORDS,
    TURNS,
    UNIT,
    Survey,
    describe,
    make_survey,
    turned_features,
)
from dmcts.games.native.compiler import entry
from dmcts.games.native.structs import Pointer, stack, view
from dmcts.games.registry import load_game
from dmcts.protocol.files import write_file
from dmcts.protocol.setup import WALL, Budget, Setup

DECIDED = 0.15  # a game ends when a search expects less, as the visits then say little
BATCH_POSITIONS = 64
HELD_OUT_EVERY = 12  # one game in this many is kept out of the fit, to test it
LEARNING_RATE = 0.02
DECAY = 0.02
app = typer.Typer(add_completion=False)


def play_game(players: Sequence[Player], chance: random.Random) -> dict[str, Any]:
    """Play Black against White after two random moves, and return the moves with each search's visits."""
    for player in players:
        player.new_game(chance.getrandbits(62))
    position = players[0].position
    labels = []
    value = 0.5
    while position.result() is None and value >= DECIDED:
        moves = position.sensible_moves()
        player = players[position.to_move]
        label = {}
        move = chance.choice(moves)
        if len(position.moves) >= 2 and len(moves) > 1:
            verdict = player.search(None, player.budget.playouts, moves)[0].verdict
            edge, value = choose_edge(verdict, 2, "robust", False, moves) or (0, 0.0)
            move = int(verdict["moves"][edge])
            visits = verdict["visits"]
            label = dict(zip(verdict["moves"][visits > 0].tolist(), visits[visits > 0].tolist(), strict=True))
        labels.append(label)
        for player in players:
            player.position.play(move)
    return {"game": position.game.name, "moves": position.moves, "visits": labels}


@app.command()
def play(
    file: Path,
    game: str = "go:9",
    games: int = 500,
    playouts: int = 700,
    engine: str = "serial",
    seed: int = 0,
) -> None:
    """Append self-play games to FILE, one a line."""
    players = [Player(Team(), engine, Setup(game, WALL, Budget(playouts=playouts))) for _ in range(2)]
    chance = random.Random(seed)
    for _ in range(games):
        with file.open("a") as lines:
            print(json.dumps(play_game(players, chance)), file=lines)


@entry
def describe_moves(
    rules: GoTables, board: GoBoard, count: int, moves: Pointer[np.int16], out: Pointer[np.int16]
) -> int:
    """Write each move's features into its own row of `out`."""
    survey = view(Survey, stack(np.int64, SURVEY_WORDS))
    features = stack(np.int64, MOST_FEATURES)
    make_survey(board, survey)
    for index in range(count):
        for found in range(describe(rules, board, survey, wide(moves[index]), features)):
            out[index * MOST_FEATURES + found] = features[found]
    return 0


def labelled_positions(record: dict[str, Any]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return for each searched position its moves' features, padded with -1, and their shares of visits."""
    game = load_game(record["game"])
    state = game.initial_state()
    room, values = np.empty(game.max_moves, np.int16), np.empty(game.max_moves)
    found = []
    for played, visits in zip(record["moves"], record["visits"], strict=True):
        moves = room[: game.kernel.candidates(game.rules, state, game.priors.index("none"), room, values)]
        moves = moves[moves != PASS]
        # A move's first visit shows only that the search was curious.
        shares = np.array([max(visits.get(str(move), 0) - 1, 0) for move in moves.tolist()], np.float32)
        if shares.any():
            features = np.full((len(moves), MOST_FEATURES), -1, np.int16)
            describe_moves(game.rules, state, len(moves), moves, features)
            found.append((features, shares / shares.sum()))
        game.kernel.play(game.rules, state, played)
    return found


@dataclass
class Batch:
    """The moves of some positions, as the rows of a matrix with a column for each feature."""

    design: Any  # the sparse matrix
    shares: np.ndarray  # each move's share of its position's visits
    counts: np.ndarray  # how many moves each position has

    @classmethod
    def of(cls, positions: list[tuple[np.ndarray, np.ndarray]]) -> "Batch":
        """Put together some of the positions that `labelled_positions` returns."""
        features, shares = (np.concatenate(part) for part in zip(*positions, strict=True))
        columns = features[features >= 0]
        ends = np.cumsum([0, *(features >= 0).sum(axis=1)], dtype=np.int32)
        design = sparse.csr_array((np.ones(len(columns), np.float32), columns, ends), (len(shares), FEATURES))
        return cls(design, shares, np.array([len(one) for _, one in positions]))


def loss_and_slopes(weights: np.ndarray, turned: np.ndarray, batch: Batch) -> tuple[float, np.ndarray]:
    """Return the mean cross-entropy and its gradient. The last row of `weights` is for the matches."""
    matches = batch.design @ weights[turned].reshape(FEATURES, -1)
    np.maximum(matches, 0, out=matches)
    worth = np.tile(weights[-1], TURNS)
    scores = matches @ worth
    starts = np.cumsum(batch.counts) - batch.counts
    logs = scores - np.repeat(np.logaddexp.reduceat(scores, starts), batch.counts)
    errors = (np.exp(logs) - batch.shares) / len(starts)
    by_match = np.where(matches > 0, errors[:, None], 0)
    by_turn = (batch.design.T @ by_match * worth).reshape(FEATURES, TURNS, PATTERNS)
    slopes = np.zeros_like(weights)
    for turn in range(TURNS):
        slopes[turned[:, turn]] += by_turn[:, turn]
    slopes[-1] = (errors @ matches).reshape(TURNS, PATTERNS).sum(axis=0)
    return -batch.shares @ logs / len(starts), slopes


@app.command()
def fit(files: list[Path], out: Path = Path("go_weights.json"), epochs: int = 5) -> None:
    """Write the weights that predict the visits in FILES best, by AdamW. Some games are held out."""
    games = [labelled_positions(json.loads(line)) for file in files for line in file.read_text().splitlines()]
    chance = np.random.default_rng(0)
    turned = turned_features()
    held_out = [Batch.of(game) for game in games[::HELD_OUT_EVERY] if game]
    positions = [one for index, game in enumerate(games) if index % HELD_OUT_EVERY for one in game]
    weights = chance.normal(0, 0.03, (FEATURES + 1, PATTERNS)).astype(np.float32)
    weights[-1] = np.resize([0.1, -0.1], PATTERNS)
    mean, square = np.zeros_like(weights), np.zeros_like(weights)
    order = np.concatenate([chance.permutation(len(positions)) for _ in range(epochs)])
    for step, first in enumerate(range(0, len(order), BATCH_POSITIONS), 1):
        batch = Batch.of([positions[index] for index in order[first : first + BATCH_POSITIONS]])
        _, slopes = loss_and_slopes(weights, turned, batch)
        rate = LEARNING_RATE * (1 - first / len(order))
        mean += 0.1 * (slopes - mean)
        square += max(0.01, 1 / step) * (slopes**2 - square)
        weights -= rate * (mean / (np.sqrt(square) + 1e-4) + DECAY * weights)
    counts = np.concatenate([batch.counts for batch in held_out])
    entropy = sum(loss_and_slopes(weights, turned, batch)[0] * len(batch.counts) for batch in held_out)
    print(
        f"{len(positions)} positions; held-out cross-entropy {entropy / len(counts):.3f}, "
        f"uniform {np.log(counts).mean():.3f}"
    )
    weights[:-1][~square[:-1].any(axis=1)] = 0  # features that never occurred
    *features, matches = (weights * UNIT).round().astype(int).tolist()
    rows = ",\n".join(json.dumps(row, separators=(",", ":")) for row in features)
    write_file(out, f'{{"matches": {matches}, "features": [\n{rows}\n]}}\n')


if __name__ == "__main__":
    app()
