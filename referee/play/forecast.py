"""What a run's games should take in time, memory and billed cores, worked out before anything is launched."""

import heapq
import itertools
import math
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...protocol.errors import InputError
from ...protocol.host_report import HostReport
from ...protocol.machine import format_bytes
from ..control.launching import LAUNCH_SPACING_S
from ..planning.hosts import Hosts
from ..planning.match_plan import MatchPlan
from ..planning.plan import Resources
from .booking import HERE, Booking
from .capacity import Capacity, game_seconds
from .preflight import hosts_for, warnings_about

_LAUNCH_S = 2.0  # for an engine, once it is compiled
_JOB_OVERHEAD_S = 5.0  # on hosts: the referee's own start, its test jobs, and the ending of the engines
_LENGTH_SPREAD = 0.25  # the standard deviation of a game's length, as a share of the mean
_SIMULATED_ROUNDS = 10
_TIME_LIMIT_FACTOR = 1.25
_COMPILING_MINUTES = 10
_GOOD_SHARE = 0.8  # of the bill, that goes to searching

Batch = Sequence[tuple[MatchPlan, int]]


@dataclass(frozen=True)
class Forecast:
    """What the games that a run has yet to play should take, on a processor like that of the cost table."""

    games: int = 0
    may_stop_early: bool = False  # whether an SPRT makes these figures upper limits
    seconds: float = 0.0
    processor_seconds: float = 0.0  # that the engines search
    concurrency: int = 0  # the most games at once
    memory_bytes: int = 0  # of the built-in engines of those games, on all hosts, if their tables fill
    warnings: list[str] = field(default_factory=list)
    billed_core_seconds: float = 0.0  # of all cores of all hosts, busy or not, from start to end
    device_seconds: float = 0.0  # of all the compute nodes' evaluators
    placement: str = ""  # how the engines of the longest match share the cores
    # For each host: its `name` and `cores`, and the `ranks` and `memory_bytes` that this match puts there.
    hosts: list[dict[str, Any]] = field(default_factory=list)
    sbatch: list[str] = field(default_factory=list)  # the lines that ask Slurm for such hosts; none without

    @property
    def searching_share(self) -> float:
        """The share of the billed core time in which the engines search."""
        return min(1.0, self.processor_seconds / self.billed_core_seconds)

    def __str__(self) -> str:
        if not self.games:
            return "No game is left to play."
        about, at_most = ("at most ", "at most ") if self.may_stop_early else ("about ", "")
        line = f"Expect {about}{format_roughly(self.seconds)} for {at_most}{_count(self.games, 'game')}, "
        line += f"{self.concurrency:,} at a time ({format_roughly(self.processor_seconds, days=False)} of "
        line += "processor time"
        if self.device_seconds:
            line += f", {format_roughly(self.device_seconds, days=False)} of the evaluators' devices"
        memory = f", and up to {format_bytes(self.memory_bytes)} of memory" if self.memory_bytes else ""
        return f"{line}){memory}."

    def in_full(self) -> list[str]:
        """Returns the lines that a dry run prints. On hosts they show the plan and the bill."""
        if not self.sbatch:
            return [str(self)]
        lines = [str(self), f"Placement: {self.placement}."]
        loads: dict[str, list[str]] = {}
        for host in self.hosts:
            load = f"{_count(host['ranks'], 'rank')} on {_count(host['cores'], 'core')}"
            loads.setdefault(f"{load}, {format_bytes(host['memory_bytes'])}", []).append(host["name"])
        for load, names in loads.items():
            lines.append(f"  {names[0] if len(names) == 1 else f'each of {len(names):,} hosts'}: {load}")
        hours = _two_digits(self.billed_core_seconds / 3600)
        lines.append(f"Billed: {hours} core-hours, {self.searching_share:.0%} of them searching. Ask for:")
        return lines + self.sbatch


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.10g}"


def format_roughly(seconds: float, days: bool = True) -> str:
    """Writes a length of time to two digits, such as `40 s`, `2.5 min` or `110 h`."""
    units = [("s", 1), ("min", 60), ("h", 3600)] + ([("days", 86400)] if days else [])
    unit, size = next((item for item in reversed(units) if seconds >= 2 * item[1]), units[0])
    return f"{_two_digits(max(seconds / size, 1))} {unit}"


def forecast(batch: Batch, resources: Resources, one_by_one: bool = False) -> Forecast:
    """Estimates matches that are each given with their games left, and played together or `one_by_one`."""
    if not batch:
        return Forecast()
    hosts = hosts_for([match_plan for match_plan, _ in batch], resources)
    found = _forecast_on(hosts, batch, resources, one_by_one)
    count = len(hosts.assumed) if found.sbatch and found.searching_share < _GOOD_SHARE else 0
    while count := count // 2:
        fewer = replace(hosts, names=hosts.names[:count], assumed=hosts.assumed[:count])
        try:
            smaller = _forecast_on(fewer, batch, resources, one_by_one)
        except InputError:  # they have too little memory
            break
        if smaller.searching_share >= _GOOD_SHARE and set(smaller.warnings) <= set(found.warnings):
            advice = (
                f"these games leave many cores idle; on {_count(count, 'host')} they would take "
                f"{format_roughly(smaller.seconds)}, and search for {smaller.searching_share:.0%} of the bill"
            )
            return replace(found, warnings=[*found.warnings, advice])
    return found


