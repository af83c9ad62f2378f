"""Fit games/hex/weights.json, the `learned` playouts and prior, to dmcts's own games.

    python examples/fit_hex_weights.py playouts games/hex/weights.json
    python examples/fit_hex_weights.py play games.jsonl
    python examples/fit_hex_weights.py prior games/hex/weights.json games.jsonl

The step `playouts` starts from zero weights, and trains the playouts by policy gradient on their own games.
Longer training makes them better players but worse judges of a position. `play` searches with the weights
that are installed, and `prior` fits the prior to those searches' visits, so its data is model-labelled. A
better prior gives better labels, so repeat the last two steps.
"""

import json
import random
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import typer

from dmcts.engines.runtime.final_move import choose_edge
from dmcts.engines.runtime.player import Player
from dmcts.engines.runtime.team import Team
from dmcts.games.hex.board import HexBoard, HexTables, fill_grid
from dmcts.games.hex.inferior import fill_in
from dmcts.games.hex.learned_playouts import CELL_MASK, REPLY_SHIFT, choose, reply_row, winner
from dmcts.games.hex.learned_prior import FEATURES, describe
from dmcts.games.hex.patterns import (
    GRID_WORDS,
    SHAPE_MASK,
    GridLayout,
    HexGrid,
    clear,
    code_at,
    lay_out_grid,
    place,
)
from dmcts.games.hex.weights import (
    BESIDE_ROWS,
    GRID_CELLS,
    LANES,
    LIMIT,
    PRIOR_TABLES,
    REPLIES,
    RING_DIGITS,
    RINGS,
    SHAPES,
    UNIT,
    ZONE_SHIFT,
    half_turn,
    pack,
    read_tables,
    write_tables,
)
from dmcts.games.native.compiler import entry, inline, native
from dmcts.games.native.intrinsics import copy_words
from dmcts.games.native.random import GOLDEN, below, mix
from dmcts.games.native.structs import Pointer, Struct, stack, view
from dmcts.games.registry import load_game
from dmcts.protocol.setup import WALL, Budget, Setup

PLAYOUT_TABLES = ("anywhere", "reply", "reply_beside")
SIZES = (11, 9, 11, 13)  # the steps of `playouts` take these in turn
GROUP = 8  # playouts from one position, whose mean result is their baseline
REPLY_COUNT = len(REPLIES)
REPLY_PARTS = 7  # the weights that add up to a reply's score
CHOICE_MASK = (16 << REPLY_SHIFT) - 1  # takes the score off a choice
app = typer.Typer(add_completion=False)


class Tied:
    """Tables that Adam trains. Each weight is the sum of two parameters, so that rare patterns learn too.

    The first is shared with the pattern's half turn. The second is shared with all its turns and mirror
    images, in every zone.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        exact, loose = [], []  # for each weight, the numbers of its first and its second parameter
        start = 0
        for name in names:
            numbers = start + np.arange(np.prod(SHAPES[name])).reshape(SHAPES[name])
            exact.append(np.minimum(numbers, half_turn(name, numbers)).ravel())
            loose.append(self._alike(name, numbers).ravel())
            start += numbers.size
        shared = np.stack([np.concatenate(exact), start + np.concatenate(loose)])
        self.indices = np.unique(shared, return_inverse=True)[1].reshape(2, -1)
        self.parameters, self.mean, self.square = np.zeros((3, self.indices.max() + 1), np.float32)
        self.steps = 0

    @staticmethod
    def _alike(name: str, numbers: np.ndarray) -> np.ndarray:
        """Give each weight of a table the lowest number among all its turns and mirror images."""
        if name == "prior_paths":
            return np.broadcast_to(numbers[0, 0], numbers.shape)
        if name == "prior_place":
            return np.minimum.reduce([numbers, numbers.T, numbers[::-1, ::-1], numbers[::-1, ::-1].T])
        images = []
        for sides in ((turn + way * np.arange(6)) % 6 for turn in range(6) for way in (1, -1)):
            rings = RING_DIGITS @ 3**sides
            image = numbers[sides][:, :, rings] if name.endswith("beside") else numbers[:1, rings]
            following = np.roll(sides, -1)
            bridges = 6 + np.where((sides + 1) % 6 == following, sides, following)
            images.append(image[..., np.r_[sides, bridges]] if name.startswith("reply") else image)
        return np.broadcast_to(np.minimum.reduce(images), numbers.shape)

    def weights(self) -> np.ndarray:
        """Return all the tables' weights as one array."""
        return self.parameters[self.indices[0]] + self.parameters[self.indices[1]]

    def tables(self) -> dict[str, np.ndarray]:
        """Return the tables by name."""
        ends = np.cumsum([np.prod(SHAPES[name]) for name in self.names])
        parts = zip(self.names, np.split(self.weights(), ends[:-1]), strict=True)
        return {name: part.reshape(SHAPES[name]) for name, part in parts}

    def climb(self, slopes: np.ndarray, rate: float, decay: float, damping: float) -> None:
        """Take a step up the slopes of the weights. `damping` slows the parameters that have little data."""
        slope = sum(np.bincount(level, slopes, len(self.parameters)) for level in self.indices)
        slope = np.float32(slope) - decay * self.parameters
        self.steps += 1
        self.mean += 0.2 * (slope - self.mean)
        self.square += max(0.02, 1 / self.steps) * (slope * slope - self.square)
        self.parameters += rate * self.mean / (np.sqrt(self.square) + damping)


