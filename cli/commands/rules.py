"""`perft` and `replay`: checks of the rules."""

from pathlib import Path
from typing import Annotated

import typer

from ..options.runs import EncodingOption
from ..output import JsonFlag, counted, print_json, print_table, print_warning


def perft(
    game: Annotated[str, typer.Argument(metavar="GAME", help="loa, go:9, hex:11 or reversi.")],
    depth: Annotated[int, typer.Argument(metavar="DEPTH", help="The number of moves in a sequence.")],
    as_json: JsonFlag = False,
) -> None:
    """Count the legal move sequences of a given length.

    Repetition is ignored, and a finished game is not extended.

    Example: dmcts perft loa 5
    """
    from ...games import perft as counting
    from ...games.native.compiler import when_compiling
    from ...games.registry import load_game
    from ..output import notice_compiling

    loaded = load_game(game)
    with when_compiling(notice_compiling):
        nodes = counting.perft(loaded, depth)
    if as_json:
        print_json({"game": loaded.name, "depth": depth, "nodes": nodes})
    else:
        print(nodes)


def replay(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="SGF, a folder of SGF, JSON, CSV, or a game's moves on each line."
        ),
    ],
    game: Annotated[
        str | None,
        typer.Option(
            "--game", help='loa, go:9, hex:11 or reversi.  [default: each record\'s "game", or loa]'
        ),
    ] = None,
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check recorded games move by move, and give their results.

    Example: dmcts replay games.jsonl --game hex:11
    """
    from dataclasses import asdict

    from ...referee.exchange.replay import replay_file

    replays = replay_file(file, game)
    if differing := [item for item in replays if item.result and item.recorded not in (None, item.result)]:
        print_warning(
            f"in {counted(len(differing), 'game')} the moves give another result than the record, first at "
            f"{differing[0].file}, line {differing[0].line}; in Go, replay counts dead stones as alive"
        )
    if as_json:
        print_json([asdict(item) for item in replays])
        return
    columns = ("File", "Line", "Game", "Moves", "Result", "Ending")
    rows = [
        (
            item.file,
            str(item.line),
            item.game,
            str(len(item.legal_counts)),
            item.result or "unfinished",
            item.ending or "",
        )
        for item in replays
    ]
    if file.is_dir():
        print_table(columns, rows, left=(0, 2, 4, 5))
    else:
        print_table(columns[1:], [row[1:] for row in rows], left=(1, 3, 4))


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(perft)
    app.command()(replay)
