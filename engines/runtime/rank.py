"""The nodes of one engine that live on this rank, and one search over them."""

import functools
import hashlib
import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ...games.native.compiler import entry
from ...protocol.cpu_share import BusyMeter, WaitMeter
from ...protocol.errors import InputError
from ...protocol.setup import WALL
from ..config.engine_config import EngineConfig
from ..config.memory import begin_search, clear_table, table_fill, touch
from ..core.edges import edge_at, edge_count, results_of
from ..core.index import MISSING
from ..core.layout import move_list, numbers_of
from ..core.records import MOVE_MASK, READY, VISIT_SHIFT, Table
from ..core.sketch import REGISTERS
from ..core.table import look_up
from ..core.work import UNITS
from ..drivers.affinity import Pinning
from ..drivers.bell import ring_from_python
from ..drivers.host import survey_host
from ..drivers.link import close_link, open_link
from ..drivers.virtual import VirtualDriver
from ..drivers.wall import WallDriver
from .devices import DeviceReport, Devices
from .nodes import new_node, new_policy, new_root, new_rules
from .stalls import Stopwatch, Timing, beat

_UNLIMITED = 2**60
_MOVE_NUMBERS = 2**15
_COUNTERS = ("playouts", "expansions", "depth", "sent", "received", "root_reports")
_SUMMARY = ("visits", "reward", "extra", "votes", "moves", "proofs")


@dataclass(frozen=True)
class Order:
    """What every rank needs to search a position."""

    state: np.ndarray
    key: int
    colour: int  # who is to move: 0 for Black, 1 for White
    allowed: list[int]  # the moves that the game's history allows
    drawn: list[int]  # the keys of positions that would draw the game by occurring once more
    seconds: float | None = None
    playouts: int | None = None  # of the whole engine
    pondering: bool = False  # it then leaves the sketch of the last move's search alone
    moves: Sequence[int] = ()  # the game so far, which an evaluator may look at


@dataclass
class Account:
    """What the nodes of one rank did in a search, or those of several ranks together."""

    picoseconds: int  # that the search took
    nodes: list[int]  # their numbers, in the order of the lists that are by node
    worked: list[int]  # by node, the picoseconds of work of all its workers, or of its device for each
    overflowed: bool  # whether a mailbox dropped a message
    counters: dict[str, list[int]]  # by node
    table_fill: float = 0.0  # the share of the fullest table that the search used
    table_limited: bool = False  # whether a table lost or refused a position of this search
    cpu_share: float = 0.0  # under the wall clock: the share of their cores' time that the workers got
    # On rank 0, the arrays of the RootSummary, and "stats": its visits and reward packed as an edge's are.
    verdict: dict[str, np.ndarray] = field(default_factory=dict)
    timing: Timing = field(default_factory=Timing)

    def add(self, other: "Account") -> None:
        """Take in the nodes of other ranks. The time and the root summary stay this rank's."""
        weight = len(other.nodes) / (len(self.nodes) + len(other.nodes))
        self.cpu_share += weight * (other.cpu_share - self.cpu_share)
        self.nodes += other.nodes
        self.worked += other.worked
        for name, counts in self.counters.items():
            counts += other.counters[name]
        self.overflowed |= other.overflowed
        self.table_limited |= other.table_limited
        self.table_fill = max(self.table_fill, other.table_fill)
        self.timing.add(other.timing)


@entry
def _most_visited_edge(table: Table, key: int) -> int:
    slot = look_up(table, key, 0)
    best = 0
    if slot != MISSING and table.entries[slot].kind == READY:
        position = table.entries[slot]
        for edge in range(edge_count(table, position)):
            group, index = edge_at(table, position, edge)
            move = move_list(position)[numbers_of(group)[index]] & MOVE_MASK
            best = max(best, results_of(table, group, index)[0] * _MOVE_NUMBERS + move)
    return best


def _packed(visits: np.ndarray, reward: np.ndarray) -> np.ndarray:
    """Pack visits and reward into one word each, all scaled down alike if they would not fit."""
    shift = max(int(max(visits.max(), reward.max())).bit_length() - 31, 0)
    return visits >> shift << VISIT_SHIFT | reward >> shift


