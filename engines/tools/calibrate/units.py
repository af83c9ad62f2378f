"""Timing each unit of work inside real searches."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....games.game import Game
from ....games.native.compiler import entry
from ....games.native.intrinsics import nanoseconds
from ....protocol.setup import WALL, Budget, Setup
from ...config.costs import simulation_seconds
from ...config.measured_costs import game_costs
from ...core.work import PLY, UNITS, UPDATE_STEP
from ...drivers.rank_tree import PASSES_TO_END_A_PHASE
from ...runtime.player import Player
from ...runtime.team import Team
from .course import Course

_SEARCH_SECONDS = 0.01  # the virtual clock's default budget
_UNDISTURBED = 1.05  # real time over processor time; searches above it are left out
_TIMED_ORDERS = 40
_TIMED_ORDERS_S = 2.0  # at most
_TREE_UNITS = ("launch", "select", "scan", "replay", "expand", "update")


@dataclass(frozen=True)
class WorkTimes:
    """The time and the count of each unit of work in one engine's searches."""

    nanoseconds: np.ndarray  # by unit
    counts: np.ndarray
    playouts: int
    unprofiled: float  # nanoseconds of the same searches without the stopwatch
    disturbed: bool

    def cost(self, unit: str) -> float | None:
        """Return the nanoseconds of one unit of that work, or None if the searches did none."""
        index = UNITS.index(unit)
        return rounded(self.nanoseconds[index] / self.counts[index]) if self.counts[index] else None


def rounded(figure: float) -> float:
    """Round a figure to three digits."""
    return float(f"{figure:.3g}")


@entry
def _read_clock(times: int) -> int:
    began = nanoseconds()
    for _ in range(times - 1):
        nanoseconds()
    return nanoseconds() - began


def timed_setup(game: Game) -> Setup:
    """Return the setup whose automatic options are the usual ones."""
    return Setup(game.name, WALL, Budget(move_time=_SEARCH_SECONDS))


def wall_setup(game: Game, playout: str, batch: int) -> Setup:
    """Return a setup with about as many playouts as one thread makes in the usual time."""
    each = simulation_seconds(game_costs(game, None), playout, batch)
    return Setup(game.name, WALL, Budget(playouts=batch * max(round(_SEARCH_SECONDS / each), 20)))


def _run(player: Player, course: Course, longest: float | None, profiled: bool) -> np.ndarray:
    """Return a row for each search: real time over processor time, nanoseconds, playouts, and the profile."""
    rows = []
    for _ in course.walk(player):
        player.team.order("profile", profiled)
        began, began_cpu = time.perf_counter(), time.thread_time()
        stats = player.summarise(player.search(longest, player.budget.playouts))
        held_up = (time.perf_counter() - began) / (time.thread_time() - began_cpu + 2e-4)
        [profile] = player.team.order("profile", False)
        rows.append([held_up, stats.seconds * 1e9, stats.playouts, *profile])
    return np.array(rows)


def time_engine(team: Team, spec: str, setup: Setup, course: Course, longest: float | None) -> WorkTimes:
    """Search along the course with and without the stopwatch, for `longest` seconds at most each time."""
    player = Player(team, spec, setup, course.game)
    profiled, plain = _run(player, course, longest, True), _run(player, course, longest, False)
    held_up = np.maximum(profiled[:, 0], plain[:, 0])
    usable = held_up <= max(_UNDISTURBED, np.quantile(held_up, 0.25))
    if not profiled[usable, 3 + 3 * PLY + 1].any():
        usable[0] = True  # late in a game every playout may be decided before its first move
    took, counts, laps = profiled[usable, 3:].sum(axis=0).reshape(-1, 3).T
    lap = min(_read_clock(1000) for _ in range(20)) / 1000
    took = np.maximum(took - lap * laps, took / 10)
    unprofiled = plain[usable, 1].sum()
    if player.config.plan.nodes * player.config.plan.threads == 1:
        took *= unprofiled / took.sum()  # the stopwatch also keeps the processor from overlapping units
    return WorkTimes(
        took, counts, int(plain[usable, 2].sum()), unprofiled, held_up[usable].max() > _UNDISTURBED
    )


def _between_moves(player: Player, action: Callable[[], object]) -> float:
    """Return the usual nanoseconds of an order that finds the caches cold and the other ranks asleep."""
    took: list[int] = []
    until = time.monotonic() + _TIMED_ORDERS_S
    while len(took) < _TIMED_ORDERS and time.monotonic() < until:
        player.search(0.003, None)
        time.sleep(0.001)
        began = time.perf_counter_ns()
        action()
        took.append(time.perf_counter_ns() - began)
    return statistics.median(took)


def time_orders(team: Team, game: Game) -> tuple[float, float]:
    """Return the nanoseconds of a search of one playout, and of an order that only carries its figures."""
    player = Player(team, f"root:{team.size}", timed_setup(game), game)
    moves = player.position.sensible_moves()
    figures = player.search(None, 1, moves)[0].counters
    search = _between_moves(player, lambda: player.search(None, 1, moves))
    return search, _between_moves(player, lambda: team.order("echo", figures))


def order_costs(alone: tuple[float, float], pair: tuple[float, float], latency: float) -> dict[str, float]:
    """Work out two units from what `time_orders` found on one rank and on two.

    The second rank adds each twice: on the way down, and on the way up. The virtual clock charges the
    network's latency by itself, for the order and for ending each of a search's two phases.
    """
    search, order = np.maximum(np.subtract(pair, alone), 0) / 2
    in_flight = latency * 1e9
    dispatch = search - order - PASSES_TO_END_A_PHASE * in_flight
    return {"order": rounded(max(order - in_flight, 0)), "dispatch": rounded(max(dispatch, 0))}


def extra_of_threads(
    alone: WorkTimes, together: WorkTimes, threads: int, unit: int, per_step: float = 0
) -> float:
    """Return the time that threads on one tree take beyond one thread and `per_step`, for each `unit`."""
    extra = threads * together.unprofiled - alone.unprofiled * together.playouts / alone.playouts
    return rounded(max(extra - per_step * together.counts[UPDATE_STEP], 0) / together.counts[unit])


def extra_of_resuming(alone: WorkTimes, pair: WorkTimes, batch: int) -> float:
    """Return what a simulation's work in the tree costs more on a node that switches between many in flight.

    Playouts are the same work in both, so they show how the machine's own speed has changed between the two.
    """
    in_tree = [UNITS.index(unit) for unit in _TREE_UNITS]
    each = alone.nanoseconds / np.maximum(alone.counts, 1)
    speed = pair.nanoseconds[PLY] / pair.counts[PLY] / each[PLY]
    extra = pair.nanoseconds[in_tree].sum() / speed - each[in_tree] @ pair.counts[in_tree]
    return rounded(max(extra, 0) * batch / pair.playouts)
