"""An engine as its rank 0 sees it: a game in progress, and moves made by searching."""

import random
import time
from dataclasses import replace

from ...games.game import Game
from ...protocol.errors import RunError
from ...protocol.setup import WALL, Setup
from ...protocol.wire import MoveStats
from ..config.engine_config import EngineConfig
from .final_move import choose_edge
from .rank import Account, Order, derive_seed
from .team import Team
from .time_management import Reserve, share_of_clock

_LEAST_PLAYOUTS_TO_RESIGN = 200


class Player:
    """Keeps the position of a game in progress, and chooses moves by having the team search."""

    def __init__(self, team: Team, spec: str, setup: Setup, game: Game | None = None) -> None:
        self.team = team
        team.order("set_up", spec, setup, game)
        self.config: EngineConfig = team.member.local.config
        self.budget = setup.budget
        self.new_game(0)

    def new_game(self, seed: int) -> None:
        """Go back to the starting position, and forget everything. The seed decides the new game's chance."""
        self.team.order("new_game", seed)
        self.position = self.config.game.start()
        self.stats = MoveStats()
        self.remaining = self.budget.base_time or 0.0
        self._random, self._reserve = random.Random(derive_seed(seed, "lots")), Reserve(self.config)

    def search(
        self, seconds: float | None, playouts: int | None, moves: list[int] | None = None
    ) -> list[Account]:
        """Search the current position; `playouts` is for each node. Returns each rank's account.

        `moves` are its sensible moves, if the caller has them already.
        """
        position, total = self.position, playouts and playouts * self.config.plan.nodes
        moves, drawn = moves or position.sensible_moves(), position.drawn_keys()
        accounts = self.team.order(
            "search", Order(position.state, position.key(), position.to_move, moves, drawn, seconds, total)
        )
        if any(account.overflowed for account in accounts):
            raise RunError(
                f"{self.config.plan.name} sent more than a node could queue; make it share less often"
            )
        return accounts

    def summarise(self, accounts: list[Account]) -> MoveStats:
        """Add up the ranks' accounts of a search."""
        plan = self.config.plan
        by_node = {
            name: [n for account in accounts for n in account.counters[name]] for name in accounts[0].counters
        }
        took = accounts[0].picoseconds
        return MoveStats(
            seconds=took / 1e12,
            playouts=sum(by_node["playouts"]),
            nodes=sum(by_node["expansions"]),
            depth=max(by_node["depth"]),
            messages=sum(by_node["sent"]),
            busiest_messages=max(by_node["received"]),
            root_reports=max(by_node["root_reports"]),
            load=min(
                sum(account.worked for account in accounts) / max(took * plan.nodes * plan.threads, 1), 1.0
            ),
        )

    def _seconds(self) -> float | None:
        if self.budget.base_time is None:
            return self.budget.move_time
        return share_of_clock(
            self.config.game, len(self.position.moves), self.remaining, self.budget.increment
        )

    def think(self) -> int | None:
        """The move to play, or None to resign. Leaves the search's figures in `stats`."""
        began, settings = time.monotonic(), self.config.settings
        moves = self.position.sensible_moves()
        self.stats = MoveStats()
        if len(moves) == 1 or not self.config.scheme.searches:
            return self._random.choice(moves)
        seconds = self._seconds()
        deadline = None if seconds is None else self._reserve.deadline(seconds)
        accounts = self.search(deadline, self.budget.playouts, moves)
        verdict, win = accounts[0].verdict, self.team.member.local.nodes[0].target("policy").win
        chosen = choose_edge(verdict, win, settings["final"], settings.get("merge") == "vote", moves)
        self.stats = replace(self.summarise(accounts), value=chosen[1] if chosen else 0.5)
        if self.config.setup.clock == WALL:
            self.stats = replace(self.stats, seconds=time.monotonic() - began)
        if deadline is not None:
            self._reserve.learn(deadline, self.stats.seconds)
            self.remaining += self.budget.increment - self.stats.seconds
        if self.stats.value < settings["resign"] and self.stats.playouts >= _LEAST_PLAYOUTS_TO_RESIGN:
            return None
        return int(verdict["moves"][chosen[0]]) if chosen else self._random.choice(moves)

    def main_line(self) -> list[int]:
        """The most visited moves from the current position on, as the last search left them in the tables."""
        position, seen = self.config.game.start(), set()
        for move in self.position.moves:
            position.play(move)
        while (key := position.key()) not in seen:
            seen.add(key)
            visits, move = max(self.team.order("most_visited_edge", key))
            if not visits or move not in position.legal_moves():
                break
            position.play(move)
        return position.moves[len(self.position.moves) :]

    def ponder(self, seconds: float | None) -> None:
        """Search in the opponent's time, until interrupted if `seconds` is None. The table keeps the gain."""
        if self.position.legal_moves():
            self.search(seconds, None)
