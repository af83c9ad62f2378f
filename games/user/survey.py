"""Getting to know a Python game by random play: whether it keeps the contract, and how large it is."""

import inspect
import math
import numbers
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...protocol.errors import InputError

METHODS = ("current_player", "legal_actions", "apply_action", "clone", "is_terminal", "returns")
MOST_ACTIONS = 8192
USUAL_LENGTH_LIMIT = 5000  # moves, where the game has no `max_game_length`
_LONGEST = 100_000
_COPIED_MOVES = 200  # of each game, on which `clone` is tried

_CHANCE = "it has chance moves, and dmcts searches only deterministic games"
_SIMULTANEOUS = "its players move at the same time, and dmcts searches only games in which they take turns"
_HIDDEN = "it has hidden information, which a search of the true state would see"


@dataclass(frozen=True)
class RandomGame:
    """One random game."""

    actions: list[Any]
    counts: list[int]  # of the legal actions before each
    returns: Sequence[float] | None  # None if it reached the limit on length


def declared(state: Any, name: str) -> Any:
    """Return what an optional method such as `max_game_length` says, of the state or of its game, or None."""
    for owner in (state, state.get_game()) if hasattr(state, "get_game") else (state,):
        if hasattr(owner, name):
            value = getattr(owner, name)
            return value() if callable(value) else value
    return None


def openspiel_type(state: Any) -> Any:
    """Return what OpenSpiel knows about the kind of the state's game, or None if it is not one of its."""
    game = state.get_game() if hasattr(state, "get_game") else None
    return game.get_type() if game is not None and hasattr(game, "get_type") else None


def has_observations(state: Any) -> bool:
    """Say whether the state's `observation_tensor` can be called."""
    kind = openspiel_type(state)
    return hasattr(state, "observation_tensor") and (kind is None or kind.provides_observation_tensor)


def length_limit(state: Any) -> int:
    """Return the number of moves after which a game that still goes on is a draw."""
    return min(int(declared(state, "max_game_length") or USUAL_LENGTH_LIMIT), _LONGEST)


def ordered_actions(state: Any) -> list[Any]:
    """Return the legal actions in an order on which all processes agree, even if they come from a set."""
    actions = state.legal_actions()
    try:
        return sorted(actions)
    except TypeError:
        return sorted(actions, key=repr)


def action_text(state: Any, action: Any) -> str:
    """Return the game's own name for an action. OpenSpiel's method may take the player first."""
    if not hasattr(state, "action_to_string"):
        return str(action)
    try:
        inspect.signature(state.action_to_string).bind(action)
    except (TypeError, ValueError):  # a method in C++ has no signature
        return str(state.action_to_string(state.current_player(), action))
    return str(state.action_to_string(action))


def board_text(state: Any) -> str:
    """Return the state as text, or nothing if its class has no `__str__`."""
    return "" if type(state).__str__ is object.__str__ else str(state)


def after(actions: Sequence[Any]) -> str:
    """Say where in a game something happened."""
    shown = ", ".join(map(repr, actions[-12:]))
    return f"after the actions {'..., ' * (len(actions) > 12)}{shown}" if actions else "at the start"


def check_methods(new_state: Callable[[], Any]) -> None:
    """Raise InputError unless the class makes a state without arguments, which has the six methods."""
    try:
        inspect.signature(new_state).bind()
    except TypeError:
        raise InputError("its class needs arguments; give them defaults that make the start") from None
    except ValueError:
        pass
    state = new_state()
    if missing := [name for name in METHODS if not callable(getattr(state, name, None))]:
        raise InputError(f"it lacks the method {' and '.join(missing)}; add what docs/extending.md lists")


def check_kind(state: Any) -> None:
    """Raise InputError if the game declares itself to be of a kind that dmcts cannot search."""
    if (kind := openspiel_type(state)) is not None:
        if kind.dynamics.name != "SEQUENTIAL":
            raise InputError(_SIMULTANEOUS)
        if kind.information.name != "PERFECT_INFORMATION":
            raise InputError(_HIDDEN)
        if kind.chance_mode.name != "DETERMINISTIC":
            raise InputError(_CHANCE)
    _check_players(declared(state, "num_players") or 2)


def _check_players(count: int) -> None:
    if count > 2:
        raise InputError(f"it has {count} or more players, and dmcts searches games of one or two")