class Lesson(Struct):
    """The settings, the scratch memory and the result of one batch of playouts."""

    seed: int
    temperature: float  # the reward that a unit of entropy is worth
    plies: int  # the moves played
    slopes: Pointer[np.float32]  # by weight of the PLAYOUT_TABLES
    noted: int  # how many notes the playouts of this group have made
    noted_weights: Pointer[np.int32]
    noted_signs: Pointer[np.float32]  # 1 if the weight was for Black's move or against White's, else -1
    noted_entropy: Pointer[np.float32]  # the weight's slope of the entropy


@inline
def draw(lesson: Lesson) -> int:
    """Return the next random word."""
    lesson.seed += GOLDEN
    return mix(lesson.seed)


@inline
def note_choice(
    layout: GridLayout, grid: HexGrid, lesson: Lesson, colour: int, last: int, choice: int
) -> float:
    """Note the weights that make up a choice, and return their sum."""
    reply = (choice >> REPLY_SHIFT & 15) - 1
    if reply < 0:
        code = code_at(grid, choice & CELL_MASK, colour)
        lesson.noted_weights[lesson.noted] = RINGS * (code >> ZONE_SHIFT) + (code & SHAPE_MASK)
        lesson.noted += 1
        return layout.weights.anywhere[code] / UNIT
    odds = 0
    for part in range(REPLY_PARTS):
        row = reply_row(layout, grid, colour, last, part)
        lesson.noted_weights[lesson.noted + part] = BESIDE_ROWS + REPLY_COUNT * row + reply
        odds += layout.weights.replies[LANES * row + reply]
    lesson.noted += REPLY_PARTS
    return odds / UNIT


@native
def noted_playout(layout: GridLayout, grid: HexGrid, lesson: Lesson, stones: int, last: int) -> int:
    """Play a game out and return the winner. A second draw at each move stands in for the softmax's mean."""
    played = 0
    empties = layout.size * layout.size - stones
    while True:
        colour = (stones + played) & 1
        won = winner(layout, grid, 1 - colour, played, empties - played)
        if won >= 0:
            break
        choice = choose(layout, grid, colour, last, draw(lesson))
        other = choose(layout, grid, colour, last, draw(lesson))
        if choice & CHOICE_MASK != other & CHOICE_MASK:
            first = lesson.noted
            lead = note_choice(layout, grid, lesson, colour, last, choice)
            middle = lesson.noted
            lead -= note_choice(layout, grid, lesson, colour, last, other)
            for at in range(first, lesson.noted):
                sign = 1 if at < middle else -1
                lesson.noted_signs[at] = -sign if colour else sign
                lesson.noted_entropy[at] = -sign * lead / 2
        last = choice & CELL_MASK
        place(layout, grid, last, colour)
        played += 1
    lesson.plies += played
    return won


