"""`dmcts tournament`."""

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
from ..options.studies import OpeningsOption, file_and_flags, start_study
from ..output import JsonFlag

if TYPE_CHECKING:
    from ...referee.play.runner import Runner
    from ...referee.store import Run, Store


@with_groups(terms=terms_flags, sprt=sprt_flags, resources=resources_flags)
def tournament(
    context: typer.Context,
    engines: Annotated[
        list[str],
        typer.Argument(metavar="A B C... | FILE.toml", help="The engines, or a file that lists them."),
    ],
    *,
    gauntlet: Annotated[
        bool | None,
        typer.Option(
            "--gauntlet/--round-robin", help="The first engine meets each other one. [default: round robin]"
        ),
    ] = None,
    games: Annotated[
        int | None,
        typer.Option(metavar="N", help="For each pairing. [default: 100; with --sprt at most 20000]"),
    ] = None,
    terms: object,
    seed: SeedOption = None,
    openings: OpeningsOption = None,
    opening_plies: OpeningPliesOption = None,
    sprt: object,
    resources: object,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Play a round robin or a gauntlet, and rate the engines. Flags replace the file's settings.

    Example: dmcts tournament serial rootTree:4 treesplit:4 --games 40
    """
    from ...referee.studies.tournament import plan_tournament
    from ..running import own_catalog

    raise start_study(plan_tournament(*file_and_flags(context, "engines"), own_catalog()), as_json)


def conduct(runner: "Runner") -> None:
    from ...referee.studies.tournament import play_tournament

    play_tournament(runner)


def show(store: "Store", run: "Run", as_json: bool) -> int:
    from ..render.studies import show_tournament

    show_tournament(store, run, as_json)
    return 0


def register(app: typer.Typer) -> None:
    app.command()(tournament)
