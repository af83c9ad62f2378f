"""`dmcts tournament`: a round robin or a gauntlet."""

from typing import TYPE_CHECKING, Annotated

import typer

from ... import _playing
from ..._keywords import DEFAULT_DB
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
from ..output import JsonFlag

if TYPE_CHECKING:
    pass


@shared_flags(terms_flags, sprt_flags, resources_flags)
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
    seed: SeedOption = None,
    openings: OpeningsOption = None,
    opening_plies: OpeningPliesOption = None,
    dry_run: DryRunFlag = False,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Play a round robin or a gauntlet, and rate the engines. Flags replace the file's settings.

    Example: dmcts tournament serial rootTree:4 treesplit:4 --games 40
    """
    from ..running import RunProgress, finish

    result = _playing.tournament(engines, **typed_flags(context, "engines"), progress=RunProgress())
    finish(result, as_json)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(tournament)
