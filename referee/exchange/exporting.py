"""Stored games as flat records, which `importing` reads back."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from ..results.caveats import BEYOND_PAPER
from ..results.rating_keys import build_of
from ..results.selection import is_trial
from ..store import SIDES, GameRecord, Match, Store
from .spreadsheet import write_csv

COLUMNS = (
    *("black", "white", "result", "termination", "moves", "opening_plies", "margin", "detail"),
    *("game", "clock", "network", "black_budget", "white_budget", "black_build", "white_build"),
    *("run", "seed", "match", "number", "pair", "a_is_black", "trial", "content_id"),
    *("usual_budget", "black_flags", "white_flags", "black_beyond_paper", "white_beyond_paper"),
)
ID_PREFIX = "g"  # so that neither a spreadsheet nor JavaScript rounds the id as a number

Record = dict[str, Any]


def records(store: Store, matches: Iterable[Match]) -> Iterator[Record]:
    """Yield the games of these matches as flat records, match by match and each in schedule order."""
    seeds = {run.id: run.seed for run in store.runs()}
    for match in matches:
        conditions = match.conditions
        a = (match.a.name, conditions.a_budget, build_of(match.a))
        b = (match.b.name, conditions.b_budget, build_of(match.b))
        plan = match.plan or {}
        for game in store.games(match.id):
            sides = SIDES if game.a_is_black else SIDES[::-1]
            names, budgets, builds = zip(*((a, b) if game.a_is_black else (b, a)), strict=True)
            values = (
                *(*names, game.result, game.termination, game.moves, game.opening_plies, game.margin),
                *(game.detail, conditions.game, conditions.clock, conditions.network, *budgets, *builds),
                *(match.run_id, seeds[match.run_id], match.label, game.number, game.pair, game.a_is_black),
                *(is_trial(match), f"{ID_PREFIX}{game.content_id:016x}" if game.content_id else None),
                plan.get("usual_budget"),
                *(_flags_text(game, side) for side in sides),
                *(plan.get(BEYOND_PAPER, {}).get(side) for side in sides),
            )
            yield dict(zip(COLUMNS, values, strict=True))


def _flags_text(game: GameRecord, side: str) -> str | None:
    return " ".join(f"{flag.kind}={flag.figure:.3g}" for flag in game.flags if flag.side == side) or None


def write_jsonl(file: TextIO, games: Iterable[Record]) -> None:
    """Write each game as one line of JSON."""
    file.writelines(f"{json.dumps(game)}\n" for game in games)


def write_json(file: TextIO, games: Iterable[Record]) -> None:
    """Write the games as one JSON list, without holding them all in memory."""
    file.write("[")
    file.writelines((", " if index else "") + json.dumps(game) for index, game in enumerate(games))
    file.write("]\n")


def write_table(file: TextIO, games: Iterable[Record]) -> None:
    """Write the games as CSV, with the moves of each in one cell."""

    def cell(value: Any) -> Any:
        if isinstance(value, list):
            return " ".join(value)
        return str(value).lower() if isinstance(value, bool) else value

    write_csv(file, COLUMNS, (map(cell, game.values()) for game in games))
