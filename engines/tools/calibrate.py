"""Measuring a cost table, by timing each unit of work inside real searches along real games."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...games.game import Game
from ...games.native.compiler import entry
from ...games.native.intrinsics import nanoseconds
from ...protocol.errors import InputError
from ...protocol.machine import usable_cores
from ...protocol.setup import WALL, Budget, Setup
from ..config.costs import ASSUMED, FLAT_UNITS, CostTable, simulation_seconds
from ..config.engine_config import resolve
from ..config.measured_costs import game_costs
from ..core.work import MARK, PLY, UNITS, UPDATE_STEP
from ..drivers.affinity import processor_name
from ..runtime.player import Player
from ..runtime.rank import compile_engine
from ..runtime.team import Team
from .job import run_on_team

BATCHES = (1, 8, 32)
_SEARCH_SECONDS = 0.01  # the virtual clock's default budget
_UNDISTURBED = 1.05  # real time over processor time; searches above it are left out
_SHORTEST_SEARCHES = 40
_TREE_UNITS = ("launch", "select", "scan", "replay", "expand", "update")
_MESSAGE_UNITS = ("share", "send", "receive", "poll")


@dataclass(frozen=True)
class Course:
    """The searches that every measurement repeats."""

    game: Game
    lines: list[list[int]]
    searches: int


@dataclass(frozen=True)
class Timing:
    """The time and the count of each unit of work in one engine's searches."""

    nanoseconds: np.ndarray  # by unit
    counts: np.ndarray
    playouts: int
    unprofiled: float  # nanoseconds of the same searches without the stopwatch
    disturbed: bool

    def cost(self, unit: str) -> float | None:
        """Return the nanoseconds of one unit of that work, or None if the searches did none."""
        index = UNITS.index(unit)
        return _rounded(self.nanoseconds[index] / self.counts[index]) if self.counts[index] else None


def _rounded(figure: float) -> float:
    return float(f"{figure:.3g}")


@entry
def _read_clock(times: int) -> int:
    began = nanoseconds()
    for _ in range(times - 1):
        nanoseconds()
    return nanoseconds() - began


def _setup(game: Game, playout: str, batch: int) -> Setup:
    each = simulation_seconds(game_costs(game, None), playout, batch)
    return Setup(game.name, WALL, Budget(playouts=batch * max(round(_SEARCH_SECONDS / each), 20)))


def _self_play(team: Team, game: Game, searches: int) -> Course:
    player = Player(team, "serial,resign=0", _setup(game, game.playouts[0], 1), game)
    lines: list[list[int]] = []
    while sum(map(len, lines)) < searches:
        player.new_game(len(lines))
        while player.position.legal_moves() and len(player.position.moves) < game.typical_plies:
            player.position.play(player.think() or 0)
        lines.append(player.position.moves)
    return Course(game, lines, searches)


def _run(player: Player, course: Course, profiled: bool) -> np.ndarray:
    """A row for each search: real time over processor time, nanoseconds, playouts, and the profile."""
    rows, plies, passed = [], sum(map(len, course.lines)), 0
    for line in course.lines:
        player.new_game(0)
        for move in line:
            if passed * course.searches % plies < course.searches:  # evenly spread, from the first move on
                player.team.order("profile", profiled)
                began, began_cpu = time.perf_counter(), time.thread_time()
                stats = player.summarise(player.search(None, player.budget.playouts))
                held_up = (time.perf_counter() - began) / (time.thread_time() - began_cpu + 2e-4)
                [profile] = player.team.order("profile", False)
                rows.append([held_up, stats.seconds * 1e9, stats.playouts, *profile])
            player.position.play(move)
            passed += 1
    return np.array(rows)


def _time(team: Team, spec: str, setup: Setup, course: Course) -> Timing:
    player = Player(team, spec, setup, course.game)
    profiled, plain = _run(player, course, True), _run(player, course, False)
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
    return Timing(took, counts, int(plain[usable, 2].sum()), unprofiled, held_up[usable].max() > _UNDISTURBED)


def _between_moves(player: Player, action: Callable[[], object]) -> float:
    """Return the usual nanoseconds of an order that finds the caches cold and the other ranks asleep."""
    took = []
    for _ in range(_SHORTEST_SEARCHES):
        player.search(0.003, None)
        time.sleep(0.001)
        began = time.perf_counter_ns()
        action()
        took.append(time.perf_counter_ns() - began)
    return statistics.median(took)


def _time_orders(team: Team, game: Game) -> tuple[float, float]:
    """Return the nanoseconds of a search of one playout, and of an order that only carries its figures."""
    player = Player(
        team, f"root:{team.size}", Setup(game.name, WALL, Budget(move_time=_SEARCH_SECONDS)), game
    )
    moves = player.position.sensible_moves()
    figures = player.search(None, 1, moves)[0].counters
    search = _between_moves(player, lambda: player.search(None, 1, moves))
    return search, _between_moves(player, lambda: team.order("echo", figures))


