"""`dmcts match`: two engines play pairs of games."""

from typing import TYPE_CHECKING, Annotated

import typer

from ... import _playing
from ..._keywords import DEFAULT_DB
from ..._playing import GAMES, SPRT_GAMES
from ..options.runs import (
    DbOption,
    OpeningPliesOption,
    SeedOption,
    resources_flags,
    shared_flags,
    sprt_flags,
    terms_flags,
    typed_flags,
)
from ..output import JsonFlag

if TYPE_CHECKING:
    pass


@shared_flags(terms_flags, sprt_flags, resources_flags)
def match(
    context: typer.Context,
    a: Annotated[
        str, typer.Argument(metavar="A", help='scheme[:nodes][,key=value...], gtp:"COMMAND" or remote:NAME.')
    ],
    b: Annotated[str, typer.Argument(metavar="B", help="Its opponent.")],
    *,
    games: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"Games to play. [default: {GAMES}; with --sprt at most {SPRT_GAMES}]"
        ),
    ] = None,
    seed: SeedOption = None,
    opening_plies: OpeningPliesOption = None,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Play A against B, store every game, and say which is stronger.

    Example: dmcts match treesplit:32 rootTree:1 --games 100
    """
    from ..running import RunProgress, finish

    result = _playing.match(**typed_flags(context), progress=RunProgress())
    finish(result.db, result.id, as_json)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(match)
