"""`dmcts scale`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..options.runs import (
    DEFAULT_DB,
    DbOption,
    OpeningPliesOption,
    SeedOption,
    resources_flags,
    terms_flags,
    with_groups,
)
from ..options.studies import OpeningsOption, file_and_flags, start_study
from ..output import JsonFlag

if TYPE_CHECKING:
    from ...referee.play.runner import Runner
    from ...referee.store import Run, Store


@with_groups(terms=terms_flags, resources=resources_flags)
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
        typer.Option("--equal-playouts", help="Share --playouts (default 8192) among an engine's nodes."),
    ] = False,
    games: Annotated[int, typer.Option(metavar="N", help="For each point.")] = 100,
    terms: object,
    seed: SeedOption = None,
    openings: OpeningsOption = None,
    opening_plies: OpeningPliesOption = None,
    resources: object,
    db: DbOption = DEFAULT_DB,
    as_json: JsonFlag = False,
) -> None:
    """Measure what schemes gain from more nodes or threads. Flags replace the file's settings.

    Example: dmcts scale rootTree treesplit --nodes 1,2,4,8 --vs rootTree:1
    """
    from ...referee.studies.scaling.plan import plan_scaling
    from ..running import own_catalog

    raise start_study(plan_scaling(*file_and_flags(context, "schemes"), own_catalog()), as_json)


def conduct(runner: "Runner") -> None:
    from ...referee.studies.scaling.run import play_scaling

    play_scaling(runner)


def show(store: "Store", run: "Run", as_json: bool) -> int:
    from ..render.studies import show_scaling

    show_scaling(store, run, as_json)
    return 0


def register(app: typer.Typer) -> None:
    app.command()(scale)
