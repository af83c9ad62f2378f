"""`dmcts schemes`: the parallel search schemes and their options."""

from typing import Annotated, Any

import typer

from ...protocol.spec import Option, format_value
from ..output import GameOption, JsonFlag, print_json, print_table, say

_ADVICE = (
    "Pick jobTree for a two-player game, and root for a puzzle.",
    "Write an engine as scheme[:nodes][,option=value...], such as jobTree:8,threads=4. "
    "`dmcts schemes NAME` gives a scheme's options.",
)


def _described(option: Option) -> dict[str, Any]:
    return {key: getattr(option, key) for key in ("name", "default", "choices", "meaning")}


def _print_options(heading: str, options: list[Option]) -> None:
    def row(option: Option) -> tuple[str, str, str]:
        choices = f" ({', '.join(option.choices)})" if option.choices else ""
        return option.name, format_value(option.default), option.meaning + choices

    if options:
        say()
        say(heading)
        print_table(("Option", "Default", "Meaning"), map(row, options), left=(0, 1, 2))


def schemes(
    name: Annotated[str | None, typer.Argument(help="Show this scheme's options.")] = None,
    game: GameOption = "loa",
    as_json: JsonFlag = False,
) -> None:
    """Say what each scheme is for, or give one scheme's options with the defaults for a game.

    Example: dmcts schemes treesplit --game go:9
    """
    from ...engines import catalog
    from ...engines.config.options import core_options
    from ...engines.registry import SCHEMES
    from ...games.registry import load_game

    loaded = load_game(game)
    kinds = dict(map(SCHEMES.load, [name] if name else SCHEMES.names()))
    if as_json:
        print_json(
            [
                {
                    "name": word,
                    "summary": kind.summary,
                    "options": [*map(_described, catalog.options(word, game))],
                }
                for word, kind in kinds.items()
            ]
        )
    elif name:
        [(word, kind)] = kinds.items()
        say(f"{word}: {kind.summary}")
        if kind.__doc__:
            say(" ".join(kind.__doc__.split()), indent=0)
        options = catalog.options(word, game)
        common = {option.name for option in core_options(loaded)}
        own = [option for option in options if option.name not in common]
        _print_options(f"Its own options, with the defaults for {loaded.name}:", own)
        shared = [option for option in options if option.name in common]
        _print_options(f"The options that all schemes have, with its defaults for {loaded.name}:", shared)
    else:
        print_table(
            ("Scheme", "What it is for"), [(word, kind.summary) for word, kind in kinds.items()], left=(0, 1)
        )
        for paragraph in _ADVICE:
            say()
            say(paragraph, indent=0)


def register(app: typer.Typer) -> None:
    """Adds this module's commands to the application."""
    app.command()(schemes)
