"""Results go to stdout, everything else to stderr, and nobody's text is taken for markup."""

import contextlib
import functools
import json
import logging
import math
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, TextIO

import typer

from ..protocol.messages import printable
from . import layout

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON value.")]
SprtExitFlag = Annotated[
    bool, typer.Option("--sprt-exit", help="Exit with 1 unless the SPRT accepts H1, that A leads by ELO1.")
]
GameOption = Annotated[
    str,
    typer.Option(
        "--game",
        metavar="GAME",
        help="loa, go:9, go:19,komi=6.5, go:19,handicap=4, hex:11, reversi, "
        "python:FILE.py:CLASS or openspiel:NAME.",
    ),
]


plain = printable


def terminal_width(stream: TextIO) -> float:
    """Returns the columns of the terminal that a stream goes to, or infinity for a file or a pipe."""
    if not (stream and stream.isatty()):
        return math.inf
    given = os.environ.get("COLUMNS", "")
    return int(given) if given.isdecimal() and int(given) else os.get_terminal_size(stream.fileno())[0] or 80


def fitted(line: str, stream: TextIO, indent: int = 2) -> str:
    """Makes a line safe to print, and wraps it at words if the stream is a terminal."""
    return "\n".join(layout.wrapped(printable(line), terminal_width(stream), indent))


def say(line: str = "", indent: int = 2) -> None:
    """Prints one line of a result. Where a terminal makes it wrap, it goes on after `indent` spaces."""
    print(fitted(line, sys.stdout, indent), flush=True)


def say_all(lines: Iterable[str]) -> None:
    """Prints several lines of a result."""
    for line in lines:
        say(line)


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as `1 game` or `2,000 games`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def print_error(message: str) -> None:
    """Prints the one line that says why the command failed."""
    print_notice(f"error: {message}")


def print_traceback(text: str) -> None:
    """Prints the traceback of a user's code on stderr."""
    sys.stderr.write("".join(f"{printable(line)}\n" for line in text.splitlines()))


def print_warning(message: str) -> None:
    """Prints a warning on stderr."""
    print_notice(f"warning: {message}")


class WarningPrinter(logging.Handler):
    """Prints what the library logs, such as a wait for the database, as the command's own warnings."""

    def emit(self, record: logging.LogRecord) -> None:
        """Prints one warning, unless stderr has gone."""
        with contextlib.suppress(OSError):
            print_warning(record.getMessage())


def print_notice(message: str) -> None:
    """Prints a line on stderr. It is written in one piece, as each rank of a job may say it."""
    if sys.stderr:
        sys.stderr.write(f"{fitted(message, sys.stderr)}\n")


@functools.cache
def notice_compiling() -> None:
    """Says, once in each process, that compiling is the reason for the wait."""
    print_notice("Compiling for this machine. That happens once and can take a minute.")


def _strict(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    return [_strict(item) for item in value] if isinstance(value, list | tuple) else value


def print_json(value: Any) -> None:
    """Prints strict JSON, in which an unbounded or undefined figure becomes null."""
    print(json.dumps(_strict(value), allow_nan=False))


def print_table(
    columns: Sequence[str],
    rows: Iterable[Sequence[str]],
    left: Sequence[int] = (0,),
    *,
    optional: Sequence[str] = (),
    may_turn: bool = False,
) -> None:
    """Prints a table, in full to a file or a pipe, and made to fit on a terminal. Nothing is ever cut.

    Columns align right, but for those in `left`. Where room is short, the columns whose headings are in
    `optional` are left out, the first first. With `may_turn`, a table of few rows is turned on its side.
    """
    cells = zip(*([printable(cell) for cell in row] for row in (columns, *rows)), strict=True)
    table = [layout.Column(column[0], column[1:], index in left) for index, column in enumerate(cells)]
    width = terminal_width(sys.stdout)
    if may_turn and not layout.fits(table, width):
        table = layout.turned(table)
    print(*layout.table_lines(table, width, optional), sep="\n")
