"""Plays any set of pairings into a run. Each game has a thread, and the caller's thread stores the games."""

import contextlib
import queue
import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

from ...protocol.catalog import Catalog
from ...protocol.errors import DmctsError
from ...protocol.host_report import HostReport
from ...protocol.machine import allow_open_files
from ..control.engine import Engine, RunContext
from ..control.listener import Listener
from ..planning.hosts import Hosts
from ..planning.match_plan import MatchPlan
from ..planning.openings import engine_seeds, opening_of
from ..planning.plan import REMOTE, Pairing, Resources
from ..results.caveats import BEYOND_PAPER
from ..store import SIDES, GameRecord, Match, Run, Store, Void, claim
from .booking import Slot
from .capacity import Capacity
from .game import GameRunner
from .live_match import LiveMatch
from .pace import UnderWay
from .pool import Pool
from .preflight import check_for_hosts, hosts_for, invitation, open_listener, warnings_about

_SPARE_FILES, _FILES_A_SLOT = 512, 64  # pipes and sockets, of idle engines too
_BLOCK = 20  # games that a match gets ahead of the others, so that its engines are used while they are up


class Observer(Protocol):
    """Is told how a run is going, so that it can show progress."""

    def notice(self, message: str) -> None:
        """Receives a line of information."""

    def warn(self, message: str) -> None:
        """Receives a warning. It may be called from any thread."""

    def compiling(self) -> None:
        """Is called when code has to be compiled, which takes a while."""

    def begin(self, live_matches: Sequence[LiveMatch]) -> None:
        """Is called before a batch of matches is played."""

    def moved(self, under_way: UnderWay) -> None:
        """Is called a few times a second while moves are made."""

    def advance(self, live_match: LiveMatch) -> None:
        """Is called after each finished game."""

    def end(self) -> None:
        """Is called when the batch is over or has been stopped."""


@dataclass(eq=False)
class _Playing:
    live_match: LiveMatch
    slot: Slot
    engines: list[Engine]
    move: int = 0  # the one that an engine is thinking about, from 1
    thread: threading.Thread | None = None
    outcome: GameRecord | Void | BaseException | None = None


