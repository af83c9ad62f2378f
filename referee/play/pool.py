"""Engines stay up between games, as far as memory allows, as a launch costs more than many moves."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from ..control.engine import Engine, RunContext
from ..control.gtp_engine import GtpEngine
from ..control.own_engine import OwnEngine
from ..planning.hosts import Placement
from ..planning.match_plan import MatchPlan
from ..planning.plan import GTP, REMOTE
from ..planning.resolved_engine import ResolvedEngine
from .booking import HERE
from .capacity import MEMORY_SHARE, Capacity

_IDLE_RANKS_A_CORE = 8  # a sleeping rank still wakes to look for work


def new_engine(who: ResolvedEngine, placement: Placement, context: RunContext) -> Engine:
    """Makes the controller that suits the engine, without launching it."""
    return (GtpEngine if who.kind == GTP else OwnEngine)(who, placement, context)


class Pool:
    """Keeps idle engines for later games.

    Only one thread may use it, and an engine that it hands out belongs to its game until it is given back.
    """

    def __init__(self, context: RunContext) -> None:
        self._context = context
        self._idle: list[Engine] = []  # longest idle first
        self._busy: list[Engine] = []

    def is_free(self, match_plan: MatchPlan) -> bool:
        """Returns whether no remote engine of the match is busy, as there is only one of each."""
        playing = {engine.who.remote_name for engine in self._busy if engine.who.kind == REMOTE}
        return not any(side.kind == REMOTE and side.remote_name in playing for side in match_plan.sides)

    def take(
        self, match_plan: MatchPlan, placements: Sequence[Placement], capacity: Capacity
    ) -> list[Engine]:
        """Hands out A's engine and B's, and ends idle ones that are in their way.

        A new one is not launched yet.
        """
        engines = list(map(self._take, match_plan.sides, placements))
        self._busy += engines
        # Another match's engine may hold a device, and is unlikely to be wanted on the very same cores again.
        hosts = {host for placement in placements for host in placement.hosts}
        specs = {side.engine_spec for side in match_plan.sides}
        strangers = (engine for engine in self._idle if engine.who.engine_spec not in specs)
        self._retire([engine for engine in strangers if not hosts.isdisjoint(engine.placement.hosts)])
        if self._idle:
            self._retire(self._surplus(capacity))
        return engines

    def _surplus(self, capacity: Capacity) -> list[Engine]:
        """Returns the longest idle engines, for which their hosts have no room beside the others."""
        memory: Counter[str] = Counter()
        idle_ranks: Counter[str] = Counter()
        surplus, idle = [], set(self._idle)
        for engine in [*self._busy, *reversed(self._idle)]:
            if engine.who.kind == REMOTE:
                continue
            placement, is_too_much = engine.placement, False
            for host, ranks in Counter(placement.hosts or [HERE] * placement.ranks).items():
                report = capacity.reports.get(host, capacity.machine)
                memory[host] += engine.who.memory(placement.ranks) * ranks // placement.ranks
                idle_ranks[host] += ranks if engine in idle else 0
                is_too_much |= memory[host] > report.memory * MEMORY_SHARE
                is_too_much |= idle_ranks[host] > report.cores * _IDLE_RANKS_A_CORE
            if is_too_much and engine in idle:
                surplus.append(engine)
        return surplus

    def _take(self, who: ResolvedEngine, placement: Placement) -> Engine:
        for engine in reversed(self._idle):
            if _serves(engine, who, placement):
                self._idle.remove(engine)
                engine.who, engine.placement = who, placement
                return engine
        return new_engine(who, placement, self._context)

    def give_back(self, engines: Sequence[Engine]) -> None:
        """Takes back the engines of a game that has ended, and keeps those that still work."""
        for engine in engines:
            self._busy.remove(engine)
            if not engine.is_closed:
                self._idle.append(engine)

    def keep_only(self, match_plans: Sequence[MatchPlan]) -> None:
        """Ends the idle engines that these matches do not need.

        A remote one stays, as nobody would restart it.
        """
        needed = {side.engine_spec for match_plan in match_plans for side in match_plan.sides}
        self._retire([e for e in self._idle if e.who.engine_spec not in needed and e.who.kind != REMOTE])

    def _retire(self, engines: Sequence[Engine]) -> None:
        for engine in engines:
            self._idle.remove(engine)
            engine.say_quit()
        _close_all(engines)

    def close(self, finished: bool) -> None:
        """Ends all engines.

        Only a finished run says `quit`, as a remote engine's exit code tells its script whether to dial
        again.
        """
        if finished:
            self._retire(list(self._idle))
        _close_all(self._idle + self._busy)
        self._idle, self._busy = [], []


def _serves(engine: Engine, who: ResolvedEngine, placement: Placement) -> bool:
    if who.kind == REMOTE:
        return engine.who.kind == REMOTE and engine.who.remote_name == who.remote_name
    if who.kind == GTP:  # nothing takes back a time limit, or tells it of another game
        return engine.who == who
    is_same = engine.who.engine_spec == who.engine_spec and engine.who.is_virtual == who.is_virtual
    return is_same and engine.placement == placement


def _close_all(engines: Sequence[Engine]) -> None:
    """Waits for those that were told to quit, as killed ranks could not tidy up, and ends the others."""
    if engines:
        with ThreadPoolExecutor(len(engines)) as threads:
            list(threads.map(lambda engine: engine.close(), engines))
