"""Leaderboards as terminal text, Markdown and CSV."""

import math
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...ratings.bradley_terry import Group
from ...referee.exchange.spreadsheet import write_csv
from ...referee.results.leaderboard_rows import COLUMNS, json_rows
from ...referee.results.standings import Leaderboards
from ..output import plain, print_table
from . import leaderboard_words as words

CROSSTABLE_ENGINES = 12  # beyond this a crosstable no longer fits a screen, and must be asked for

Table = Callable[[Sequence[str], Iterable[Sequence[str]], Sequence[int]], None]


def print_csv(standings: Leaderboards) -> None:
    """Prints one CSV row for each rated engine."""

    def cell(value: Any) -> Any:
        if isinstance(value, list):
            return " ".join(dict.fromkeys(caveat["kind"] for caveat in value))
        if isinstance(value, float):
            return round(value, 4) if math.isfinite(value) else None
        return value

    rows = ([cell(row[column]) for column in COLUMNS] for row in json_rows(standings))
    write_csv(sys.stdout, COLUMNS, rows)


def print_leaderboards(standings: Leaderboards, crosstable: bool | None = None) -> None:
    """Prints the leaderboards as tables. If `crosstable` is None, one is added where it fits a screen."""
    _print(standings, crosstable, "", plain, print_table)


def print_markdown(standings: Leaderboards, crosstable: bool | None = None) -> None:
    """Prints the leaderboards as Markdown."""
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
        for line in words.board_notes(board):
            print(text(line))
        print()
    closing = words.LEGEND if standings.boards else "There are no games between two engines to rate."
    print(closing, *words.left_out(standings), sep="\n")


def _crosstable(group: Group) -> Iterable[list[str]]:
    for rank, rating in enumerate(group.ratings, 1):
        cells = [words.cross_cell(rating.opponents.get(other.engine)) for other in group.ratings]
        cells[rank - 1] = "-"
        yield [str(rank), rating.engine, *cells]


def markdown_text(text: str) -> str:
    """The text with everything escaped that Markdown would take for markup."""
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return re.sub(r"[\\`*_\[\]|~$<>&]", lambda found: entities.get(found[0], f"\\{found[0]}"), plain(text))


def _markdown_table(columns: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int]) -> None:
    rule = [":--" if index in left else "--:" for index in range(len(columns))]
    for row in (columns, rule, *rows):
        print(f"| {' | '.join(map(markdown_text, row))} |")