class Runner:
    """A context manager that owns the run, the port and the engines. Leaving it normally finishes the run."""

    def __init__(
        self, store: Store, run: Run, resources: Resources, catalog: Catalog, observer: Observer
    ) -> None:
        self.store, self.run, self.resources = store, run, resources
        self.catalog, self.observer = catalog, observer
        self._exits = contextlib.ExitStack()
        self._listener: Listener | None = None
        self._pools: dict[Hosts, Pool] = {}
        self._stopping = threading.Event()
        self._said: set[Hashable] = set()
        self._machine = HostReport.here()
        self._finished: queue.SimpleQueue[_Playing] = queue.SimpleQueue()
        self._playing: list[_Playing] = []
        self._under_way: UnderWay = {}

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as exits:
            exits.enter_context(claim(self.store.path, self.run.id))
            if self.run.error:
                self.store.note_error(self.run.id, None)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._exits:
            try:
                if error is None:
                    self.store.finish_run(self.run.id)
            finally:
                self._stopping.set()
                for playing in self._playing:
                    if playing.thread and playing.thread.is_alive():
                        playing.thread.join()
                for pool in self._pools.values():
                    pool.close(finished=error is None)
            if isinstance(error, DmctsError):
                with contextlib.suppress(DmctsError):
                    self.store.note_error(self.run.id, str(error), timeout=2)

    def play(self, pairings: Sequence[Pairing]) -> list[Match]:
        """Plays what is missing of each pairing, and returns their matches.

        A pairing is known by its label, so a study resumes by making the same calls again.
        """
        live_matches = self._live_matches(pairings)
        if waiting := [live_match for live_match in live_matches if live_match.games_left]:
            match_plans = [live_match.match_plan for live_match in waiting]
            hosts = hosts_for(match_plans, self.resources)
            batch = [(live_match.match_plan, live_match.games_left) for live_match in waiting]
            capacity = Capacity(batch, self.resources, hosts, self._machine)
            pool = self._prepare(match_plans, hosts, capacity)
            allow_open_files(_SPARE_FILES + _FILES_A_SLOT * capacity.slots)
            self.observer.begin(live_matches)
            try:
                self._play_all(waiting, pool, capacity)
            finally:
                self.observer.end()
        matches = {match.id: match for match in self.store.matches(self.run.id)}
        return [matches[live_match.match.id] for live_match in live_matches]

    def _live_matches(self, pairings: Sequence[Pairing]) -> list[LiveMatch]:
        store, known = self.store, self.store.matches(self.run.id)
        # The run keeps the cost tables that it began with, even if the machine has been calibrated since.
        costs = {game: table for match in known for game, table in (match.plan or {})["costs"].items()}
        match_plans = check_for_hosts(pairings, self.resources, self.catalog, costs)
        labels = {match.label for match in known}
        with store.transaction():
            for match_plan in match_plans:
                pairing, game = match_plan.pairing, match_plan.game.name
                if pairing.label not in labels:
                    a, b = (side.expected_record() for side in match_plan.sides)
                    plan = pairing.to_json() | {"openings": len(pairing.openings)}
                    plan["costs"] = {key: costs[key] for key in costs if f"{key} ".startswith(f"{game} ")}
                    plan[BEYOND_PAPER] = {
                        side: ", ".join(who.plan.beyond_paper)
                        for side, who in zip(SIDES, match_plan.sides, strict=True)
                        if who.plan and who.plan.beyond_paper and not who.engine_spec.command
                    }
                    store.add_match(
                        self.run.id, pairing.label, a, b, match_plan.conditions, pairing.games, plan
                    )
        matches = {match.label: match for match in store.matches(self.run.id)}
        return [
            LiveMatch(store, self.run, matches[match_plan.pairing.label], match_plan, self._warn_about)
            for match_plan in match_plans
        ]

    def _prepare(self, match_plans: Sequence[MatchPlan], hosts: Hosts, capacity: Capacity) -> Pool:
        sides = [side for match_plan in match_plans for side in match_plan.sides]
        remote = list(dict.fromkeys(side.remote_name for side in sides if side.kind == REMOTE))
        listener = self._listen(hosts, remote)
        for warning in warnings_about(match_plans, capacity, self.resources):
            self._warn(warning)
        for side in {(side.engine_spec, side.setup.game, side.setup.clock): side for side in sides}.values():
            if side.plan and not side.engine_spec.command:
                self.catalog.compile(side.plan, side.setup, self.observer.compiling)
        context = RunContext(self.resources, hosts, listener, self._warn, self._stopping)
        for pool in self._pools.values():
            pool.keep_only(match_plans)
        return self._pools.setdefault(hosts, Pool(context))

    def _listen(self, hosts: Hosts, remote: Sequence[str]) -> Listener:
        if self._listener is None:
            self._listener = open_listener(self.resources, hosts, remote, self._warn)
            self._exits.callback(self._listener.close)
        for name in remote:
            self._listener.expect(name)
            self._once(self.observer.notice, invitation(self._listener, name, self.resources))
        return self._listener

    def _warn(self, message: str) -> None:
        self._once(self.observer.warn, message)

    def _warn_about(self, topic: Hashable, message: str) -> None:
        self._once(self.observer.warn, message, topic)

    def _once(self, say: Callable[[str], None], message: str, topic: Hashable = None) -> None:
        if (topic or message) not in self._said:
            self._said.add(topic or message)
            say(message)

    def _play_all(self, live_matches: Sequence[LiveMatch], pool: Pool, capacity: Capacity) -> None:
        while True:
            # A match that is too wide for what is free waits, and no narrower one overtakes it.
            while (live_match := self._next(live_matches, pool, capacity)) and (
                slot := capacity.take(live_match.match_plan)
            ):
                self._start(live_match, slot, pool, capacity)
            if not self._playing:
                return
            # With a timeout, as a signal that reaches another thread would not end this wait.
            with contextlib.suppress(queue.Empty):
                self._collect(self._finished.get(timeout=0.2), pool, capacity)
            self._report_moves()

    def _report_moves(self) -> None:
        under_way: dict[LiveMatch, list[int]] = {}
        for playing in self._playing:
            under_way.setdefault(playing.live_match, []).append(playing.move)
        if under_way != self._under_way:
            self._under_way = under_way
            self.observer.moved(under_way)

    def _next(self, live_matches: Sequence[LiveMatch], pool: Pool, capacity: Capacity) -> LiveMatch | None:
        """Returns the match whose turn it is to start a game, if any."""
        if len(self._playing) >= capacity.slots:
            return None
        block = max(_BLOCK, 4 * capacity.slots)
        ready = [
            (number // block, live_match)
            for live_match in live_matches
            if not live_match.is_decided
            and (number := live_match.schedule.peek()) is not None
            and pool.is_free(live_match.match_plan)
        ]
        return min(ready, key=lambda item: item[0])[1] if ready else None

    def _start(self, live_match: LiveMatch, slot: Slot, pool: Pool, capacity: Capacity) -> None:
        match_plan, number, seed = live_match.match_plan, live_match.schedule.issue(), self.run.seed or 0
        engines = pool.take(match_plan, slot.placements, capacity)
        opening = opening_of(match_plan.game, seed, match_plan.pairing, number // 2)
        game_runner = GameRunner(
            match_plan.game, number, opening, engines, engine_seeds(seed, match_plan.pairing, number)
        )
        playing = _Playing(live_match, slot, engines)

        def before_move() -> bool:
            playing.move += 1
            return not (live_match.is_decided or self._stopping.is_set())

        def play() -> None:
            try:
                slot.take_turn(0, 1)  # starting and clearing the engines would disturb another game's search
                playing.outcome = game_runner.run(live_match.admit, before_move, slot.take_turn)
            except BaseException as error:
                playing.outcome = error
            slot.take_turn()
            self._finished.put(playing)

        playing.thread = threading.Thread(target=play, daemon=True)
        self._playing.append(playing)
        playing.thread.start()

    def _collect(self, playing: _Playing, pool: Pool, capacity: Capacity) -> None:
        self._playing.remove(playing)
        live_match, outcome = playing.live_match, playing.outcome
        pool.give_back(playing.engines)
        capacity.give_back(playing.slot)
        if isinstance(outcome, GameRecord):
            live_match.finish(outcome)
            self._report_moves()
            self.observer.advance(live_match)
        elif isinstance(outcome, Void):
            failed = playing.engines[SIDES.index(outcome.side)]
            live_match.void(outcome, capacity.slots)
            restart = " once it has dialled again" if failed.who.kind == REMOTE else " after a restart"
            self.observer.warn(
                f"game {outcome.number + 1} is void ({outcome.reason}): {failed.who.name} {outcome.detail}; "
                f"it will be played again{restart if failed.is_closed else ''}"
            )
        elif isinstance(outcome, BaseException):
            raise outcome
