"""`dmcts match`: two engines play pairs of games."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..options.runs import (
    DEFAULT_DB,
    DbOption,
    OpeningPliesOption,
    SeedOption,
    resources_flags,
    sprt_flags,
    terms_flags,
    with_groups,
)
from ..output import JsonFlag

if TYPE_CHECKING:
    from ...ratings.sprt import Sprt
    from ...referee.planning.plan import Resources
    from ...referee.planning.terms import Terms

GAMES, SPRT_GAMES = 100, 20_000


@with_groups(terms=terms_flags, sprt=sprt_flags, resources=resources_flags)
def match(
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
    terms: "Terms",
    seed: SeedOption = None,
    opening_plies: OpeningPliesOption = None,
    sprt: "Sprt | None",
    resources: "Resources",
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Play A against B, store every game, and say which is stronger.

    Example: dmcts match treesplit:32 rootTree:1 --games 100
    """
    from ...referee.planning.plan import EngineSpec, Pairing
    from ..running import start_run

    first, second = EngineSpec(a), EngineSpec(b)
    count = games if games is not None else SPRT_GAMES if sprt else GAMES
    setup = terms.setup([first, second], resources)
    pairing = Pairing(first, second, setup, count, sprt=sprt, opening_plies=opening_plies)
    raise typer.Exit(start_run("match", [pairing], resources, seed, db, as_json))


def register(app: typer.Typer) -> None:
    app.command()(match)
