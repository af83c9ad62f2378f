"""One search of one position, with all that it found."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...games.game import Game, Position
from ...games.registry import load_game
from ...protocol.errors import InputError
from ...protocol.files import check_writable, replacing
from ...protocol.game_clock import GameClock
from ...protocol.setup import WALL, Setup
from ..config.engine_config import resolve
from ..core.records import LOST, WON
from ..drivers.trace import WorkerTrace
from ..runtime.final_move import choose_edge
from ..runtime.player import Player
from ..runtime.rank import compile_engine
from ..runtime.team import Team
from ..runtime.time_management import seconds_for_move
from .job import run_on_team
from .trace_file import Timeline, capacity_for

_PROOFS = {WON: "win", LOST: "loss"}


def search(
    spec: str,
    setup: Setup,
    moves: Sequence[str],
    seed: int,
    ranks: int | None,
    trace: Path | None,
    warn: Callable[[str], None],
) -> dict[str, Any]:
    """Search the position after `moves` with an empty table, and return what `dmcts search --json` prints.

    Under the virtual clock the search runs in this process unless `ranks` asks for more. If `trace` is
    given, what each worker does is written there.
    """
    game = load_game(setup.game)
    config = resolve(spec, setup, game)
    if not config.scheme.searches:
        raise InputError(f"{config.plan.name} does not search; try serial or treesplit:4")
    ranks = config.plan.nodes if setup.clock == WALL else min(ranks or 1, config.plan.nodes)
    position = position_after(game, moves)
    if trace:
        check_writable(trace)
    compile_engine(config)
    conditions = {
        "engine": config.plan.name,
        "game": game.name,
        "clock": setup.clock,
        "network": None if setup.clock == WALL else setup.network.name,
        "budget": str(setup.budget),
        "seed": seed,
        "moves": game.format_line(position.moves),
        "to_move": ("black", "white")[position.to_move],
    }
    job = (spec, replace(setup, costs=config.costs), position.moves, seed, bool(trace))
    found, workers = run_on_team(ranks, _search, *job, threaded=config.plan.threads > 1)
    if trace:
        timeline = Timeline(workers, setup.clock != WALL)
        with replacing(trace) as file:
            timeline.write(file, conditions | {"whole_search": not timeline.is_cut})
        if timeline.is_cut:
            warn(f"the trace covers only the first {timeline.end / 1e6:.3g} ms; shorten the search for more")
        found["trace"] = str(trace)
    return conditions | found


def position_after(game: Game, moves: Sequence[str]) -> Position:
    """Return the position that the moves lead to. Raises InputError if one is illegal or ends the game."""
    position = game.start()
    for move in moves:
        position.play_text(move)
    if position.result() is not None:
        raise InputError(f"the game is over after these {len(moves)} moves; leave out the last one")
    return position


def _search(
    team: Team, spec: str, setup: Setup, moves: Sequence[int], seed: int, is_traced: bool
) -> tuple[dict[str, Any], list[WorkerTrace]]:
    player = Player(team, spec, setup)
    budget = setup.budget
    player.new_game(seed)
    for move in moves:
        player.position.play(move)
    game = player.config.game
    settings = player.config.settings
    allowed = player.position.sensible_moves()
    seconds = budget.move_time
    if budget.base_time is not None:
        seconds = seconds_for_move(game, len(moves), GameClock(budget))
    if is_traced:
        team.order("start_trace", capacity_for(player.config.plan.nodes * player.config.plan.threads))
    accounts = player.search(seconds, budget.playouts, allowed)
    workers = [worker for rank in team.order("traced") for worker in rank] if is_traced else []
    root = accounts[0].verdict
    win = team.member.local.nodes[0].target("policy").win
    chosen = choose_edge(root, win, settings["final"], settings.get("merge") == "vote", allowed)
    if chosen is None:
        raise InputError(f"{budget} is too little to try a single move; raise --move-time or --playouts")
    edge, value = chosen
    move = int(root["moves"][edge])
    line = player.main_line()
    if line[:1] != [move]:  # one node's tree holds the line, and may favour another move than all together
        line = [move]
    stats = player.with_distinct(player.summarise(accounts))
    # The real times are left out: only a match's moves have them, and they differ from run to run.
    found = {field.name: getattr(stats, field.name) for field in fields(stats) if field.compare} | {
        "node_loads": list(stats.node_loads),
        "move": player.position.format_move(move),
        "value": value,
        "main_line": game.format_line([*moves, *line])[len(moves) :],
        "root_moves": _root_moves(player.position, root, win, allowed, move),
    }
    return found, workers


def _root_moves(
    position: Position, root: dict[str, np.ndarray], win: int, allowed: Sequence[int], chosen: int
) -> list[dict[str, Any]]:
    """Describe every move that the engine could play: the chosen one first, then the others by visits."""
    edges = {int(move): edge for edge, move in enumerate(root["moves"]) if move >= 0}
    visits = {move: int(root["visits"][edges[move]]) if move in edges else 0 for move in allowed}
    total = max(sum(visits.values()), 1)
    return [
        {
            "move": position.format_move(move),
            "visits": visits[move],
            "share": visits[move] / total,
            "value": int(root["reward"][edges[move]]) / (win * visits[move]) if visits[move] else None,
            "proof": _PROOFS.get(int(np.sign(root["proofs"][edges[move]]))) if move in edges else None,
        }
        for move in sorted(allowed, key=lambda move: (move != chosen, -visits[move]))
    ]
