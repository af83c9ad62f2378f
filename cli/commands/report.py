"""`dmcts report`: one web page about the stored games, and its plots as files."""

from pathlib import Path
from typing import Annotated

import typer

from ..._keywords import DEFAULT_DB
from ...protocol.errors import InputError
from ..options import selection as options
from ..options.runs import DbOption
from ..output import JsonFlag, print_json, print_notice, say


def report(
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the page here.")] = None,
    svg: Annotated[Path | None, typer.Option(metavar="DIR", help="Save each plot in this folder.")] = None,
    title: Annotated[str, typer.Option(help="The page's heading.")] = "dmcts report",
    games: Annotated[int, typer.Option(min=0, max=5000, help="The most games in the viewer.")] = 200,
    game: options.Game = None,
    clock: options.Clock = None,
    budget: options.Budget = None,
    run: options.Run = None,
    pool: options.Pool = None,
    anchor: options.Anchor = None,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Write a web page with leaderboards, plots and a game viewer. It is one file and works offline.

    Example: dmcts report --html report.html --svg figures
    """
    if html is None and svg is None:
        raise InputError("give --html FILE, --svg DIR or both")
    from ...protocol.files import make_folder, replacing
    from ...referee.results.selection import Selection, parse_pool
    from ...referee.store import Store
    from ..report.page import Report

    selection = Selection(game, clock, budget, run, parse_pool(pool or ()), anchor)
    with Store(db) as store:
        content = Report(store, selection, games)
    if svg:
        make_folder(svg)
    if html:
        with replacing(html) as file:
            file.write(content.html(title))
    plots = {svg / f"{plot.name}.svg": plot for plot in content.plots} if svg else {}
    for path, plot in plots.items():
        with replacing(path) as file:
            file.write(plot.svg(inline=False))
    if as_json:
        files = {"html": html and str(html), "svg": list(map(str, plots))}
        print_json(files | {"games": content.games, "left_out": content.left_out})
        return
    for line in content.left_out if html else ():
        print_notice(line)
    for path in [html, *plots] if html else plots:
        say(f"Wrote {path}")


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(report)
