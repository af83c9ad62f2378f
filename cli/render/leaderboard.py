"""Leaderboards as terminal text, Markdown and CSV."""

import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...protocol.messages import printable
from ...ratings.bradley_terry import Group
from ...referee.exchange.spreadsheet import write_csv
from ...referee.results.leaderboard_rows import COLUMNS, json_rows
from ...referee.results.standings import Leaderboards
from ..output import print_table, say
from . import leaderboard_words as words

CROSSTABLE_ENGINES = 12  # beyond this a crosstable no longer fits a screen, and must be asked for

Table = Callable[[Sequence[str], Iterable[Sequence[str]]], None]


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

    def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        print_table(columns, rows, left=(1,), optional=["W-D-L"])

    _print(standings, crosstable, "", say, table)


def print_markdown(standings: Leaderboards, crosstable: bool | None = None) -> None:
    """Prints the leaderboards as Markdown."""

    def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        print(*markdown_table(columns, rows, left=(1,)), sep="\n")

    _print(standings, crosstable, "## ", lambda line: print(markdown_text(line)), table)


def _print(
    standings: Leaderboards, crosstable: bool | None, heading: str, line: Callable[[str], None], table: Table
) -> None:
    for board in standings.boards:
        line(heading + words.board_title(board))
        line(words.board_summary(board, standings))
        for group in board.groups:
            print()
            rows = words.rating_rows(group)
            table(words.COLUMNS, rows)
            if crosstable or (crosstable is None and 2 < len(rows) <= CROSSTABLE_ENGINES):
                print()
                table(("#", "Points/games against", *(row[0] for row in rows)), _crosstable(group))
            print()
            for note in words.group_notes(group, standings):
                line(note)
        for note in [*words.board_notes(board), ""]:
            line(note)
    for note in words.closing_notes(standings):
        line(note)


def _crosstable(group: Group) -> Iterable[list[str]]:
    for rank, rating in enumerate(group.ratings, 1):
        cells = [words.cross_cell(rating.opponents.get(other.engine)) for other in group.ratings]
        cells[rank - 1] = "-"
        yield [str(rank), rating.engine, *cells]


def markdown_text(text: str) -> str:
    """Returns the text with everything escaped that Markdown would take for markup."""
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return re.sub(
        r"[\\`*_\[\]|~$<>&]", lambda found: entities.get(found[0], f"\\{found[0]}"), printable(text)
    )


def markdown_table(
    columns: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int]
) -> Iterator[str]:
    """Yields the lines of a table in Markdown. Columns align right, but for those in `left`."""
    rule = [":--" if index in left else "--:" for index in range(len(columns))]
    for row in (columns, rule, *rows):
        yield f"| {' | '.join(map(markdown_text, row))} |"
