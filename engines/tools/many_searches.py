"""Many independent searches by one engine, on as many cores as the clock and the memory allow."""

import contextlib
import queue
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ...games.registry import load_game
from ...protocol.machine import usable_cores, usable_memory
from ...protocol.setup import WALL, Setup
from ..config.engine_config import resolve
from ..runtime.player import Player
from ..runtime.rank import compile_engine
from ..runtime.team import Team
from .job import run_on_team

Task = TypeVar("Task")
Answer = TypeVar("Answer")


def for_each(
    spec: str,
    setup: Setup,
    work: Callable[[Player, Task], Answer],
    tasks: Sequence[Task],
    done: Callable[[Task, Answer], None],
) -> None:
    """Call `done(task, work(player, task))` for each task in order, on the calling thread.

    Under the wall clock the tasks take turns, and `work` must be a function that can be pickled.
    """
    if not tasks:
        return
    config = resolve(spec, setup, load_game(setup.game))
    compile_engine(config)
    if setup.clock == WALL:
        job = (spec, setup, work, tasks)
        answers = run_on_team(config.plan.nodes, _in_turn, *job, threaded=config.plan.threads > 1)
        for task, answer in zip(tasks, answers, strict=True):
            done(task, answer)
        return
    fitting = usable_memory() // 2 // (config.plan.nodes * config.plan.node_bytes)
    count = max(1, min(usable_cores(), fitting, len(tasks)))
    idle: queue.SimpleQueue[Player] = queue.SimpleQueue()

    def borrow(task: Task) -> Answer:
        player = idle.get()
        try:
            return work(player, task)
        finally:
            idle.put(player)

    with contextlib.ExitStack() as exits:
        for team in (Team() for _ in range(count)):
            exits.callback(team.close)
            idle.put(Player(team, spec, setup))
        pool = ThreadPoolExecutor(count)
        exits.callback(pool.shutdown, cancel_futures=True)
        for task, answer in zip(tasks, pool.map(borrow, tasks), strict=True):
            done(task, answer)


def _in_turn(
    team: Team, spec: str, setup: Setup, work: Callable[..., Any], tasks: Sequence[Any]
) -> list[Any]:
    player = Player(team, spec, setup)
    return [work(player, task) for task in tasks]