def _checked_turn(state: Any, played: Sequence[Any]) -> list[Any]:
    player = state.current_player()
    if player == -1 or (hasattr(state, "is_chance_node") and state.is_chance_node()):
        raise InputError(f"{_CHANCE}; if -1 stands for a player, number them 0 and 1")
    if player == -2:
        raise InputError(_SIMULTANEOUS)
    if not isinstance(player, numbers.Integral) or player < 0:
        raise InputError(f"current_player() gives {player!r:.40} {after(played)}; return 0 or 1")
    _check_players(int(player) + 1)
    if not hasattr(state.legal_actions(), "__getitem__"):
        raise InputError(f"legal_actions() gives {state.legal_actions()!r:.40}; return a list")
    actions = ordered_actions(state)
    if not actions:
        raise InputError(f"it has no legal action {after(played)}, but is not terminal; end it or add a pass")
    if len(set(map(repr, actions))) < len(actions):
        raise InputError(f"legal_actions() lists an action twice {after(played)}; list each once")
    if len(actions) > MOST_ACTIONS:
        raise InputError(f"it has {len(actions):,} legal actions, and the limit is {MOST_ACTIONS:,}")
    return actions


def _checked_returns(state: Any, played: Sequence[Any], players: int) -> list[float]:
    given = state.returns()
    try:
        returns = [float(value) for value in given]
    except (TypeError, ValueError):
        returns = []
    _check_players(len(returns))
    if len(returns) < players or not all(map(math.isfinite, returns)):
        raise InputError(f"returns() gives {given!r:.60} {after(played)}; return a number for each player")
    return returns


def random_lines(new_state: Callable[[], Any], games: int) -> list[RandomGame]:
    """Play seeded random games. Raises InputError where a method's answer breaks the contract."""
    chance, lines, players = random.Random(0), [], 1
    for _ in range(games):
        state = new_state()
        played: list[Any] = []
        counts, limit = [], length_limit(state)
        while not state.is_terminal() and len(played) < limit:
            actions = _checked_turn(state, played)
            players = max(players, state.current_player() + 1)
            counts.append(len(actions))
            played.append(chance.choice(actions))
            state.apply_action(played[-1])
        if not played:
            raise InputError(
                "a new state is terminal already; let each instance start with a board of its own"
            )
        lines.append(
            RandomGame(
                played, counts, _checked_returns(state, played, players) if state.is_terminal() else None
            )
        )
    return lines


def positions(new_state: Callable[[], Any], lines: Sequence[RandomGame]) -> Iterator[tuple[Any, list[Any]]]:
    """Yield each unfinished state early in the lines, with the actions that led to it. It changes later."""
    for line in lines:
        state = new_state()
        for ply, action in enumerate(line.actions[:_COPIED_MOVES]):
            yield state, line.actions[:ply]
            state.apply_action(action)


def behaviour(state: Any) -> tuple[Any, ...]:
    """Return what the search can see of a state."""
    if state.is_terminal():
        return (tuple(state.returns()),)
    return state.current_player(), ordered_actions(state)


def _snapshot(state: Any) -> tuple[Any, ...]:
    return behaviour(state), board_text(state)


def check_copies(new_state: Callable[[], Any], lines: Sequence[RandomGame]) -> None:
    """Raise InputError unless a clone is independent of its original, and plays on exactly like it."""
    for line in lines:
        state = new_state()
        for ply, action in enumerate(line.actions[:_COPIED_MOVES]):
            where, before, copy = after(line.actions[:ply]), _snapshot(state), state.clone()
            if state.is_terminal() or len(before[0][1]) != line.counts[ply] or action not in before[0][1]:
                raise InputError(f"the same actions lead to another state {where}; {_CHANCE}")
            if not hasattr(copy, "apply_action") or _snapshot(copy) != before:
                raise InputError(f"clone() gives no equal state {where}; copy every field and return it")
            copy.apply_action(action)
            if _snapshot(state) != before:
                raise InputError(f"a move on a clone changes the original {where}; copy its lists in clone()")
            state.apply_action(action)
            if _snapshot(state) != _snapshot(copy):
                raise InputError(
                    f"action {action!r} has another effect on a clone {where}; copy every list in clone(), "
                    "and use no chance, as dmcts searches only deterministic games"
                )