def _order_costs(game: Game) -> dict[str, float]:
    """A second rank adds each of the two units twice: on the way down, and on the way up."""
    compile_engine(resolve("root:2", Setup(game.name, WALL, Budget(playouts=1)), game))
    alone, pair = (np.array(run_on_team(ranks, _time_orders, game, threaded=False)) for ranks in (1, 2))
    search, order = np.maximum(pair - alone, 0) / 2
    return {"order": _rounded(order), "dispatch": _rounded(max(search - order, 0))}


def _extra_of_two(alone: Timing, pair: Timing, unit: int, per_step: float) -> float:
    """The time that two threads on one tree take beyond one thread and `per_step`, for each `unit`."""
    extra = 2 * pair.unprofiled - alone.unprofiled * pair.playouts / alone.playouts
    return _rounded(max(extra - per_step * pair.counts[UPDATE_STEP], 0) / pair.counts[unit])


def _extra_of_resuming(alone: Timing, pair: Timing, batch: int) -> float:
    """What a simulation's work in the tree costs more on a node that switches between many in flight.

    Playouts are the same work in both, so they show how the machine's own speed has changed between the two.
    """
    in_tree = [UNITS.index(unit) for unit in _TREE_UNITS]
    each = alone.nanoseconds / np.maximum(alone.counts, 1)
    speed = pair.nanoseconds[PLY] / pair.counts[PLY] / each[PLY]
    extra = pair.nanoseconds[in_tree].sum() / speed - each[in_tree] @ pair.counts[in_tree]
    return _rounded(max(extra, 0) * batch / pair.playouts)


def calibrate(
    game: Game, searches: int, announce: Callable[[str], None], warn: Callable[[str], None]
) -> CostTable:
    """Measure a game's cost table. `announce` is called with each engine spec as its measurement starts."""
    if usable_cores(physical=True) < 2:
        raise InputError("calibrate times two threads and two ranks, but may use only one core; give it two")
    course = run_on_team(1, _self_play, game, searches)
    usual = resolve("serial", Setup(game.name, WALL, Budget(move_time=_SEARCH_SECONDS)), game).settings

    def measure(
        spec: str, playout: str = usual["playout"], batch: int = usual["batch"], along: Course = course
    ) -> Timing:
        spec, setup = f"{spec},playout={playout},batch={batch}", _setup(game, playout, batch)
        announce(spec)
        config = resolve(spec, setup, game)
        compile_engine(config)
        timing = run_on_team(config.plan.nodes, _time, spec, setup, along, threaded=False)
        if timing.disturbed:
            warn(f"other programs held up {spec}, so its costs are too high; calibrate on a quiet machine")
        return timing

    serial = measure("serial")
    costs = {unit: serial.cost(unit) for unit in FLAT_UNITS}
    if costs["check"] is None and game.players == 2:
        costs["check"] = measure("serial,solver=true,decisive=true").cost("check")
    plain = measure("serial,rave=0") if usual["rave"] else serial
    costs["contention"] = _extra_of_two(plain, measure("tree,threads=2,rave=0"), UPDATE_STEP, 0)
    if game.has_marks:
        marking = serial if usual["rave"] else measure("serial,rave=1000")
        threads = measure(f"tree,threads=2,rave={usual['rave'] or 1000}")
        costs["mark"] = marking.cost("mark")
        costs["mark_contention"] = _extra_of_two(marking, threads, MARK, costs["contention"] or 0)
    nodes = measure("treesplit:2,convoy=1")
    costs |= {unit: nodes.cost(unit) for unit in _MESSAGE_UNITS}
    has_convoys = (
        resolve("treesplit:2", _setup(game, usual["playout"], usual["batch"]), game).settings["convoy"] > 1
    )
    costs["resume"] = _extra_of_resuming(
        serial, measure("treesplit:2") if has_convoys else nodes, usual["batch"]
    )
    announce("root:2")
    costs |= _order_costs(game)

    brief = replace(course, searches=max(searches // 4, 1))  # each of these gives just one figure
    by_prior = {
        name: serial if name == usual["prior"] else measure(f"serial,prior={name}", along=brief)
        for name in game.priors
    }
    by_playout = {
        name: {
            n: serial
            if (name, n) == (usual["playout"], usual["batch"])
            else measure("serial", name, n, brief)
            for n in BATCHES
        }
        for name in game.playouts
    }
    return {
        "game": game.name,
        "processor": processor_name(),
        **{unit: cost or 0.0 for unit, cost in costs.items()},
        **ASSUMED,
        "candidate": {name: timing.cost("candidate") for name, timing in by_prior.items()},
        "ply": {
            name: {str(n): timing.cost("ply") for n, timing in by.items()} for name, by in by_playout.items()
        },
        "playout_plies": {
            name: _rounded(by[1].counts[PLY] / by[1].playouts) for name, by in by_playout.items()
        },
    }
