"""`dmcts match`: two engines play pairs of games."""

from typing import Annotated

import typer

from ... import _playing
from ..._keywords import DEFAULT_DB
from ..._playing import GAMES, SPRT_GAMES
from ...protocol.errors import InputError
from ..options.runs import (
    DbOption,
    DryRunFlag,
    OpeningPliesOption,
    OpeningsOption,
    SeedOption,
    resources_flags,
    shared_flags,
    sprt_flags,
    terms_flags,
    typed_flags,
)
from ..output import JsonFlag, SprtExitFlag


@shared_flags(terms_flags, sprt_flags, resources_flags)
def match(
    context: typer.Context,
    a: Annotated[
        str, typer.Argument(metavar="A", help='scheme[:nodes][,key=value...], gtp:"COMMAND" or remote:NAME.')
    ],
    b: Annotated[str, typer.Argument(metavar="B", help="Its opponent.")],
    *,
    names: Annotated[
        str | None, typer.Option(metavar="A,B", help="Store and show the engines under these names.")
    ] = None,
    games: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"Games to play. [default: {GAMES}; with --sprt at most {SPRT_GAMES}]"
        ),
    ] = None,
    b_move_time: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Time odds: B's time for each move. [default: A's budget]"),
    ] = None,
    b_playouts: Annotated[int | None, typer.Option(metavar="N", help="Time odds: B's playouts.")] = None,
    b_tc: Annotated[str | None, typer.Option(metavar="BASE+INC", help="Time odds: B's time control.")] = None,
    sprt_exit: SprtExitFlag = False,
    seed: SeedOption = None,
    openings: OpeningsOption = None,
    opening_plies: OpeningPliesOption = None,
    dry_run: DryRunFlag = False,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Play A against B, store every game, and say which is stronger.

    Inside the quotes of gtp:"COMMAND", these may stand before the program: --startup 'GTP COMMAND',
    --env NAME=VALUE, --folder FOLDER and --reverse-colours.

    Example: dmcts match treesplit:32 rootTree:1 --games 100
    """
    from ..running import RunProgress, finish

    flags = typed_flags(context, "sprt_exit")
    if sprt_exit and "sprt" not in flags:
        raise InputError("--sprt-exit needs a test; add --sprt ELO0,ELO1")
    result = _playing.match(**flags, progress=RunProgress())
    finish(result, as_json, sprt_exit)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(match)