@entry
def add_slopes(layout: GridLayout, lesson: Lesson, groups: int) -> int:
    """Add up REINFORCE's gradient over groups of playouts, and return how many groups had both results."""
    start, grid = view(HexGrid, stack(np.int64, GRID_WORDS)), view(HexGrid, stack(np.int64, GRID_WORDS))
    ends, results = stack(np.int64, GROUP), stack(np.int64, GROUP)
    cells = layout.size * layout.size
    mixed = 0
    for _ in range(groups):
        clear(layout, start)
        stones = 1 + below(draw(lesson), cells // 2)
        last = 0
        for ply in range(stones):
            # A search tries moves all over the board, so the playouts must learn to follow those too.
            cell = np.int64(layout.cells[below(draw(lesson), cells)])
            if code_at(start, cell, 0) & SHAPE_MASK >= RINGS or below(draw(lesson), 8 if ply > 5 else 2):
                cell = choose(layout, start, ply & 1, last, draw(lesson)) & CELL_MASK
            place(layout, start, cell, ply & 1)
            last = cell
        lesson.noted = white_wins = 0
        for game in range(GROUP):
            copy_words(grid, start, GRID_WORDS)
            results[game] = noted_playout(layout, grid, lesson, stones, last)
            ends[game] = lesson.noted
            white_wins += results[game]
        if 0 < white_wins < GROUP:
            mixed += 1
            for game in range(GROUP):
                advantage = (white_wins - GROUP * results[game]) / (GROUP - 1)
                for at in range(ends[game - 1] if game else 0, ends[game]):
                    slope = advantage * lesson.noted_signs[at] + lesson.temperature * lesson.noted_entropy[at]
                    lesson.slopes[lesson.noted_weights[at]] += slope
    return mixed


@app.command()
def playouts(
    file: Path,
    steps: int = 201,
    groups: int = 1500,
    temperature: float = 0.002,
    spread: float = 2.0,
    seed: int = 0,
) -> None:
    """Learn the playouts' weights and write them to FILE, with a first prior that follows them."""
    tied = Tied(PLAYOUT_TABLES)
    room = 2 * REPLY_PARTS * GROUP * GRID_CELLS  # for two choices at each move of each game
    slopes = np.zeros(tied.indices.shape[1], np.float32)
    notes = {"noted_weights": np.int32, "noted_signs": np.float32, "noted_entropy": np.float32}
    lesson = Lesson(seed=seed, temperature=temperature, slopes=slopes)
    lesson.set(**{name: np.zeros(room, kind) for name, kind in notes.items()})
    tables = {name: np.zeros(shape, np.float32) for name, shape in SHAPES.items()}
    # Left free, a few patterns grow urgent enough to outbid every reply, and intrusions go unanswered.
    limits = np.where(np.arange(len(slopes)) < tables["anywhere"].size, spread, LIMIT)
    for step in range(steps):
        slopes[:] = 0
        lesson.plies = 0
        size = SIZES[step % len(SIZES)]
        mixed = add_slopes(lay_out_grid(size, pack(tables)), lesson, groups)
        slopes[np.sign(slopes) * tied.weights() > limits] = 0
        tied.climb(slopes, 0.1 * min(1, 1.5 * (1 - step / steps)), decay=0.01, damping=2.0)
        tables |= tied.tables()
        tables["anywhere"] = tables["anywhere"].clip(-spread, spread)
        if step % 100 == 0:
            print(
                f"step {step}: {lesson.plies / groups / GROUP:.1f} moves a playout, {mixed / groups:.0%} open"
            )
    write_tables(file, tables | {"prior": tables["anywhere"] / 2})


@app.command()
def play(
    file: Path, games: int = 500, playouts: int = 3000, size: int = 11, engine: str = "serial", seed: int = 0
) -> None:
    """Append self-play games to FILE, one position a line."""
    game = f"hex:{size}"
    chance = random.Random(seed)
    player = Player(Team(), engine, Setup(game, WALL, Budget(playouts=playouts)))
    for _ in range(games):
        player.new_game(chance.getrandbits(62))
        position = player.position
        opening = chance.randint(1, 4)
        lines = []
        while moves := position.legal_moves():
            move = chance.choice(moves)
            if len(position.moves) >= opening:
                verdict = player.search(None, playouts)[0].verdict
                edge, value = choose_edge(verdict, 2, "robust", False, moves) or (0, 0.0)
                if not 0.03 < value < 0.97:  # the game is decided, so the visits say nothing
                    break
                counts = zip(verdict["moves"].tolist(), verdict["visits"].tolist(), strict=True)
                visits = {move: count for move, count in counts if count}
                lines.append(json.dumps({"game": game, "moves": position.moves, "visits": visits}) + "\n")
                # The side that is ahead varies its moves, which also keeps the game open for longer.
                drawn = chance.choices(list(visits), list(visits.values()))[0]
                move = drawn if value > 0.6 else int(verdict["moves"][edge])
            position.play(move)
        with file.open("a") as out:
            out.writelines(lines)


@entry
def describe_moves(
    tables: HexTables, board: HexBoard, moves: Pointer[np.int16], features: Pointer[np.int32]
) -> int:
    """List the moves that the prior considers, each with its features, and return their number."""
    grid = view(HexGrid, stack(np.int64, GRID_WORDS))
    fill_grid(tables, board, grid)
    fill_in(tables.layout, grid)
    return describe(tables.layout, grid, board.ply & 1, moves, features)


class Examples:
    """Positions as the features of their moves, and the share of the visits that each move got."""

    def __init__(self, records: list[dict]) -> None:
        games = {name: load_game(name) for name in {record["game"] for record in records}}
        moves, found = np.empty(GRID_CELLS, np.int16), np.empty((GRID_CELLS, FEATURES), np.int32)
        features, shares = [], []
        for record in records:
            position = games[record["game"]].start()
            for move in record["moves"]:
                position.play(move)
            count = describe_moves(position.game.rules, position.state, moves, found)
            visits = np.array([record["visits"].get(str(move), 0) for move in moves[:count].tolist()])
            if visits.any():
                features.append(found[:count].copy())
                shares.append(visits / visits.sum())
        self.counts = np.array([len(block) for block in shares])
        self.features, self.shares = np.concatenate(features), np.concatenate(shares)

    def loss_and_slopes(self, weights: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the softmax's cross-entropy for a position, and the slopes of the likelihood."""
        odds = weights[self.features].sum(axis=1)
        starts = np.cumsum(self.counts) - self.counts
        logs = odds - np.repeat(np.log(np.add.reduceat(np.exp(odds), starts)), self.counts)
        slopes = np.bincount(
            self.features.ravel(), np.repeat(self.shares - np.exp(logs), FEATURES), len(weights)
        )
        return -self.shares @ logs / len(self.counts), slopes


@app.command()
def prior(file: Path, games: list[Path], epochs: int = 10, decay: float = 1.5) -> None:
    """Replace the prior's weights in FILE by those that suit the positions in GAMES best."""
    records = [json.loads(line) for path in games for line in path.read_text().splitlines()]
    cut = len(records) // 20 + 1  # the last positions are kept out of the fit, to test it
    parts = len(records) // 1500 + 1
    held_out = Examples(records[-cut:])
    batches = [Examples(records[part:-cut:parts]) for part in range(parts)]
    tied = Tied(PRIOR_TABLES)
    for epoch in range(epochs):
        for batch in batches:
            _, slopes = batch.loss_and_slopes(tied.weights())
            tied.climb(slopes, rate=0.1 * (1 - epoch / epochs), decay=decay / parts, damping=0.1)
    loss, _ = held_out.loss_and_slopes(tied.weights())
    uniform = np.log(held_out.counts).mean()
    print(f"{len(records)} positions; held-out cross-entropy {loss:.3f}, uniform {uniform:.3f}")
    write_tables(file, read_tables(file) | tied.tables())


if __name__ == "__main__":
    app()
