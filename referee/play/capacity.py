"""How many games run at once, and how each match's engines share the cores and hosts."""

import math
from collections.abc import Iterator, Sequence

from ...protocol.errors import InputError, choose
from ...protocol.host_report import HostReport
from ...protocol.machine import format_bytes
from ...protocol.setup import VIRTUAL
from ..control.survey import survey
from ..planning.hosts import PACK, PLACEMENTS, SPREAD, Hosts, Placement
from ..planning.match_plan import TALK_S, MatchPlan
from ..planning.plan import GTP, REMOTE, Resources
from ..planning.resolved_engine import ResolvedEngine
from .booking import HERE, Arrangement, Booking, Cluster, Host, Need, Seating, Slot

MEMORY_SHARE = 0.9  # of a host's free memory, that games may fill
_WORTH_A_LAUNCH_S = 3.0  # of games, for one more pair of engines
_MOST_ON_A_SEAT = 8  # engines that take turns
Machine = HostReport


class Capacity:
    """Shares out cores, memory and hosts among a batch of matches, each given with its games left.

    Where a clock runs in real time, no two engines search on a core at once, unless one game alone is too
    wide. It raises InputError if a game does not fit the memory. `machine` is the referee's own.
    """

    def __init__(
        self, batch: Sequence[tuple[MatchPlan, int]], resources: Resources, hosts: Hosts, machine: HostReport
    ) -> None:
        self._resources, self._hosts, self.machine = resources, hosts, machine
        match_plans = [match_plan for match_plan, _ in batch]
        sides = [side for match_plan in match_plans for side in match_plan.sides]
        own = [side for side in sides if not side.kind]
        self.is_local = not (hosts.names and own)
        self.reports = {HERE: machine} if self.is_local else survey(hosts, resources)
        self.is_timed = any(side.is_timed for side in sides)
        self._pins = not (self.is_local or all(side.is_virtual for side in own))
        self.placement = self._chosen_placement(own)
        self.cores = {name: self._cores_of(name, own) for name in self.reports}
        self._games = sum(games for _, games in batch)
        self._wanted = max(1, min(resources.concurrency or self._worthwhile(batch, sides), self._games))
        self._oversubscription = 1.0
        if resources.concurrency and not self.is_timed:  # then the games may share cores, as the user asks
            widest = max(self._need(side, resources.ranks or 1).width for side in sides)
            self._oversubscription = max(1.0, self._wanted * widest / sum(self.cores.values()))
        self._layouts: dict[Arrangement, list[Booking]] = {}
        self._arrangements = {plan.pairing.label: self._arrange(plan) for plan in match_plans}
        self.slots = max(map(self.slots_for, match_plans))
        self.is_capped = self.slots < self._wanted
        self._cluster = self._empty_cluster()
        self._free: dict[Slot, Booking] = {}  # the latest to be given back comes last
        self._playing: dict[Slot, Booking] = {}

    def _chosen_placement(self, own: Sequence[ResolvedEngine]) -> str:
        if self._resources.placement is not None:
            return choose(self._resources.placement, PLACEMENTS, "placement")
        # A template may not let two jobs share a host, and nothing says how many devices a host has.
        is_unknown = self._hosts.has_template or any(side.has_evaluator for side in own)
        return SPREAD if is_unknown and self._pins else PACK

    def _cores_of(self, name: str, own: Sequence[ResolvedEngine]) -> int:
        report = self.reports[name]
        cores = report.whole_cores if self.is_timed or self._pins else report.cores
        slots = dict(self._hosts.slots).get(name, cores)
        threads = max((side.threads for side in own if not side.is_virtual), default=1)
        return min(cores, slots if slots >= threads else slots * threads)  # so few slots must count ranks

    def _worthwhile(self, batch: Sequence[tuple[MatchPlan, int]], sides: Sequence[ResolvedEngine]) -> int:
        """Returns the most games at once that are of any use."""
        if any(side.kind and side.is_timed for side in sides):
            return 1  # nothing says how many cores that engine takes
        limits = [sum(plan.rough_seconds() * games for plan, games in batch) / _WORTH_A_LAUNCH_S]
        if any(side.kind == GTP for side in sides):
            limits.append(self.machine.cores)
        if self.is_timed and not self.is_local:  # or the moves would queue for the referee
            limits.append(max(sum(plan.move_seconds) / 2 for plan, _ in batch) / TALK_S)
        return math.ceil(min(limits))

    def _need(self, side: ResolvedEngine, virtual_ranks: int) -> Need:
        if side.kind == REMOTE or (side.kind == GTP and not self.is_local):
            return Need(0, 1, 1, 0)
        ranks = min(side.nodes, virtual_ranks) if side.is_virtual else side.nodes
        threads = 1 if side.is_virtual else side.threads
        cores = threads + 1 if side.has_evaluator and self._pins else threads  # it has a thread of its own
        return Need(ranks, threads, cores, math.ceil(side.memory(ranks) / ranks))

    def _together(self, match_plan: MatchPlan, virtual_ranks: int) -> Arrangement:
        a, b = match_plan.sides
        return Arrangement(
            (self._need(a, virtual_ranks), self._need(b, virtual_ranks)),
            Seating.TOGETHER,
            at_once=any(map(self._keeps_its_cores, (a, b))),
            has_devices=a.has_evaluator or b.has_evaluator,
        )

    def _keeps_its_cores(self, side: ResolvedEngine) -> bool:
        """Says whether an engine ponders, or is of a build whose ranks may spin as they wait for a host."""
        spans_hosts = not self.is_local and side.nodes * side.threads > min(self.cores.values())
        return not side.is_virtual and (side.ponders or (spans_hosts and bool(side.engine_spec.command)))

    def _arrange(self, match_plan: MatchPlan) -> Arrangement:
        """Returns the arrangement that finishes the games soonest, or else one that overfills the hosts."""
        plain = self._together(match_plan, self._resources.ranks or 1)
        if self.placement == SPREAD and self._pins:
            return self._checked(match_plan, plain._replace(seating=Seating.SPREAD))
        if match_plan.pairing.setup.clock == VIRTUAL and not self._resources.ranks:
            plain = self._with_best_ranks(match_plan)

        def seconds(arrangement: Arrangement) -> float:
            return math.ceil(self._games / self._slots(arrangement)) * game_seconds(match_plan, arrangement)

        if fitting := list(filter(self._slots, self._choices(match_plan, plain))):
            return min(fitting, key=seconds)
        return self._checked(match_plan, plain._replace(seating=Seating.CROWDED))

    def _choices(self, match_plan: MatchPlan, plain: Arrangement) -> Iterator[Arrangement]:
        if not plain.at_once:
            yield plain
        apart = plain._replace(seating=Seating.APART)
        yield apart
        if plain.at_once or plain.has_devices or self.placement == SPREAD:
            return
        if any(side.kind or side.is_virtual for side in match_plan.sides):
            return
        seconds = match_plan.side_seconds([need.ranks for need in plain.needs])
        wide, narrow = seconds[plain.wide], seconds[1 - plain.wide]
        for games in range(2, min(math.ceil(sum(seconds) / wide), _MOST_ON_A_SEAT) + 1):
            on_a_narrow_seat = int(max(sum(seconds), games * wide) / narrow)
            yield apart._replace(games=games, narrow_seats=math.ceil(games / on_a_narrow_seat))

    def _with_best_ranks(self, match_plan: MatchPlan) -> Arrangement:
        """Chooses the ranks of a virtual-clock game.

        Ranks keep in lockstep at a cost, so a game has more than one only to reach the memory of more hosts,
        or for cores that no further game could use.
        """
        most = max(side.nodes for side in match_plan.sides)
        for least in range(1, min(len(self.cores), most) + 1):
            if slots := self._slots(self._together(match_plan, least)):
                break
        if slots and not self.is_timed and (slots == self._games or slots < self._wanted):
            most = min(most, sum(self.cores.values()) // slots, least * max(self.cores.values()))
            for ranks in range(most, least, -1):
                wider = self._together(match_plan, ranks)
                spans = (len(booking.memory) for booking in self._layout(wider))
                if self._slots(wider) >= slots and max(spans) <= least:
                    return wider
        return self._together(match_plan, least)

    def _checked(self, match_plan: MatchPlan, arrangement: Arrangement) -> Arrangement:
        """Refuses a game that whole hosts cannot hold. A template's test job may have seen too little."""
        shortage = self._shortage(match_plan, arrangement, 1.0 if self._pins else MEMORY_SHARE)
        if shortage and not (self._hosts.has_template and self._pins):
            raise InputError(shortage)
        return arrangement

    def _shortage(self, match_plan: MatchPlan, arrangement: Arrangement, share: float) -> str | None:
        memory = self._layout(arrangement)[0].memory
        for name, size in memory.most_common():
            if size > (free := self.reports[name].memory * share):
                names = " against ".join(side.name for side in match_plan.sides if side.plan)
                where = "" if self.is_local else f", {format_bytes(size)} of it on {name}"
                return (
                    f"{names} needs {format_bytes(memory.total())} of memory{where}, and "
                    f"{format_bytes(free)} is free; use fewer nodes, a smaller table=, or more --hosts"
                )
        return None

    def memory_warning(self, match_plan: MatchPlan) -> str | None:
        """Returns a warning if a game leaves a host too little memory to spare."""
        return self._shortage(match_plan, self._arrangements[match_plan.pairing.label], MEMORY_SHARE)

    def _empty_cluster(self) -> Cluster:
        times = math.ceil(self._oversubscription)
        hosts = {
            name: Host(self.cores[name] * times, int(report.memory * MEMORY_SHARE), report.hostname)
            for name, report in self.reports.items()
        }
        binds_itself = self._hosts.has_template and self.placement == SPREAD
        return Cluster(hosts, self._pins and times == 1 and not binds_itself, self._oversubscription)

    def _layout(self, arrangement: Arrangement) -> list[Booking]:
        if arrangement not in self._layouts:
            cluster, bookings = self._empty_cluster(), self._layouts.setdefault(arrangement, [])
            while len(bookings) * arrangement.games < self._wanted and (booking := cluster.book(arrangement)):
                bookings.append(booking)
        return self._layouts[arrangement]

    def _slots(self, arrangement: Arrangement) -> int:
        return min(len(self._layout(arrangement)) * arrangement.games, self._wanted)

    def layout(self, match_plan: MatchPlan) -> list[Booking]:
        """Returns what the match's games would book if no other match were playing."""
        return self._layout(self._arrangements[match_plan.pairing.label])

    def slots_for(self, match_plan: MatchPlan) -> int:
        """Returns how many of the match's games would then run at once."""
        return self._slots(self._arrangements[match_plan.pairing.label])

    def placements(self, match_plan: MatchPlan, slot: int = 0) -> list[Placement]:
        """Returns where A and B of one of those games would run."""
        return [each for booking in self.layout(match_plan) for each in booking.slots][slot].placements

    def take(self, match_plan: MatchPlan) -> Slot | None:
        """Returns a slot for a game of the match, or None if there is no room beside the running games."""
        arrangement = self._arrangements[match_plan.pairing.label]
        if len(self._playing) >= self._wanted:
            return None
        slot = next((s for s in reversed(self._free) if self._free[s].arrangement == arrangement), None)
        if slot is None:
            for idle in set(self._free.values()) - set(self._playing.values()):
                self._cluster.cancel(idle)
                self._free = {each: other for each, other in self._free.items() if other is not idle}
            if not (booking := self._cluster.book(arrangement)):
                return None
            self._free |= dict.fromkeys(booking.slots, booking)
            slot = booking.slots[0]
        self._playing[slot] = self._free.pop(slot)
        return slot

    def give_back(self, slot: Slot) -> None:
        """Takes back the slot of a game that has ended. The next game gets it first, to reuse its engines."""
        self._free[slot] = self._playing.pop(slot)


def game_seconds(match_plan: MatchPlan, arrangement: Arrangement) -> float:
    """Roughly estimates how long a game takes, with its waits for the games that share its seats."""
    seconds = match_plan.side_seconds([need.ranks for need in arrangement.needs])
    if arrangement.games == 1:
        return sum(seconds)
    wide = seconds[arrangement.wide] * arrangement.games
    narrow = seconds[1 - arrangement.wide] * math.ceil(arrangement.games / arrangement.narrow_seats)
    # To begin, a game needs both its seats at once, which costs about a move.
    return max(sum(seconds), wide, narrow) * (1 + 1 / match_plan.game.typical_plies)
