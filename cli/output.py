"""Results go to stdout, everything else to stderr, and nobody's text is taken for markup."""

import contextlib
import functools
import json
import logging
import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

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


def plain(text: str) -> str:
    """The text as one line, in which control characters show as escapes and cannot drive the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", lambda found: ascii(found[0])[1:-1], text)


def say(line: str = "") -> None:
    """Prints one line of a result."""
    print(plain(line))


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as `1 game` or `2,000 games`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def print_error(message: str) -> None:
    """Prints the one line that says why the command failed."""
    sys.stderr.write(f"error: {plain(message)}\n")  # in one piece, as each rank of a job may say it


def print_traceback(text: str) -> None:
    """Prints the traceback of a user's code on stderr."""
    sys.stderr.write("".join(f"{plain(line)}\n" for line in text.splitlines()))


def print_warning(message: str) -> None:
    """Prints a warning on stderr."""
    print(f"warning: {plain(message)}", file=sys.stderr, flush=True)


class WarningPrinter(logging.Handler):
    """Prints what the library logs, such as a wait for the database, as the command's own warnings."""

    def emit(self, record: logging.LogRecord) -> None:
        """Prints one warning, unless stderr has gone."""
        with contextlib.suppress(OSError):
            print_warning(record.getMessage())


def print_notice(message: str) -> None:
    """Prints a line on stderr that is neither a result nor a warning."""
    print(plain(message), file=sys.stderr, flush=True)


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


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """Columns align right, but for those in `left`. Cells are never cut, and wrap only on a terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, column in enumerate(columns):
        table.add_column(Text(plain(column)), justify="left" if index in left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as drawn:
        console.print(table)
    print(re.sub(r" +$", "", drawn.get(), flags=re.MULTILINE), end="")
