"""`dmcts schemes`: the parallel search schemes and their options."""

from typing import Annotated, Any

import typer

from ...protocol.spec import Option, format_value
from ..output import GameOption, JsonFlag, plain, print_json, print_table


def _described(option: Option) -> dict[str, Any]:
    return {
        "name": option.name,
        "default": option.default,
        "choices": option.choices,
        "meaning": option.meaning,
    }


def _print_options(options: list[Option]) -> None:
    rows = [
        (
            item.name,
            format_value(item.default),
            item.meaning + (f" ({', '.join(item.choices)})" if item.choices else ""),
        )
        for item in options
    ]
    if rows:
        print_table(("Option", "Default", "Meaning"), rows, left=(0, 1, 2))
    print()


def schemes(
    name: Annotated[str | None, typer.Argument(help="Show this scheme alone.")] = None,
    game: GameOption = "loa",
    as_json: JsonFlag = False,
) -> None:
    """List the schemes with their options, and the defaults for a game.

    Example: dmcts schemes treesplit --game go:9
    """
    from ...engines import catalog
    from ...engines.config.options import core_options
    from ...engines.registry import SCHEMES
    from ...games.registry import load_game

    common = core_options(load_game(game))
    found = [
        (*SCHEMES.load(word), catalog.options(word, game)) for word in ([name] if name else SCHEMES.names())
    ]
    if as_json:
        print_json(
            [
                {"name": word, "summary": kind.summary, "options": [*map(_described, own)]}
                for word, kind, own in found
            ]
        )
        return
    print(f"Options of every scheme that searches, with the defaults for {load_game(game).name}")
    _print_options(list(common))
    for word, kind, options in found:
        print(plain(f"{word}: {kind.summary}"))
        _print_options([option for option in options if option not in common])


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(schemes)
