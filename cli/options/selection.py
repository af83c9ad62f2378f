"""The flags with which `leaderboard`, `report` and `export` choose stored games."""

from typing import Annotated

import typer

Game = Annotated[str | None, typer.Option("--game", help="Only this game: loa, go:9, or go for every size.")]
Clock = Annotated[str | None, typer.Option("--clock", help="Only this clock: virtual or wall.")]
Budget = Annotated[
    str | None, typer.Option("--budget", help="Only this budget: 10ms, '1000 playouts' or 600+2.")
]
Run = Annotated[int | None, typer.Option("--run", metavar="ID", help="Only this run of `dmcts list`.")]
Pool = Annotated[
    list[str] | None,
    typer.Option(
        "--pool", metavar="WHAT,...", help="Rate together across: game, clock, network, budget, build or all."
    ),
]
Anchor = Annotated[
    str | None,
    typer.Option(
        "--anchor", metavar="ENGINE[=ELO]", help="The engine at 0 Elo, or at ELO. Default: the average is 0."
    ),
]
