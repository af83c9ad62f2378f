"""An engine as its rank 0 sees it: a game in progress, and moves made by searching."""

import random
import time
from dataclasses import replace

from ...games.game import Game
from ...games.registry import load_game
from ...protocol.errors import RunError
from ...protocol.setup import WALL, Setup
from ...protocol.wire import MoveStats
from ..config.engine_config import EngineConfig, resolve
from ..core.sketch import estimate_distinct
from .final_move import choose_edge, quickest_win
from .rank import Account, Order, derive_seed
from .stalls import heartbeat
from .team import Team
from .time_management import Reserve

_LEAST_PLAYOUTS_TO_RESIGN = 200


class Player:
    """Keeps the position of a game in progress, and chooses moves by having the team search."""

    def __init__(self, team: Team, spec: str, setup: Setup, game: Game | None = None) -> None:
        self.team = team
        if team.size > 1:
            settled = resolve(spec, setup, game or load_game(setup.game))
            if (
                settled.plan.code_hashes
            ):  # each host would time the user's code anew, and settle other options
                setup = replace(setup, costs=settled.costs)
        team.order("set_up", spec, setup, game)
        self.config: EngineConfig = team.member.local.config
        self.budget = setup.budget
        self.new_game(0)

    def new_game(self, seed: int) -> None:
        """Go back to the starting position, and forget everything. The seed decides the new game's chance."""
        self.team.order("new_game", seed)
        self.position = self.config.game.start()
        self.stats = MoveStats()
        self._random = random.Random(derive_seed(seed, "lots"))
        self._reserve = Reserve(self.config)
        self._cpu_seconds = 0.0  # of all searches since the last move, pondering included
        self._stalled = self._queued = 0.0  # in this move's searches
        self._won_by: int | None = None  # the ply by which a proof has promised the win
        self._drawn_when_cleared = 0

    def search(
        self,
        seconds: float | None,
        playouts: int | None,
        moves: list[int] | None = None,
        pondering: bool = False,
    ) -> list[Account]:
        """Search the current position; `playouts` is for each node. Returns the engine's account, in a list.

        `moves` are its sensible moves, if the caller has them already.
        """
        position = self.position
        total = playouts and playouts * self.config.plan.nodes
        moves = moves or position.sensible_moves()
        drawn = position.drawn_keys()
        root = (position.state, position.key(), position.to_move)
        order = Order(*root, moves, drawn, seconds, total, pondering, moves=position.moves)
        began = time.monotonic()
        accounts = self.team.order("search", order)
        timing = accounts[0].timing
        self._cpu_seconds += timing.cpu
        if self.config.setup.clock == WALL:
            self._stalled += timing.stalled(time.monotonic() - began)
            self._queued += timing.queued
        if accounts[0].overflowed:
            raise RunError(
                f"{self.config.plan.name} sent more than a node could queue; make it share less often"
            )
        return accounts

    def summarise(self, accounts: list[Account]) -> MoveStats:
        """Turn what `search` returned into the figures that the referee stores."""
        [account] = accounts
        plan, by_node, took = self.config.plan, account.counters, account.picoseconds
        worked = [time for _, time in sorted(zip(account.nodes, account.worked, strict=True))]
        return MoveStats(
            seconds=took / 1e12,
            playouts=sum(by_node["playouts"]),
            nodes=sum(by_node["expansions"]),
            depth=max(by_node["depth"]),
            messages=sum(by_node["sent"]),
            busiest_messages=max(by_node["received"]),
            root_reports=max(by_node["root_reports"]),
            table_fill=account.table_fill,
            table_limited=int(account.table_limited),
            cpu_share=account.cpu_share,
            load=min(sum(worked) / max(took * plan.nodes * plan.threads, 1), 1.0),
            node_loads=tuple(round(min(time / max(took * plan.threads, 1), 1.0), 3) for time in worked),
        )

    def with_distinct(self, stats: MoveStats) -> MoveStats:
        """Add to the last search's figures how many distinct positions it expanded.

        This asks every rank, so it is done only after the move has been made.
        """
        distinct = stats.nodes
        if distinct and (self.config.searchers > 1 or stats.table_limited):
            distinct = min(estimate_distinct(self.team.order("sketch")[0]), distinct)
        return replace(stats, distinct=distinct)

    def _search_for_progress(self, deadline: float | None, moves: list[int]) -> list[Account]:
        """Search, and make sure that a proven win does not lead into a repetition.

        Each proof is shorter than the last, unless a full table has lost a part of it. A longer one may rest
        on proofs from before a position had occurred twice, so the search then starts anew.
        """
        accounts = self.search(deadline, self.budget.playouts, moves)
        ply = len(self.position.moves)
        plies = quickest_win(accounts[0].verdict)
        drawn = len(self.position.drawn_keys())
        if (
            plies
            and self._won_by is not None
            and ply + plies > self._won_by
            and drawn > self._drawn_when_cleared
        ):
            self.team.order("clear_tables")
            self._drawn_when_cleared = drawn
            first = accounts[0].picoseconds
            left = None if deadline is None else max(deadline - first / 1e12, deadline / 10)
            accounts = self.search(left, self.budget.playouts, moves)
            accounts[0].picoseconds += first
            plies = quickest_win(accounts[0].verdict)
        if plies:
            self._won_by = ply + plies
        return accounts

    def think(self) -> int | None:
        """Return the move to play, or None to resign. The search's figures are left in `stats`."""
        in_real_time = self.config.setup.clock == WALL
        began = time.monotonic()
        mark = heartbeat().listen() if in_real_time else 0.0
        self._stalled = self._queued = 0.0
        move = self._choose_move(began)
        if in_real_time:
            self._stalled = max(self._stalled, heartbeat().missed_since(mark))
            self.stats = replace(self.stats, seconds=time.monotonic() - began)
        cpu_seconds = self._cpu_seconds + self.team.member.local.stopwatch.take_cpu_seconds()
        self._cpu_seconds = 0.0
        self.stats = replace(self.stats, cpu_seconds=cpu_seconds, stalled=self._stalled, queued=self._queued)
        return move

    def _choose_move(self, began: float) -> int | None:
        settings = self.config.settings
        moves = self.position.sensible_moves()
        self.stats = MoveStats()
        if len(moves) == 1 or not self.config.scheme.searches:
            return self._random.choice(moves)
        seconds = self.budget.move_time
        deadline = None if seconds is None else self._reserve.deadline(seconds)
        accounts = self._search_for_progress(deadline, moves)
        verdict = accounts[0].verdict
        win = self.team.member.local.nodes[0].target("policy").win
        chosen = choose_edge(verdict, win, settings["final"], settings.get("merge") == "vote", moves)
        self.stats = replace(self.summarise(accounts), value=chosen[1] if chosen else 0.5)
        if deadline is not None:
            took = time.monotonic() - began if self.config.setup.clock == WALL else self.stats.seconds
            self._reserve.learn(deadline, took)
        if self._should_resign():
            return None
        return int(verdict["moves"][chosen[0]]) if chosen else self._random.choice(moves)

    def _should_resign(self) -> bool:
        game, stats = self.config.game, self.stats
        if game.handicap_stones and len(self.position.moves) < game.typical_plies / 2:
            return False  # White starts far behind
        return stats.value < self.config.settings["resign"] and stats.playouts >= _LEAST_PLAYOUTS_TO_RESIGN

    def main_line(self) -> list[int]:
        """Return the most visited moves from the current position on, as the last search left them."""
        position = self.config.game.start()
        seen = set()
        for move in self.position.moves:
            position.play(move)
        while (key := position.key()) not in seen:
            seen.add(key)
            [(visits, move)] = self.team.order("most_visited_edge", key)
            if not visits or move not in position.legal_moves():
                break
            position.play(move)
        return position.moves[len(self.position.moves) :]

    def ponder(self, seconds: float | None) -> None:
        """Search in the opponent's time, until interrupted if `seconds` is None. The table keeps the gain."""
        if self.position.legal_moves():
            self.search(seconds, None, pondering=True)