def _forecast_on(hosts: Hosts, batch: Batch, resources: Resources, one_by_one: bool) -> Forecast:
    machine = HostReport.here()
    parts = [[match] for match in batch] if one_by_one else [batch]
    capacities = [(Capacity(part, resources, hosts, machine), part) for part in parts]
    matches = [(capacity, match_plan, left) for capacity, part in capacities for match_plan, left in part]
    capacity, longest, _ = max(matches, key=lambda match: match[1].rough_seconds() * match[2])
    seconds = sum(itertools.starmap(_seconds, capacities)) + (0 if capacity.is_local else _JOB_OVERHEAD_S)
    warnings = [
        warning
        for each, part in capacities
        for warning in warnings_about([match_plan for match_plan, _ in part], each, resources)
    ]
    layouts = [each.layout(match_plan) for each, match_plan, _ in matches]
    used = max(len({name for booking in layout for name in booking.memory}) for layout in layouts)
    if hosts.assumed and not capacity.is_local and used < len(hosts.names):
        warnings.append(f"the games use only {used} of the {len(hosts.names)} hosts; ask for no more")
    return Forecast(
        games=sum(left for _, left in batch),
        may_stop_early=any(match_plan.pairing.sprt for match_plan, _ in batch),
        seconds=seconds,
        processor_seconds=sum(left * match_plan.rough_seconds() for match_plan, left in batch),
        concurrency=max(each.slots for each, _ in capacities),
        memory_bytes=max(sum(booking.memory.total() for booking in layout) for layout in layouts),
        warnings=list(dict.fromkeys(warnings)),
        billed_core_seconds=seconds * sum(capacity.cores.values()),
        device_seconds=sum(left * match_plan.device_seconds() for match_plan, left in batch),
        placement=capacity.layout(longest)[0].arrangement.description,
        hosts=_host_loads(capacity, capacity.layout(longest)),
        sbatch=[] if capacity.is_local else _sbatch_lines(capacity, seconds),
    )


def _seconds(capacity: Capacity, batch: Batch) -> float:
    """Estimates matches that are played together, with their launches and the last, half-idle round."""
    games = sum(left for _, left in batch)
    seconds = tail = 0.0
    rounds = {slots: _rounds(games, slots) for slots in {capacity.slots_for(plan) for plan, _ in batch}}
    for match_plan, left in batch:
        layout, slots = capacity.layout(match_plan), capacity.slots_for(match_plan)
        # Games that share cores slow each other down, unless they keep to real time.
        slowdown = 1.0 if match_plan.is_timed else max(layout[0].slots[0].placements[0].oversubscription, 1.0)
        each = game_seconds(match_plan, layout[0].arrangement) * slowdown
        seconds += left / slots * each + _launch_seconds(layout) * slowdown * min(1.0, left / slots)
        tail = max(tail, (rounds[slots] - games / slots) * each)
    return seconds + tail


def _rounds(games: int, slots: int) -> float:
    """Estimates how many typical games' time passes until the last slot is done, as games vary in length."""
    simulated, draw = min(games, _SIMULATED_ROUNDS * slots), random.Random(0)
    repeats, total = math.ceil(1000 / simulated), 0.0
    for _ in range(repeats):
        lengths = [max(0.1, draw.gauss(1, _LENGTH_SPREAD)) for _ in range(simulated)]
        ends = [0.0] * slots
        for length in lengths:
            heapq.heapreplace(ends, ends[0] + length)
        total += max(ends) * simulated / sum(lengths)
    return total / repeats + (games - simulated) / slots


def _launch_seconds(layout: Sequence[Booking]) -> float:
    """Engines that share pinned cores start one after another, and so do the launches on one host."""
    placements = [each for booking in layout for slot in booking.slots for each in slot.placements]
    launches = Counter(name for placement in placements for name in set(placement.hosts))
    in_a_row = layout[0].arrangement.games * (2 if launches else 1)
    return in_a_row * _LAUNCH_S + max(launches.values(), default=0) * LAUNCH_SPACING_S


def _host_loads(capacity: Capacity, layout: Sequence[Booking]) -> list[dict[str, Any]]:
    ranks: Counter[str] = Counter()
    memory: Counter[str] = Counter()
    for booking in layout:
        memory.update(booking.memory)
        for slot in booking.slots:
            for need, placement in zip(booking.arrangement.needs, slot.placements, strict=True):
                ranks.update(placement.hosts or [HERE] * need.ranks)
    return [
        {
            "name": at or capacity.machine.hostname,
            "cores": cores,
            "ranks": ranks[at],
            "memory_bytes": memory[at],
        }
        for at, cores in capacity.cores.items()
    ]


def _sbatch_lines(capacity: Capacity, seconds: float) -> list[str]:
    """Slurm is asked for hosts that are all alike, so for the largest, and for some time to spare."""
    memory = max(report.memory for report in capacity.reports.values())
    hours, minutes = divmod(math.ceil(seconds * _TIME_LIMIT_FACTOR / 60) + _COMPILING_MINUTES, 60)
    options = [
        f"nodes={len(capacity.cores)}",
        "ntasks-per-node=1",
        f"cpus-per-task={max(capacity.cores.values())}",
        "threads-per-core=1",
        f"mem={memory >> 30}G" if memory >> 36 else f"mem={memory >> 20}M",
        f"time={hours:02}:{minutes:02}:00",
        "open-mode=append",  # or a requeue would overwrite the output
    ]
    return [f"#SBATCH --{option}" for option in options]
