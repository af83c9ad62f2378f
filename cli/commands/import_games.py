"""`dmcts import`: games from a file."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..._keywords import DEFAULT_DB
from ...protocol.errors import quoted
from ...protocol.messages import printable
from ..options.runs import DbOption, EncodingOption
from ..output import JsonFlag, counted, print_json, print_warning, say

_REASONS_SHOWN = 5


def import_games(
    file: Annotated[
        Path,
        typer.Argument(help="SGF, a folder of SGF, twogtp's .dat, JSON, or CSV with black,white,result."),
    ],
    game: Annotated[str | None, typer.Option(help="The game, for rows that name none.")] = None,
    clock: Annotated[str | None, typer.Option(help="The clock, for rows that name none.")] = None,
    budget: Annotated[str | None, typer.Option(help="The budget, for rows that name none.")] = None,
    encoding: EncodingOption = None,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Add the games of a file to the database. Games that it already holds are skipped.

    Example: dmcts import results.csv --game go:9
    """
    from ...referee.exchange.importing import import_file

    given = {"game": game, "clock": clock, "budget": budget}
    result = import_file(file, db, {key: printable(value) for key, value in given.items() if value})
    for name, spelling in result.respelled.items():
        print_warning(f"took {quoted(name)} for {quoted(spelling)}")
    for warning in result.warnings:
        print_warning(warning)
    for reason in result.left_out[:_REASONS_SHOWN]:
        print_warning(f"left out {reason}")
    if more := len(result.left_out[_REASONS_SHOWN:]):
        print_warning(f"left out {counted(more, 'more game')}; --json lists them all")
    if as_json:
        print_json(asdict(result))
        return
    where = "" if result.id is None else f" as run {result.id}"
    skipped = f"; skipped {result.skipped:,} already stored" if result.skipped else ""
    say(f"Added {counted(result.added, 'game')}{where}{skipped}.")


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command("import")(import_games)
