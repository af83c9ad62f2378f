"""Leaderboards as terminal text, Markdown, JSON rows and CSV."""

import math
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...ratings.bradley_terry import Group
from ...referee.exchange.spreadsheet import write_csv
from ...referee.results.standings import Leaderboards
from ..output import plain, print_table
from . import leaderboard_words as words

CROSSTABLE_ENGINES = 12  # beyond this a crosstable no longer fits a screen, and must be asked for

_CSV_COLUMNS = (
    *("engine", "elo", "elo_low", "elo_high", "games", "rank", "score", "wins", "draws", "losses", "los"),
    *("group", "anchor", "game", "clock", "network", "budget", "build"),
    *("first_move_elo", "first_move_elo_low", "first_move_elo_high"),
)

Table = Callable[[Sequence[str], Iterable[Sequence[str]], Sequence[int]], None]


def json_rows(standings: Leaderboards) -> list[dict[str, Any]]:
    """Ratings compare only within one `group`."""
    rows = []
    groups = [(board, group) for board in standings.boards for group in board.groups]
    for number, (board, group) in enumerate(groups, 1):
        shared = {name: " + ".join(filter(None, values)) or None for name, values in board.conditions.items()}
        first = group.first_move
        for rank, rating in enumerate(group.ratings, 1):
            total = rating.total
            values = (
                *(rating.engine, rating.elo, rating.elo_low, rating.elo_high, total.games, rank, total.score),
                *(*total.wdl, rating.los, number, group.anchor, *shared.values()),
                *(board.rating_keys[rating.engine].build, first.elo, first.elo_low, first.elo_high),
            )
            opponents = {
                name: dict(zip(("wins", "draws", "losses"), met.wdl, strict=True))
                for name, met in sorted(rating.opponents.items())
            }
            rows.append(dict(zip(_CSV_COLUMNS, values, strict=True)) | {"opponents": opponents})
    return rows


def print_csv(standings: Leaderboards) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return round(value, 4) if math.isfinite(value) else None
        return value

    rows = ([cell(row[column]) for column in _CSV_COLUMNS] for row in json_rows(standings))
    write_csv(sys.stdout, _CSV_COLUMNS, rows)


def print_leaderboards(standings: Leaderboards, crosstable: bool | None = None) -> None:
    """Without a choice, the crosstable shows where it is small."""
    _print(standings, crosstable, "", plain, print_table)


def print_markdown(standings: Leaderboards, crosstable: bool | None = None) -> None:
    _print(standings, crosstable, "## ", markdown_text, _markdown_table)


def _print(
    standings: Leaderboards, crosstable: bool | None, heading: str, text: Callable[[str], str], table: Table
) -> None:
    for board in standings.boards:
        print(heading + text(words.board_title(board)), text(words.board_summary(board, standings)), sep="\n")
        for group in board.groups:
            print()
            rows = [words.rating_cells(rank, rating, group) for rank, rating in enumerate(group.ratings, 1)]
            table(words.COLUMNS, rows, (1,))
            if crosstable or (crosstable is None and 2 < len(rows) <= CROSSTABLE_ENGINES):
                print()
                table(("#", "Points/games against", *(row[0] for row in rows)), _crosstable(group), (1,))
            print("", *map(text, words.group_notes(group, standings)), sep="\n")
        print()
    closing = words.LEGEND if standings.boards else "There are no games between two engines to rate."
    print(closing, *words.left_out(standings), sep="\n")


def _crosstable(group: Group) -> Iterable[list[str]]:
    for rank, rating in enumerate(group.ratings, 1):
        cells = [words.cross_cell(rating.opponents.get(other.engine)) for other in group.ratings]
        cells[rank - 1] = "-"
        yield [str(rank), rating.engine, *cells]


def markdown_text(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return re.sub(r"[\\`*_\[\]|~$<>&]", lambda found: entities.get(found[0], f"\\{found[0]}"), plain(text))


def _markdown_table(columns: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int]) -> None:
    rule = [":--" if index in left else "--:" for index in range(len(columns))]
    for row in (columns, rule, *rows):
        print(f"| {' | '.join(map(markdown_text, row))} |")
