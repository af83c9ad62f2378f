"""Trying an evaluator on positions whose results are nearly certain, to see whether it is read rightly."""

import functools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...games.game import GRADED_WIN, Game, Position
from ...games.kernel import PlayoutJob
from ...protocol.catalog import EvaluatorReport, Opinion
from ...protocol.user_code import running
from .answers import SIGMOID, TANH, VIEWS, ValueReader
from .evaluator import THE_EVALUATOR, Evaluator, NetworkEvaluator
from .leaves import Leaves

_MOST_GAMES = 32
_MOST_MOVES = 4000  # of all those games together, which bounds the time in a game that is long
_PLAYOUTS = 8  # that estimate a position's result
_CLEAR = 0.5  # a position counts as won or lost if its estimate is at least this far from 0
_FEWEST_POSITIONS = 4  # of each of these kinds, for a verdict
_SURE = 2.5  # the standard errors by which values must run against the results to contradict them
_SURELY_POSITIVE = 0.25  # a value from 0 to 1 gets this high, unlike one that merely stays near 0


@dataclass(frozen=True)
class Endgames:
    """Late positions of seeded random games, in which one side is far ahead."""

    positions: list[Position]
    is_won: np.ndarray  # for the player to move


def _after(game: Game, moves: list[int]) -> Position:
    position = game.start()
    for move in moves:
        position.play(move)
    return position


def _late_positions(game: Game) -> Iterator[tuple[Position, bool]]:
    """Yield positions, and whether the mover has won at once by the next move."""
    chance = random.Random(0)
    played = 0
    for _ in range(_MOST_GAMES):
        end = game.start()
        while end.result() is None and len(end.moves) < _MOST_MOVES:
            end.play(chance.choice(end.sensible_moves()))
        length = len(end.moves)
        earlier = 3 * length // 4
        for ply in sorted({earlier - 1, earlier, length - 2, length - 1} - {-1}):
            position = _after(game, end.moves[:ply])
            yield position, ply == length - 1 and end.result() == ("black", "white")[position.to_move]
        played += length
        if played >= _MOST_MOVES:
            return


@functools.lru_cache(maxsize=4)
def endgames(game: Game) -> Endgames:
    """Return positions that a move wins at once, or that nearly all playouts give to one side."""
    job = PlayoutJob(scratch=np.zeros(game.scratch_words, np.uint64))
    top = GRADED_WIN if game.playouts[0] in game.graded_playouts else game.top_reward
    positions, is_won = [], []
    for position, wins_at_once in _late_positions(game):
        with game.searching(lambda: None):
            reward = game.kernel.playout(game.rules, position.state.copy(), job, _PLAYOUTS)
        black_lead = 2 * reward / (top * _PLAYOUTS) - 1
        lead = 1 if wins_at_once else -black_lead if position.to_move else black_lead
        if abs(lead) >= _CLEAR:
            positions.append(position)
            is_won.append(lead > 0)
    return Endgames(positions, np.array(is_won, bool))


def _agreement(values: np.ndarray, is_won: np.ndarray) -> float:
    """Return by how many standard errors the values are higher where the mover wins, or 0 if in doubt."""
    if min(is_won.sum(), (~is_won).sum()) < _FEWEST_POSITIONS or np.ptp(values) == 0:
        return 0.0
    return float(np.corrcoef(values, is_won)[0, 1]) * math.sqrt(len(values))


def _better_options(
    network: NetworkEvaluator,
    reader: ValueReader,
    values: np.ndarray,
    colours: np.ndarray,
    is_won: np.ndarray,
) -> list[str]:
    """Return the options under which the mover's `values` would fit the results better."""
    signs = VIEWS[network.form.view]
    agreements = [_agreement(values[colours == colour], is_won[colours == colour]) for colour in range(2)]
    options = []
    if min(agreements) < -_SURE:
        # Where one colour leaves it open, the likelier mistake is taken: between the mover and Black.
        wanted = (
            -signs[0] if agreements[0] < -1 else signs[0],
            -signs[1] if agreements[1] < 0 else signs[1],
        )
        if reader.kind in ("wdl", "ldw") and wanted == (-signs[0], -signs[1]):
            options.append(f"eval_value={reader.kind[::-1]}")
        else:
            options += [f"eval_view={view}" for view in VIEWS if VIEWS[view] == wanted]
    outputs = values * np.where(colours, -signs[1], signs[0])
    has_both = min(is_won.sum(), (~is_won).sum()) >= _FEWEST_POSITIONS
    if reader.kind == TANH and has_both and outputs.min() >= 0 and outputs.max() > _SURELY_POSITIVE:
        options.append(f"eval_value={SIGMOID}")
    return options


def _opinions(
    network: NetworkEvaluator, samples: Endgames, leaves: Leaves, values: np.ndarray
) -> Iterator[Opinion]:
    """Yield the first won and the first lost position of each colour."""
    for colour in range(2):
        for is_won in (True, False):
            for row in np.flatnonzero((leaves.colours == colour) & (samples.is_won == is_won))[:1]:
                position = samples.positions[row]
                best = int(leaves.priors[row].argmax())
                yield Opinion(
                    colour,
                    is_won,
                    tuple(network.game.format_line(position.moves)),
                    float(values[row]) if network.gives_values else None,
                    position.format_move(int(leaves.moves[row, best])) if network.gives_priors else None,
                    float(leaves.priors[row, best]),
                )


def _with_opinions(network: NetworkEvaluator, report: EvaluatorReport) -> EvaluatorReport:
    game = network.game
    samples = endgames(game)
    if not samples.positions:
        return report
    longest = max(len(position.moves) for position in samples.positions)
    leaves = Leaves.empty(game, len(samples.positions), game.max_moves, longest)
    for row, position in enumerate(samples.positions):
        leaves.set_row(row, position)
    with running(THE_EVALUATOR):
        network.evaluate_singly(leaves)
    values = (2 * leaves.values.astype(float) - 1) * np.where(leaves.colours, -1, 1)
    report = replace(report, opinions=tuple(_opinions(network, samples, leaves, values)))
    if not network.value_reader:
        return report
    won = samples.is_won
    if _agreement(values, won) > _SURE:
        verdict = f"{values[won].mean():+.2f} on average in {won.sum()} won positions"
        report = replace(
            report, verdict=f"{verdict}, and {values[~won].mean():+.2f} in {(~won).sum()} lost ones"
        )
    if options := _better_options(network, network.value_reader, values, leaves.colours, won):
        contradiction = (
            f"{network.name}'s values are read {network.value_reader.description}, which "
            f"{len(values)} won and lost positions contradict; try {','.join(options)}"
        )
        report = replace(report, contradiction=contradiction)
    return report


@functools.lru_cache(maxsize=4)
def examine(evaluator: Evaluator) -> EvaluatorReport:
    """Say how an evaluator is read, and what it makes of won and lost positions."""
    report = EvaluatorReport(evaluator.source_hash, evaluator.provider, evaluator.fallback, {})
    if not isinstance(evaluator, NetworkEvaluator):
        return report
    absent = {
        "policy": "none, so the moves get equal priors, or the game's own with prior=",
        "value": "none, so a playout judges each leaf",
    }
    reading = {"input": "states with OpenSpiel's methods"} | absent | evaluator.reading
    report = replace(report, reading=reading, doubts=tuple(evaluator.doubts))
    return _with_opinions(evaluator, report) if evaluator.game.players == 2 else report
