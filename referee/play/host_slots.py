"""Filling the cores of several hosts with virtual-clock games.

A game stays on one host if it can, where its two engines take turns on the same cores. Its ranks keep in
lockstep, which is slow across a network, so it spans hosts only for their memory, or for more `--ranks` than
one host has cores.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...protocol.errors import InputError
from ...protocol.machine import format_bytes
from ..planning.hosts import Placement, deal
from ..planning.match_plan import MatchPlan
from ..planning.plan import Resources
from ..planning.resolved_engine import ResolvedEngine


@dataclass(frozen=True)
class HostGroup:
    """Hosts that play their games together, with the cores and the bytes that each of them has at least."""

    names: tuple[str, ...]
    cores: int
    memory: int


@dataclass(frozen=True)
class HostSlot:
    """Room for one game at a time."""

    hosts: tuple[str, ...]
    ranks: int  # for each engine that has as many compute nodes
    oversubscription: float

    def placement(self, side: ResolvedEngine) -> Placement:
        """Returns where one engine of the game runs."""
        ranks = min(self.ranks, side.nodes)
        return Placement(ranks, deal(ranks, dict.fromkeys(self.hosts[:ranks], 1)), self.oversubscription)


class HostSlots:
    """Deals the games of a batch over hosts, which are given by name with their cores and usable bytes."""

    def __init__(
        self, match_plans: Sequence[MatchPlan], resources: Resources, hosts: Mapping[str, tuple[int, int]]
    ) -> None:
        self._match_plans, self._resources, self._hosts = match_plans, resources, hosts
        self._most_ranks = max(side.nodes for match_plan in match_plans for side in match_plan.sides)

    def deal(self, wanted: int, games: int) -> list[HostSlot]:
        """Returns up to `wanted` slots, for that many games in all. Raises InputError if no game fits."""
        groups = self._groups()
        rooms, counts = [self._room(group) for group in groups], [0] * len(groups)
        order: list[int] = []  # the group of each slot
        emptiest = [(1 / group.cores, index) for index, group in enumerate(groups)]
        heapq.heapify(emptiest)
        while emptiest and len(order) < min(wanted, games):
            _, index = heapq.heappop(emptiest)
            order.append(index)
            counts[index] += 1
            if counts[index] < rooms[index]:
                heapq.heappush(emptiest, ((counts[index] + 1) / groups[index].cores, index))
        # Further ranks get only the cores that no further game could use.
        may_widen = self._resources.ranks is None and (len(order) == games or len(order) < wanted)
        slots = {index: self._slot(groups[index], counts[index], may_widen) for index in set(order)}
        return [slots[index] for index in order]

    def _least_ranks(self, size: int) -> int:
        return min(self._resources.ranks or size, self._most_ranks)

    def _memory(self, ranks: int, size: int) -> int:
        """Returns the bytes that the largest game takes on the fullest of `size` hosts."""

        def on_one_host(side: ResolvedEngine) -> int:
            own = min(ranks, side.nodes)
            return side.memory(own) * math.ceil(own / size) // own

        return max(sum(map(on_one_host, match_plan.sides)) for match_plan in self._match_plans)

    def _groups(self) -> list[HostGroup]:
        """Returns the smallest groups that hold a game."""
        names = sorted(self._hosts, key=lambda name: -self._hosts[name][1])
        largest = min(len(names), self._least_ranks(len(names)))
        for_ranks = math.ceil(self._least_ranks(1) / max(cores for cores, _ in self._hosts.values()))
        for size in sorted(range(1, largest + 1), key=lambda size: (size < for_ranks, abs(size - for_ranks))):
            need = self._memory(self._least_ranks(size), size)
            runs = (tuple(names[first : first + size]) for first in range(0, len(names) - size + 1, size))
            groups = (HostGroup(run, *map(min, zip(*map(self._hosts.get, run), strict=True))) for run in runs)
            if fitting := [group for group in groups if group.memory >= need]:
                return fitting
        need, last = self._memory(self._least_ranks(largest), largest), names[largest - 1]
        raise InputError(
            f"a game needs {format_bytes(need)} of memory on each of {largest} host{'s' * (largest > 1)}, "
            f"and {last} has {format_bytes(self._hosts[last][1])} free; "
            "use fewer nodes, a smaller table=, or more hosts"
        )

    def _room(self, group: HostGroup) -> int:
        size = len(group.names)
        ranks = self._least_ranks(size)
        by_cores = self._resources.concurrency or max(1, group.cores // math.ceil(ranks / size))
        return min(by_cores, group.memory // self._memory(ranks, size))

    def _slot(self, group: HostGroup, games: int, may_widen: bool) -> HostSlot:
        size = len(group.names)
        ranks = least = self._least_ranks(size)
        if may_widen:
            ranks = max(least, min(group.cores // games * size, self._most_ranks))
            while ranks > least and games * self._memory(ranks, size) > group.memory:
                ranks -= 1
        return HostSlot(group.names, ranks, games * math.ceil(ranks / size) / group.cores)
