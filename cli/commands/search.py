"""`dmcts search`: one search of one position."""

from pathlib import Path
from typing import Annotated

import typer

from ... import _searching
from ...referee.settings.shared import ConditionKeywords
from ..options.runs import shared_flags, typed_flags
from ..output import JsonFlag, print_json


@shared_flags(ConditionKeywords)
def search(
    context: typer.Context,
    spec: Annotated[
        str, typer.Argument(metavar="[SPEC]", help="The engine: scheme[:nodes][,key=value...]")
    ] = "serial",
    *,
    moves: Annotated[
        str | None,
        typer.Option(metavar="M,M...", help="The moves that lead to the position. [default: none]"),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Under the virtual clock, one seed gives one result.")
    ] = 1,
    ranks: Annotated[
        int | None,
        typer.Option(metavar="N", help="Virtual clock: MPI ranks to use. [default: this process alone]"),
    ] = None,
    trace: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each node's work, waits and messages there, for Perfetto."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Analyse one position: the best move, its value, the principal variation and each move's visits.

    Example: dmcts search treesplit:4 --game loa --moves b1-b3 --move-time 50ms
    """
    from ..render.search import print_search
    from ..running import RunProgress

    found = _searching.search(**typed_flags(context), progress=RunProgress())
    (print_json if as_json else print_search)(found)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(search)
