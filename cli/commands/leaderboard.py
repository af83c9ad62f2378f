"""`dmcts leaderboard`: ratings from all stored games."""

from typing import Annotated

import typer

from ..._keywords import DEFAULT_DB
from ...protocol.errors import choose
from ..options import selection as options
from ..options.runs import DbOption
from ..output import JsonFlag, print_json, print_notice


def leaderboard(
    game: options.Game = None,
    clock: options.Clock = None,
    budget: options.Budget = None,
    run: options.Run = None,
    pool: options.Pool = None,
    anchor: options.Anchor = None,
    crosstable: Annotated[
        bool | None, typer.Option(help="Show each pairing's score. Default: for 3 to 12 engines.")
    ] = None,
    form: Annotated[str, typer.Option("--format", help="table, markdown, csv or json.")] = "table",
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Rate all engines from the stored games.

    Each game, clock, network and budget gets its own table, and each build its own row, unless you pool them.

    Example: dmcts leaderboard --game loa --anchor serial
    """
    from ...referee.results.leaderboard_rows import json_rows
    from ...referee.results.selection import Selection, parse_pool
    from ...referee.results.standings import leaderboards
    from ...referee.store import Store
    from ..render.leaderboard import print_csv, print_leaderboards, print_markdown
    from ..render.leaderboard_words import left_out

    form = choose(
        "markdown" if form.lower() == "md" else form, ("table", "markdown", "csv", "json"), "format"
    )
    selection = Selection(game, clock, budget, run, parse_pool(pool or ()), anchor)
    with Store(db) as store:
        standings = leaderboards(store, selection, shorten=not as_json and form in ("table", "markdown"))
    if as_json or form == "json":
        print_json(json_rows(standings))
    elif form == "csv":
        print_csv(standings)
    else:
        (print_markdown if form == "markdown" else print_leaderboards)(standings, crosstable)
        return
    for note in left_out(standings):
        print_notice(note)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(leaderboard)
