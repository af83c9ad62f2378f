"""`dmcts scale`: a scaling study."""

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
    terms_flags,
    typed_flags,
)
from ..output import JsonFlag

if TYPE_CHECKING:
    pass


@shared_flags(terms_flags, resources_flags)
def scale(
    context: typer.Context,
    schemes: Annotated[
        list[str],
        typer.Argument(metavar="SCHEME... | FILE.toml", help="Specs without their node count, or a file."),
    ],
    *,
    nodes: Annotated[
        str | None, typer.Option(metavar="N,N...", help="Node counts; 1..32 doubles. [default: 1,2,4,8]")
    ] = None,
    threads: Annotated[str | None, typer.Option(metavar="N,N...", help="Thread counts in each node.")] = None,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="OPTION=V,V...", help="An option's values; may be repeated.")
    ] = None,
    vs: Annotated[str, typer.Option(metavar="A", help="The reference that every point plays.")] = "serial",
    ceiling: Annotated[
        str, typer.Option(metavar="SPEC|none", help="The engine that gets N times the budget.")
    ] = "serial",
    equal_playouts: Annotated[
        bool,
        typer.Option(
            "--equal-playouts",
            help="Share --playouts (default 8192) among an engine's nodes, which keep the settings "
            "that they have at --move-time.",
        ),
    ] = False,
    speedup: Annotated[
        bool,
        typer.Option(
            "--speedup", help="Find the strength speed-up: how many times the time --vs needs to draw level."
        ),
    ] = False,
    games: Annotated[int, typer.Option(metavar="N", help="For each point.")] = 100,
    seed: SeedOption = None,
    openings: OpeningsOption = None,
    opening_plies: OpeningPliesOption = None,
    dry_run: DryRunFlag = False,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Measure what schemes gain from more nodes or threads. Flags replace the file's settings.

    Example: dmcts scale rootTree treesplit --nodes 1,2,4,8 --vs rootTree:1
    """
    from ..running import RunProgress, finish

    result = _playing.scale(schemes, **typed_flags(context, "schemes"), progress=RunProgress())
    finish(result, as_json)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(scale)
