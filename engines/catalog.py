"""What can be known about an engine without launching it: the `protocol.catalog.Catalog`."""

from collections.abc import Callable
from typing import Any

from ..games.native.compiler import when_compiling
from ..games.registry import load_game
from ..protocol.catalog import EnginePlan
from ..protocol.setup import Setup
from ..protocol.spec import Option, parse_spec
from . import costs
from .blueprint import draw_up, scheme_options
from .cluster import compile_engine
from .registry import SCHEMES


def resolve(spec: str, setup: Setup) -> EnginePlan:
    return draw_up(spec, setup, load_game(setup.game)).plan


def options(spec: str, game: str) -> tuple[Option, ...]:
    return scheme_options(SCHEMES.load(parse_spec(spec).name)[1](), load_game(game))


def cost_table(setup: Setup) -> dict[str, Any]:
    return costs.cost_table(load_game(setup.game), setup.costs)


def compile(plan: EnginePlan, setup: Setup, notice: Callable[[], None]) -> None:
    with when_compiling(notice):
        compile_engine(draw_up(plan.name, setup, load_game(setup.game)))
