"""The same searches under the wall clock on a cluster, and under the virtual clock with its cost table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ....protocol.cost_file import network_of
from ....protocol.setup import VIRTUAL, WALL, Budget, Network, Setup
from ...config.costs import CostTable
from ...runtime.player import Player
from ...runtime.team import Team
from ..job import run_on_team
from .course import Course
from .hardware import Hardware

_SCHEMES = ("root", "treesplit", "jobTree")
_NODE_COUNTS = (2, 8, 32)
_MOST_SEARCHES = 8


@dataclass(frozen=True)
class Comparison:
    """One engine's playouts a second under each clock."""

    engine: str
    wall: float
    virtual: float


def _rate(team: Team, spec: str, setup: Setup, course: Course) -> float:
    player = Player(team, spec, setup, course.game)
    seconds = setup.budget.move_time
    if setup.clock == WALL:
        player.search(seconds, None)  # in which the ranks connect
    searches = [player.summarise(player.search(seconds, None)) for _ in course.walk(player)]
    return sum(stats.playouts for stats in searches) / sum(stats.seconds for stats in searches)


def _rates(team: Team, specs: list[str], setup: Setup, course: Course) -> list[float]:
    return [_rate(team, spec, setup, course) for spec in specs]


def compare_clocks(
    hardware: Hardware, course: Course, table: CostTable, move_time: float, announce: Callable[[str], None]
) -> Iterator[Comparison]:
    """Search with one node, and with a few schemes on as many nodes as have a core each."""
    course = replace(course, searches=min(course.searches, _MOST_SEARCHES))
    # Options whose default is `auto` follow the table, so both clocks get it.
    virtual = Setup(course.game.name, VIRTUAL, Budget(move_time), network_of(table) or Network(), table)
    for nodes in sorted({1, *(min(count, hardware.total_cores) for count in _NODE_COUNTS)}):
        specs = [f"{scheme}:{nodes}" for scheme in _SCHEMES] if nodes > 1 else ["serial"]
        announce(f"{', '.join(specs)} under both clocks")
        real = hardware.run(nodes, 1, _rates, specs, replace(virtual, clock=WALL), course)
        yield from map(Comparison, specs, real, run_on_team(1, _rates, specs, virtual, course))
