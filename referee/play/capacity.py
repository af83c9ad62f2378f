"""How many games run at once, on how many ranks and which hosts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...protocol.errors import InputError
from ...protocol.machine import format_bytes, usable_cores, usable_memory
from ..control.survey import survey
from ..planning.hosts import Hosts, Placement, deal, share_hosts
from ..planning.match_plan import MatchPlan
from ..planning.plan import GTP, REMOTE, Resources
from ..planning.resolved_engine import ResolvedEngine
from .host_slots import HostSlot, HostSlots

_WORTH_A_LAUNCH_S = 3.0  # of games, for one more pair of engines
_MEMORY_SHARE = 0.9


@dataclass(frozen=True)
class Machine:
    """The cores and the bytes of memory that games may use on the referee's machine."""

    cores: int
    whole_cores: int  # hardware threads that share a core count once
    memory: int

    @classmethod
    def here(cls) -> "Machine":
        """Measures this machine, and leaves some of its memory spare."""
        return cls(usable_cores(), usable_cores(physical=True), int(usable_memory() * _MEMORY_SHARE))


class Capacity:
    """Shares out cores, memory and hosts among a batch of matches, each given with its games left.

    A slot is room for one game at a time. Where a clock runs in real time, games share no core and no host.
    """

    def __init__(
        self, batch: Sequence[tuple[MatchPlan, int]], resources: Resources, hosts: Hosts, machine: Machine
    ) -> None:
        self._hosts, self.machine = hosts, machine
        match_plans = [match_plan for match_plan, _ in batch]
        self._is_timed = any(match_plan.is_timed for match_plan in match_plans)
        self._cores = machine.whole_cores if self._is_timed else machine.cores
        self._keeps_to_cores = not hosts.names and (self._is_timed or resources.concurrency is None)
        self._virtual_ranks = resources.ranks or 1
        work = sum(match_plan.rough_seconds() * games for match_plan, games in batch)
        worthwhile, games_left = math.ceil(work / _WORTH_A_LAUNCH_S), sum(games for _, games in batch)
        self._host_slots: list[HostSlot] = []
        if hosts.names and all(
            side.is_virtual and not side.kind for plan in match_plans for side in plan.sides
        ):
            offers = {
                name: (host.cores, int(host.memory * _MEMORY_SHARE))
                for name, host in survey(hosts, resources).items()
            }
            self._host_slots = HostSlots(match_plans, resources, offers).deal(
                resources.concurrency or worthwhile, games_left
            )
            self.slots, self.is_capped = len(self._host_slots), False
            return
        widest = max(sum(map(self._ranks_on_hosts, match_plan.sides)) for match_plan in match_plans)
        self._host_groups = max(1, len(hosts.names) // max(1, widest))
        wanted = resources.concurrency or self._default_slots(match_plans, worthwhile)
        self.slots = max(1, min(wanted, games_left))
        fitting = self._host_groups if hosts.names else self._cores // min(map(self.cores, match_plans))
        self.is_capped = self._is_timed and self.slots > max(1, fitting)
        if self.is_capped or self._keeps_to_cores:
            self.slots = max(1, min(self.slots, fitting))
        if resources.ranks is None and not (hosts.names or self._is_timed):
            # Ranks keep in lockstep at a cost, so they get only the cores that no game could use.
            self._virtual_ranks = max(1, self._cores // max(self.slots, games_left))
            while (
                self._virtual_ranks > 1 and self.slots * max(map(self.memory, match_plans)) > machine.memory
            ):
                self._virtual_ranks //= 2
        for match_plan in match_plans:
            self._check_memory(match_plan)

    def _default_slots(self, match_plans: Sequence[MatchPlan], worthwhile: int) -> int:
        if any(side.kind and side.is_timed for match_plan in match_plans for side in match_plan.sides):
            return 1  # nothing says how many cores that engine takes
        return min(worthwhile, self._host_groups if self._hosts.names else self._cores)

    def _ranks(self, side: ResolvedEngine) -> int:
        return min(side.nodes, self._virtual_ranks) if side.is_virtual else side.nodes

    def _ranks_on_hosts(self, side: ResolvedEngine) -> int:
        return 0 if side.kind else self._ranks(side)

    def _is_here(self, side: ResolvedEngine) -> bool:
        return side.kind == GTP or not (side.kind == REMOTE or self._hosts.is_elsewhere)

    def cores(self, match_plan: MatchPlan) -> int:
        """Returns how many of this machine's cores one game of the match keeps busy.

        The sides take turns and so use the same cores, unless one ponders in real time.
        """
        here = [side for side in match_plan.sides if self._is_here(side)]
        busy = [self._ranks(side) * (1 if side.is_virtual else side.threads) for side in here]
        at_once = any(side.ponders and not side.is_virtual for side in match_plan.sides)
        return max(1, sum(busy) if at_once else max(busy, default=0))

    def side_memory(self, side: ResolvedEngine) -> int:
        """Returns the bytes of this machine's memory that one engine takes."""
        return side.memory(self._ranks(side)) if self._is_here(side) else 0

    def memory(self, match_plan: MatchPlan) -> int:
        """Returns the bytes of this machine's memory that one game of the match takes."""
        return sum(map(self.side_memory, match_plan.sides))

    def _check_memory(self, match_plan: MatchPlan) -> None:
        if self.memory(match_plan) > self.machine.memory:
            names = " against ".join(side.name for side in match_plan.sides if self.side_memory(side))
            raise InputError(
                f"{names} needs {format_bytes(self.memory(match_plan))} of memory, and "
                f"{format_bytes(self.machine.memory)} is free; use fewer nodes, a smaller table=, or --hosts"
            )

    def has_room(self, match_plan: MatchPlan, running: Sequence[MatchPlan]) -> bool:
        """Returns whether a game of the match can start beside those that are `running`."""
        together = [match_plan, *running]
        return not running or (
            len(together) <= self.slots
            and sum(map(self.memory, together)) <= self.machine.memory
            and not (self._keeps_to_cores and sum(map(self.cores, together)) > self._cores)
        )

    def placements(self, match_plan: MatchPlan, slot: int) -> list[Placement]:
        """Returns the ranks and hosts of A and of B for a game in that slot."""
        if self._host_slots:
            return list(map(self._host_slots[slot].placement, match_plan.sides))
        size = len(self._hosts.names) // self._host_groups
        group = self._hosts.names[slot % self._host_groups * size :][:size]
        hosts = share_hosts(group, *map(self._ranks_on_hosts, match_plan.sides)) if group else ((), ())
        busy = self.cores(match_plan) * (1 if self._keeps_to_cores else self.slots)
        oversubscription = 1.0 if self._hosts.is_elsewhere else busy / self._cores
        return [
            Placement(
                self._ranks(side),
                deal(self._ranks(side), dict.fromkeys(at, 1)),
                oversubscription,
                0 if side.is_virtual else side.threads,
            )
            for side, at in zip(match_plan.sides, hosts, strict=True)
        ]
