"""Openings and engine seeds. Both follow from the run's seed and a game's place, and from nothing else."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...protocol.errors import InputError
from ..store import SIDES, digest
from .plan import Pairing

if TYPE_CHECKING:
    from ...games.game import Game

_TRIES = 200


def engine_seeds(seed: int, pairing: Pairing, number: int) -> list[int]:
    """Returns A's seed and B's for game `number` of a pairing."""
    if pairing.mirrored:
        pair, a_colour = divmod(number, 2)
        return [digest("engine", seed, pairing.stream, pair, colour) for colour in (a_colour, 1 - a_colour)]
    return [digest("engine", seed, pairing.stream, number, side) for side in SIDES]


def opening_of(game: "Game", seed: int, pairing: Pairing, pair: int) -> Sequence[str]:
    """Returns the moves that open both games of a pair: the next of the pairing's own, or random ones."""
    if pairing.openings:
        return pairing.openings[pair % len(pairing.openings)]
    plies = game.opening_plies if pairing.opening_plies is None else pairing.opening_plies
    draws = (digest("opening", seed, pairing.stream, pair, draw) for draw in itertools.count())
    for _ in range(_TRIES):
        position = game.start()
        while position.result() is None:
            if len(position.moves) == plies:
                return [game.format_move(move) for move in position.moves]
            # By name, so that a change in the order of move generation changes no opening.
            moves = sorted(position.sensible_moves(), key=game.format_move)
            position.play(moves[next(draws) % len(moves)])
    raise InputError(f"random games of {game.name} end within {plies} plies; lower --opening-plies")


def check_openings(game: "Game", pairing: Pairing) -> None:
    """Raises InputError if an opening of the pairing is illegal or ends the game."""
    opening_of(game, 0, pairing, 0)
    for index, opening in enumerate(pairing.openings, 1):
        position = game.start()
        try:
            for move in opening:
                position.play_text(move)
        except InputError as error:
            raise InputError(f"opening {index}: {error}") from None
        if position.result() is not None:
            raise InputError(f"opening {index} ends the game; shorten it")
