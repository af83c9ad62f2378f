"""`dmcts export`: stored games as JSON Lines, CSV or SGF."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..._keywords import DEFAULT_DB
from ...protocol.errors import InputError, choose
from ..options import selection as options
from ..options.runs import DbOption
from ..output import JsonFlag

FORMATS = ("jsonl", "csv", "sgf", "json")


def export(
    run: Annotated[
        int | None, typer.Argument(metavar="[ID]", help="A run of `dmcts list`. Default: all runs.")
    ] = None,
    form: Annotated[
        str | None,
        typer.Option("--format", help="jsonl, csv, sgf or json. Default: as --output ends, or jsonl."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")
    ] = None,
    split: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write one SGF file for each game into this folder.")
    ] = None,
    game: options.Game = None,
    clock: options.Clock = None,
    budget: options.Budget = None,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Write stored games, in schedule order.

    Example: dmcts export 3 --format sgf --output games.sgf
    """
    from ...protocol.files import make_folder, replacing
    from ...referee.exchange import exporting, sgf
    from ...referee.results.selection import Selection
    from ...referee.store import Store

    ending = output.suffix[1:].lower() if output else "sgf" if split else ""
    form = (
        "json" if as_json else choose(form or (ending if ending in FORMATS else "jsonl"), FORMATS, "format")
    )
    if split and (output or form != "sgf"):
        raise InputError("--split writes SGF files; leave out --output, --json and --format")
    write = {
        "jsonl": exporting.write_jsonl,
        "json": exporting.write_json,
        "csv": exporting.write_table,
        "sgf": sgf.write_sgf,
    }[form]
    with Store(db) as store:
        matches = Selection(game, clock, budget, run).matches(store)
        if form == "sgf":
            for name in {match.conditions.game for match in matches}:
                sgf.check_game(name)
        games = exporting.records(store, matches)
        if split:
            make_folder(split)
            for number, record in enumerate(games):
                with replacing(split / f"run{record['run']}-{number:05}.sgf") as file:
                    write(file, [record])
        elif output:
            with replacing(output) as file:
                write(file, games)
        else:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8")
            write(sys.stdout, games)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(export)