def derive_seed(*parts: int | str) -> int:
    """Hash the parts into a 64-bit seed."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=8).digest(), signed=True)


def compile_engine(config: EngineConfig) -> None:
    """Compile, or load from the cache, all the code that the engine's searches run."""
    kernel = config.game.kernel
    driver = WallDriver if config.setup.clock == WALL else VirtualDriver
    for function in (
        *(getattr(kernel, item.name) for item in fields(kernel)),
        config.scheme.program,
        *driver.entries,
        *([beat] if config.setup.clock == WALL else []),
        *(Devices.entries if config.evaluator else ()),
    ):
        _ = function.address


def check_ranks(config: EngineConfig, ranks: int) -> None:
    """Raise InputError unless the engine can run on that many MPI ranks."""
    plan = config.plan
    wall = config.setup.clock == WALL
    if ranks > plan.nodes or (wall and ranks != plan.nodes):
        needs = plan.nodes if wall or plan.nodes == 1 else f"1 to {plan.nodes}"
        raise InputError(
            f"{plan.name} needs {needs} MPI ranks under the {config.setup.clock} clock but has {ranks}; "
            f"start it with mpiexec -n {plan.nodes}"
        )


class Rank:
    """The compute nodes that live on one MPI rank: node i lives on rank i mod ranks.

    Every rank of the engine makes the same calls.
    """

    def __init__(self, config: EngineConfig, communicator: Any = None) -> None:
        self.config = config
        rank, ranks = (communicator.rank, communicator.size) if communicator else (0, 1)
        check_ranks(config, ranks)
        compile_engine(config)
        is_wall = config.setup.clock == WALL
        has_device = config.evaluator is not None
        self.stopwatch = Stopwatch(is_wall)
        # These two involve all ranks, so they come before the allocations, which may fail on just one.
        host = survey_host(communicator, shares_bells=is_wall and has_device)
        self._link = open_link(communicator, config.layout.message_words, host.bells)
        self._root = new_root(config.game)
        self._sketch = self._root.target("sketch")
        shared = (new_rules(config.game), new_policy(config), self._root)
        self.nodes = [new_node(config, index, *shared) for index in range(rank, config.plan.nodes, ranks)]
        if is_wall and host.crowding(config.plan.threads) <= 1:
            touch(self.nodes[0].target("table"))
        self._meter: BusyMeter | WaitMeter | None = None
        if is_wall:  # workers that wait for a device sleep, which is no lack of cores
            self._meter = WaitMeter(os.getpid()) if has_device else BusyMeter(config.plan.threads)
        pinning = Pinning(config.plan.threads)
        self._devices = None
        if config.evaluator:
            self._devices = Devices(
                config,
                config.evaluator,
                self.nodes,
                prepare_thread=pinning.place_evaluator,
                wake=functools.partial(ring_from_python, host.bell),
            )
        program = self._devices.program if self._devices else config.scheme.program.address
        self.driver = (
            WallDriver(self.nodes[0], program, self._link, host, pinning)
            if is_wall
            else VirtualDriver(self.nodes, program, self._link, config)
        )

    def new_game(self, seed: int) -> None:
        """Empty the tables and seed the workers, so that a game depends on its seed alone."""
        self._root.salt = derive_seed(seed, "order")
        self.driver.new_game(derive_seed(seed, "driver"))
        self.clear_tables()
        for node in self.nodes:
            self.config.scheme.equip(node, self.config.settings)
            for worker in node.workers:
                job = worker.target("job")
                job.seed = derive_seed(seed, node.index, worker.index)
                job.target("scratch").fill(0)
        self.stopwatch.take_cpu_seconds()  # emptying the tables is no part of a move

    def clear_tables(self) -> None:
        """Forget all positions."""
        for node in self.nodes:
            clear_table(node.target("table"))

    def device_report(self) -> DeviceReport | None:
        """Return where this rank's evaluator runs, if it has one."""
        return self._devices.report if self._devices else None

    def sketch(self) -> np.ndarray:
        """Return the sketch of the positions that this rank expanded in the last search for a move."""
        return self._sketch

    def _prepare(self, order: Order) -> None:
        root = self._root
        scheme = self.config.scheme
        root.key = order.key
        root.colour = order.colour
        root.drawn_count = len(order.drawn)
        root.target("state")[:] = order.state
        root.target("allowed").fill(0)
        root.target("allowed")[order.allowed] = 1
        root.target("drawn")[: len(order.drawn)] = order.drawn
        root.set(sketch=np.zeros(REGISTERS, np.int8))
        if not order.pondering:
            self._sketch = root.target("sketch")
        per_leaf = scheme.playouts_per_leaf(self.config.settings, self.config.plan.nodes)
        for node in self.nodes:
            begin_search(node.target("table"), order.key)
            node.stopping = node.spent = node.wants_tick = 0
            # Taking several at once keeps threads off the quota's cache line.
            node.grain = 1 if node.flight_limit else 64 if order.playouts is None else 4
            node.quota = (
                _UNLIMITED if order.playouts is None else scheme.quota(node, -(-order.playouts // per_leaf))
            )
            for worker in node.workers:
                worker.task = worker.root_visits = worker.root_reward = 0
                worker.urge = 1.0
                for name in _COUNTERS:
                    setattr(worker, name, 0)
        for name in _SUMMARY:
            self.nodes[0].target("summary").target(name).fill(-1 if name == "moves" else 0)

    def _stop(self) -> None:
        for node in self.nodes:
            node.stopping = 1

    def _cpu_share(self, seconds: float) -> float:
        """Return the share of their cores that the workers got, or chose not to use, in the last search."""
        share = (self._meter.share() or 0.0) if self._meter else 0.0
        if isinstance(self._meter, BusyMeter) and self.driver.slept:
            return min(share + self.driver.slept / (seconds * self.config.plan.threads), 1.0)
        return share

    def search(self, order: Order) -> Account:
        """Search one position with the other ranks, and return this rank's account."""
        self.stopwatch.start()
        self._prepare(order)
        if self._meter:
            self._meter.start()
        evaluating = self._devices.searching(self._stop, order.moves) if self._devices else nullcontext()
        with evaluating, self.config.game.searching(self._stop):
            picoseconds, worked = self.driver.search(order.seconds)
        if self._devices:
            worked = self._devices.worked()
        cpu_share = self._cpu_share(picoseconds / 1e12)
        overflowed = any(node.target(box).overflowed for node in self.nodes for box in ("inbox", "backlog"))
        overflowed |= bool(self._devices and self._devices.overflowed)
        counters = {
            name: [
                (max if name == "depth" else sum)(getattr(worker, name) for worker in node.workers)
                for node in self.nodes
            ]
            for name in _COUNTERS
        }
        tables = [node.target("table") for node in self.nodes]
        limited = any(allocator.losses for table in tables for allocator in table.allocator_list)
        numbers = [node.index for node in self.nodes]
        fill = max(map(table_fill, tables))
        account = Account(picoseconds, numbers, worked, overflowed, counters, fill, limited, cpu_share)
        if self.nodes[0].index == 0:
            account.verdict = {name: self.nodes[0].target("summary").target(name).copy() for name in _SUMMARY}
            account.verdict["stats"] = _packed(account.verdict["visits"], account.verdict["reward"])
        account.timing = self.stopwatch.stop(order.seconds, self.driver.long_waits)
        return account

    def profile(self, wanted: bool) -> np.ndarray:
        """Start or stop timing the units of work. Returns the nanoseconds, units and laps timed so far."""
        workers = [worker for node in self.nodes for worker in node.workers]
        timed = sum(
            (worker.target("profile") for worker in workers if worker.profile), np.zeros(3 * len(UNITS))
        )
        for worker in workers:
            worker.set(profile=np.zeros(3 * len(UNITS), np.int64) if wanted else 0)
        return timed

    def most_visited_edge(self, key: int) -> tuple[int, int]:
        """Return the visits and the move of a position's most visited edge on this rank, or zeros."""
        found = [_most_visited_edge(node.target("table"), key) for node in self.nodes]
        elsewhere = (self.config.scheme.most_visited_edge(node, key) for node in self.nodes)
        return max(divmod(max(found), _MOVE_NUMBERS), *elsewhere)

    def best_lines(self) -> list[tuple[int, list[int]]]:
        """Return the best (score, moves) that each worker has seen in a one-player game."""
        game: Any = self.config.game
        lines = (
            game.best_line(worker.target("job").target("scratch"))
            for node in self.nodes
            for worker in node.workers
        )
        return [line for line in lines if line]

    def adopt_line(self, score: int, moves: list[int]) -> None:
        """Tell every worker the best line of a one-player game that any has seen."""
        game: Any = self.config.game
        for node in self.nodes:
            for worker in node.workers:
                game.adopt_line(worker.target("job").target("scratch"), score, moves)

    def close(self) -> None:
        """End the threads and the link to the other ranks."""
        self.driver.close()
        if self._devices:
            self._devices.close()
        close_link(self._link)
