"""The options that every searching scheme has."""

from dataclasses import replace

from ...games.game import Game
from ...protocol.errors import InputError
from ...protocol.spec import AUTO, Option, Value
from ..core.eviction import MAX_THREADS
from ..scheme import Scheme, Settings
from .evaluator_options import EVALUATOR_OPTIONS

# The options that decide how a scheme works, as opposed to those that its paper tunes.
_MECHANISMS = ("convoy", "forward", "echo", "virtual_loss", "final")

_PLAIN_UCT: dict[str, Value] = {
    **dict.fromkeys(("bias", "puct", "trust", "rave"), 0.0),
    **{"c": 0.7, "fpu": 1000.0, "fpu_from": "zero", "window": 0, "expand": 1, "batch": 1, "convoy": 1},
    **{
        "solver": False,
        "decisive": False,
        "virtual_loss": 1.0,
        "echo": 0.0,
        "final": "robust",
        "resign": 0.0,
    },
}
# Christoph's table 5.1: progressive unpruning and bias with move categories.
_CHRISTOPH: dict[str, Value] = {
    "prior": "categories",
    "c": 1.0748,
    "bias": 12.3619,
    "window": 1,
    "mu": 2.5365,
}

_CORE = (
    Option(
        "preset",
        "best",
        "what the other options default to: the strongest measured, the scheme's paper, plain UCT, "
        "or Christoph's search",
        choices=("best", "paper", "uct", "christoph"),
    ),
    Option("threads", 1, "workers in each compute node; they share its table", 1, MAX_THREADS),
    Option(
        "table", AUTO, "positions in each compute node's table, or a size like 64MB; auto suits the budget"
    ),
    Option(
        "replace",
        "leaves",
        "what a full table gives up: its least useful leaves, or only what is stale (Schaefers)",
        choices=("leaves", "stale"),
    ),
    Option("c", 0.7, "UCT's exploration constant, for rewards from 0 to 1", 0, 100),
    Option("fpu", 1000.0, "first-play urgency: the value of an untried move", -10, 1e6),
    Option(
        "fpu_from", "zero", "what fpu is added to: zero, or the position's value", choices=("zero", "parent")
    ),
    Option("prior", "none", "the game's knowledge about moves"),
    Option("bias", 0.0, "progressive bias: adds bias * prior / (visits + 1)", 0, 1e4),
    Option("puct", 0.0, "adds puct * prior * sqrt(the position's visits) / (visits + 1)", 0, 1e4),
    Option("trust", 0.0, "counts the prior as the win rate of this many visits", 0, 1e4),
    Option("window", 0, "progressive widening (unpruning): moves open at first (U0); 0 opens all", 0, 32768),
    Option("mu", 2.5, "one more move opens each time that the visits grow by this factor", 1.001, 1000),
    Option("rave", 0.0, "RAVE's equivalence parameter, for AMAF statistics; 0 turns RAVE off", 0, 1e9),
    Option("expand", 1, "visits that a move needs before its position gets an entry", 1, 10**6),
    Option("solver", False, "MCTS-Solver: back up proven wins and losses"),
    Option("decisive", False, "with solver: look for a winning move in each new entry"),
    Option("playout", "uniform", "how playouts choose their moves"),
    Option("batch", 1, "playouts at each leaf, averaged; the default is 1 under --playouts", 1, 4096),
    Option("virtual_loss", 1.0, "losses that a simulation in flight counts as; 0 is WU-UCT", 0, 100),
    Option(
        "echo", 0.0, "in a shared entry, what a simulation in flight stands for on each other node", 0, 100
    ),
    Option(
        "final",
        "robust",
        "the move to play: best mean, most visits, or best lower bound",
        choices=("max", "robust", "secure"),
    ),
    Option("resign", 0.0, "resign when the expected score is below this; 0 never resigns", 0, 0.5),
    Option("ponder", False, "search in the opponent's time"),
    *EVALUATOR_OPTIONS,
)

_ONE_PLAYER = (Option("deviation", 0.0, "single-player MCTS's D, for rewards from 0 to 1", 0, 100),)


def core_options(game: Game | None) -> tuple[Option, ...]:
    """Return the search core's options, with the game's own choices and the defaults measured for it."""
    if game is None:
        return _CORE
    choices = {"prior": game.priors, "playout": game.playouts}
    defaults = {name: names[0] for name, names in choices.items()} | dict(game.search_defaults)
    return tuple(
        replace(
            option,
            default=option.value_type(defaults[option.name]) if option.name in defaults else option.default,
            choices=choices.get(option.name, option.choices),
        )
        for option in (_CORE + _ONE_PLAYER if game.players == 1 else _CORE)
    )


def beyond_paper(scheme: Scheme, settings: Settings) -> tuple[str, ...]:
    """Return the names of the options in which an engine works otherwise than its scheme's paper."""
    return tuple(
        name for name in _MECHANISMS if settings.get(name) != scheme.paper.get(name, settings.get(name))
    )


def preset_values(name: str, game: Game, scheme: Scheme) -> dict[str, Value]:
    """Return the option values that a preset stands for. Raises InputError where it does not fit the game."""
    if name == "paper":
        search = scheme.paper_search
        if search == "christoph" and _CHRISTOPH["prior"] not in game.priors:
            search = "uct"
        return preset_values(search, game, scheme) | dict(scheme.paper)
    if name == "best":
        return {}
    uninformed = {
        "prior": next((prior for prior in game.priors if prior == "none"), game.priors[0]),
        "playout": next(
            (policy for policy in game.playouts if policy in ("uniform", "light")), game.playouts[0]
        ),
    }
    if name == "christoph" and _CHRISTOPH["prior"] not in game.priors:
        raise InputError(f"Christoph's settings are for loa, not {game.name}; try preset=uct")
    return _PLAIN_UCT | uninformed | (_CHRISTOPH if name == "christoph" else {})
