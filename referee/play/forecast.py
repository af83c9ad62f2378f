"""How long a run's games should take, and how much memory, worked out before any engine is launched."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...protocol.machine import format_bytes
from ..planning.match_plan import MatchPlan
from ..planning.plan import Resources
from .capacity import Capacity, Machine
from .preflight import hosts_for, warnings_about

_LAUNCH_S = 2.0  # for a game's two engines, once they are compiled


@dataclass(frozen=True)
class Forecast:
    """What the games that a run has yet to play should take, on a processor like that of the cost table."""

    games: int
    may_stop_early: bool  # whether an SPRT makes these figures upper limits
    seconds: float
    processor_seconds: float
    concurrency: int  # the most games at once
    memory_bytes: int  # of the built-in engines of those games, on all hosts, if their tables fill
    warnings: list[str]

    def __str__(self) -> str:
        if not self.games:
            return "No game is left to play."
        at_most = "at most " * self.may_stop_early
        line = f"Expect {at_most or 'about '}{format_roughly(self.seconds)} for {at_most}{self.games:,} game"
        line += f"{'s' * (self.games != 1)}, {self.concurrency:,} at a time"
        line += f" ({format_roughly(self.processor_seconds, days=False)} of processor time)"
        return (
            line + f", and up to {format_bytes(self.memory_bytes)} of memory" * bool(self.memory_bytes) + "."
        )

    def in_full(self) -> list[str]:
        """Returns the lines that a dry run prints."""
        return [str(self)]


def format_roughly(seconds: float, days: bool = True) -> str:
    """A length of time to two digits, such as `40 s`, `2.5 min` or `110 h`."""
    units = [("s", 1), ("min", 60), ("h", 3600), *[("days", 86400)] * days]
    unit, size = next((item for item in reversed(units) if seconds >= 2 * item[1]), units[0])
    return f"{float(f'{max(seconds / size, 1):.2g}'):,.10g} {unit}"


def forecast(
    batch: Sequence[tuple[MatchPlan, int]], resources: Resources, one_by_one: bool = False
) -> Forecast:
    """Estimates matches that are each given with their games left."""
    if not batch:
        return Forecast(0, False, 0.0, 0.0, 0, 0, [])
    match_plans, games = [match_plan for match_plan, _ in batch], sum(left for _, left in batch)
    hosts, machine = hosts_for(match_plans, resources), Machine.here()
    capacity = Capacity(batch, resources, hosts, machine)
    seconds = processor = 0.0
    concurrency = memory = 0
    for match_plan, left in batch:
        slots = 1
        while slots < capacity.slots and capacity.has_room(match_plan, [match_plan] * slots):
            slots += 1
        placements = capacity.placements(match_plan, 0)
        ranks = [placement.ranks for placement in placements]
        # Games that share cores slow each other down, unless they keep to real time.
        slowdown = 1.0 if match_plan.is_timed else max(placements[0].oversubscription, 1.0)
        turns = math.ceil(left / slots) if len(batch) == 1 else left / slots
        seconds += (turns * match_plan.elapsed_seconds(ranks) + _LAUNCH_S) * slowdown
        processor += left * match_plan.rough_seconds()
        concurrency = max(concurrency, slots)
        memory = max(
            memory, slots * sum(side.memory(n) for side, n in zip(match_plan.sides, ranks, strict=True))
        )
    may_stop = any(match_plan.pairing.sprt for match_plan in match_plans)
    warnings = list(dict.fromkeys(warnings_about(match_plans, hosts, capacity, resources)))
    return Forecast(games, may_stop, seconds, processor, concurrency, memory, warnings)
