"""Games by name. Importing this loads no Numba; loading a game does."""

import functools
from typing import TYPE_CHECKING

from ..protocol.errors import InputError
from ..protocol.plugins import Registry
from ..protocol.spec import parse_options, parse_spec

if TYPE_CHECKING:
    from .game import Game

GAMES = Registry(
    "game",
    "dmcts.games",
    {
        "loa": "dmcts.games.loa.game:LinesOfAction",
        "go": "dmcts.games.go.game:Go",
        "hex": "dmcts.games.hex.game:Hex",
        "reversi": "dmcts.games.reversi.game:Reversi",
    },
)


@functools.lru_cache(maxsize=32)
def load_game(text: str) -> "Game":
    """The game that a spec such as `go:19,komi=6.5` names. Its `name` is the canonical spec."""
    spec = parse_spec(text)
    name, kind = GAMES.load(spec.name)
    size = kind.default_size if spec.number is None else spec.number
    if spec.number is not None and not kind.sizes:
        raise InputError(f"{name} has one board size; write {name} without a number")
    if kind.sizes and size not in kind.sizes:
        raise InputError(f"{name} is played on sizes {kind.sizes[0]} to {kind.sizes[-1]}, not {size}")
    defaults = {option.name: option.default for option in kind.options}
    return kind(size, defaults | parse_options(spec.options, kind.options, name))
