"""How long to think."""

import math
from collections import deque

from ...games.game import Game
from ...protocol.game_clock import GameClock
from ...protocol.setup import WALL
from ..config.costs import simulation_seconds
from ..config.engine_config import EngineConfig
from ..drivers.rank_tree import TreeDelays

_REMEMBERED_MOVES, _ENOUGH_MOVES = 8, 3


def share_of_clock(game: Game, ply: int, remaining: float, increment: float) -> float:
    """Return a move's seconds under a game clock: an even share, weighted towards the middle game."""
    progress = ply / game.typical_plies
    moves_left = max((game.typical_plies - ply) / 2, game.typical_plies / 5, 8)
    weight = 0.6 + 0.9 * math.exp(-(((progress - 0.45) / 0.25) ** 2))
    return max(min((remaining / moves_left + 0.8 * increment) * weight, remaining / 3), 0.0)


def seconds_for_move(game: Game, ply: int, clock: GameClock) -> float:
    """Return how long to think under any game clock. Time that would lapse unused is spent in full."""
    budget = clock.budget
    if clock.in_byoyomi:
        return _safely(clock.seconds / clock.moves)
    share = share_of_clock(game, ply, clock.seconds, budget.increment)
    if budget.byoyomi_time:
        return share + _safely(budget.byoyomi_time / budget.byoyomi_moves)
    if clock.moves:
        return max(share, _safely(min(clock.seconds / clock.moves + budget.increment, clock.seconds)))
    return share if budget.base_time else max(share, _safely(min(budget.increment, clock.seconds)))


def _safely(seconds: float) -> float:
    """Leave a part of a time whose end loses the game, for lag and for simulations still on their way."""
    return max(0.9 * seconds - 0.002, seconds / 2)


def _stopping_seconds(config: EngineConfig) -> float:
    """Estimate the time from a search's deadline to its move, before any move has shown it."""
    costs, settings, plan, delays = config.costs, config.settings, config.plan, TreeDelays.of(config)
    overload = settings.get("overload", 1)
    queued = max(overload, settings.get("eval_in_flight", 1))
    landing = queued * simulation_seconds(costs, settings["playout"], settings["batch"])
    # At worst, all that is in flight waits at one compute node. Then node 0 reads every node's root.
    in_flight = (plan.nodes - 1) * plan.threads * overload if "overload" in settings else 0
    queue = in_flight * (costs["receive"] + costs["select"] + costs["send"])
    reports = (plan.nodes - 1) * (costs["receive"] + costs["share"] * config.game.max_moves / 2)
    landing += config.scheme.last_step_seconds(plan.nodes)
    return landing + (queue + reports) * 1e-9 + 2 * delays.phase_end + delays.answers


class Reserve:
    """The time that a move takes beyond its search's deadline, learnt from the game's latest moves."""

    def __init__(self, config: EngineConfig) -> None:
        self._expected = _stopping_seconds(config)
        self._overruns: deque[float] = deque(maxlen=_REMEMBERED_MOVES)
        self._is_noisy = config.setup.clock == WALL or config.setup.network.noise > 0

    def deadline(self, seconds: float) -> float:
        """Return when a search must stop for the whole move to take no more than that many seconds."""
        overruns = sorted(self._overruns)
        if self._is_noisy:
            del overruns[-1:]  # one core that was taken away should not shorten all the next moves
        if len(overruns) < _ENOUGH_MOVES:
            reserve = max([self._expected, *overruns])
        else:
            reserve = overruns[-1] + max((overruns[-1] - overruns[0]) / 2, overruns[-1] / 10)
        return seconds - min(reserve, max(seconds / 2, 2 * self._expected), 0.9 * seconds)

    def learn(self, deadline: float, took: float) -> None:
        """Note how long a move with that deadline really took."""
        if took > deadline:  # otherwise a proof ended it early
            self._overruns.append(took - deadline)
