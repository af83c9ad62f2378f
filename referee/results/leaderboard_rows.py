"""Leaderboards as flat rows, for JSON, CSV and the Python API."""

from collections import defaultdict
from typing import Any

from .caveats import repeats_caveat
from .standings import Leaderboards

COLUMNS = (
    *("engine", "elo", "elo_low", "elo_high", "games", "rank", "score", "wins", "draws", "losses", "los"),
    *("group", "anchor", "game", "clock", "network", "budget", "build"),
    *("first_move_elo", "first_move_elo_low", "first_move_elo_high"),
    *("distinct_pairs", "caveats"),
)


def json_rows(standings: Leaderboards) -> list[dict[str, Any]]:
    """Returns one row for each rated engine, strongest first. Ratings compare only within one `group`."""
    rows = []
    groups = [(board, group) for board in standings.boards for group in board.groups]
    caveats_of = defaultdict(list)
    for board in standings.boards:
        for caveat in board.caveats:
            caveats_of[id(board), caveat.engine].append(caveat)
    for number, (board, group) in enumerate(groups, 1):
        shared = {name: " + ".join(filter(None, values)) or None for name, values in board.conditions.items()}
        first = group.first_move
        for rank, rating in enumerate(group.ratings, 1):
            total = rating.total
            caveats = caveats_of[id(board), rating.engine]
            caveats += repeats_caveat(total.tally.repeated_games, total.games)
            values = (
                *(rating.engine, rating.elo, rating.elo_low, rating.elo_high, total.games, rank, total.score),
                *(*total.wdl, rating.los, number, group.anchor, *shared.values()),
                *(board.rating_keys[rating.engine].build, first.elo, first.elo_low, first.elo_high),
                total.tally.distinct_pairs,
                [caveat.to_json() for caveat in caveats],
            )
            opponents = {
                name: dict(zip(("wins", "draws", "losses"), met.wdl, strict=True))
                for name, met in sorted(rating.opponents.items())
            }
            rows.append(dict(zip(COLUMNS, values, strict=True)) | {"opponents": opponents})
    return rows
