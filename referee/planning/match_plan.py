"""A pairing that has been checked: all that can be known about a match before an engine starts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...games.registry import load_game
from ...protocol.catalog import Catalog
from ...protocol.errors import InputError
from ...protocol.setup import VIRTUAL, Setup
from ..store import Conditions
from .openings import check_openings
from .plan import GTP, REMOTE, EngineSpec, Pairing, Resources
from .resolved_engine import ResolvedEngine, resolve

if TYPE_CHECKING:
    from ...games.game import Game

_UNKNOWN_MOVE_S = 1.0  # of somebody else's engine that is given playouts
TALK_S = 5e-4  # the referee's and the engines' own work around each move


@dataclass(frozen=True)
class MatchPlan:
    """A checked pairing, with its game loaded and both engines resolved."""

    pairing: Pairing
    game: "Game"
    sides: tuple[ResolvedEngine, ResolvedEngine]
    move_seconds: tuple[float, ...]  # roughly, what a move of each side takes on its clock
    work_seconds: tuple[float, ...]  # roughly, the real processor time of such a move on one compute node

    @property
    def is_timed(self) -> bool:
        """Whether either engine plays against real time."""
        return any(side.is_timed for side in self.sides)

    @property
    def conditions(self) -> Conditions:
        """The game, clock, network and budgets as the database stores them."""
        setup = self.pairing.setup
        network = setup.network.name if setup.clock == VIRTUAL else None
        return Conditions(
            self.game.name, setup.clock, network, *(str(side.setup.budget) for side in self.sides)
        )

    def rough_seconds(self) -> float:
        """Roughly estimates the processor seconds that one game takes."""
        sides = zip(self.sides, self.work_seconds, strict=True)
        return sum(self._in_a_game(side.nodes * work) for side, work in sides)

    def device_seconds(self) -> float:
        """Roughly estimates for how long one game keeps the evaluators of all compute nodes at work."""
        return sum(
            self._in_a_game(side.nodes * (work if side.is_virtual else move))
            for side, move, work in zip(self.sides, self.move_seconds, self.work_seconds, strict=True)
            if side.has_evaluator
        )

    def side_seconds(self, ranks: Sequence[int]) -> list[float]:
        """Roughly estimates the real time that A and B think in one game, when they have that many ranks."""
        sides = zip(self.sides, ranks, self.move_seconds, self.work_seconds, strict=True)
        return [
            self._in_a_game(work * side.nodes / max(count, 1) if side.is_virtual else move)
            for side, count, move, work in sides
        ]

    def _in_a_game(self, seconds_a_move: float) -> float:
        return (seconds_a_move + TALK_S) * self.game.typical_plies / 2


def _move_and_work_seconds(side: ResolvedEngine, game: "Game", catalog: Catalog) -> tuple[float, float]:
    if side.plan and side.has_evaluator:  # the node's threads share one device, which sets the pace
        move, work = catalog.evaluator_seconds(side.plan, side.setup)
        return move, work if side.is_virtual else work * side.threads
    move = _move_seconds(side, game, catalog)
    return move, move * side.threads


def _move_seconds(side: ResolvedEngine, game: "Game", catalog: Catalog) -> float:
    budget = side.setup.budget
    if side.plan is None:
        return _UNKNOWN_MOVE_S if budget.playouts else budget.seconds_per_move(game.typical_plies / 2)
    each = catalog.playout_seconds(side.plan, side.setup)
    if budget.playouts or not each:  # an engine that does not search takes no time
        return each * (budget.playouts or 0) / side.threads
    return budget.seconds_per_move(game.typical_plies / 2)


def check(
    pairings: Sequence[Pairing], resources: Resources, catalog: Catalog, costs: dict[str, dict] | None = None
) -> list[MatchPlan]:
    """Resolves the pairings without launching anything, and raises InputError for whatever would stop them.

    `costs` holds cost tables by game, and evaluators' times.
    Those that it lacks are added to it from the catalog.
    """
    if len({pairing.label for pairing in pairings}) < len(pairings):
        raise InputError("two pairings are the same; name each engine once")
    costs = {} if costs is None else costs
    match_plans = [_check(pairing, resources, catalog, costs) for pairing in pairings]
    for a, b in (match_plan.sides for match_plan in match_plans):
        if a.kind == b.kind == REMOTE and a.remote_name == b.remote_name:
            raise InputError(f"{a.name} cannot play itself; start a second engine under another name")
    by_openings = {(p.game.name, p.pairing.openings, p.pairing.opening_plies): p for p in match_plans}
    for match_plan in by_openings.values():
        check_openings(match_plan.game, match_plan.pairing)
    return match_plans


def check_alone(engine_spec: EngineSpec, setup: Setup, resources: Resources, catalog: Catalog) -> MatchPlan:
    """Checks a single engine, as side A of a match whose opponent takes nothing of this machine."""
    match_plan = _check(Pairing(engine_spec, engine_spec, setup, 1), resources, catalog, {})
    who = match_plan.sides[0]
    return replace(
        match_plan, sides=(who, ResolvedEngine(EngineSpec(f"{REMOTE}:nobody"), who.setup, "nobody", ()))
    )


def _check(pairing: Pairing, resources: Resources, catalog: Catalog, costs: dict[str, dict]) -> MatchPlan:
    game = load_game(pairing.setup.game)
    if game.players != 2:
        raise InputError(f"{game.name} is a game for one player; use `dmcts solve`")
    sides = []
    for engine_spec, setup in zip((pairing.a, pairing.b), pairing.setups, strict=True):
        setup = replace(setup, game=game.name)
        # Automatic options follow the costs, so all ranks need the same measured ones under either clock.
        if (setup.clock == VIRTUAL or game.source_hash) and engine_spec.kind != GTP:
            if setup.costs is not None:
                setup = replace(setup, costs=catalog.cost_table(setup))
            elif not engine_spec.command:  # another build may count other units of work, so keeps its own
                if game.name not in costs:
                    costs[game.name] = catalog.cost_table(setup)
                setup = replace(setup, costs=costs[game.name])
        side = resolve(engine_spec, setup, catalog, resources.folder)
        if side.has_evaluator:
            setup = catalog.with_evaluator_costs(engine_spec.spec, setup, costs)
            side = resolve(engine_spec, setup, catalog, resources.folder)
        sides.append(side)
    a, b = sides
    if REMOTE in (a.kind, b.kind) and resources.listen is None:
        raise InputError("a remote engine needs an address to dial; add --listen HOST:PORT")
    moves, work = zip(*(_move_and_work_seconds(side, game, catalog) for side in sides), strict=True)
    return MatchPlan(pairing, game, (a, b), moves, work)
