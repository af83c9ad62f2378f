"""An evaluator for Hex that gives values alone: it counts the stones that each side still needs.

dmcts match serial,evaluator=hex_judge.py:judge random --game hex:11 --playouts 200
"""

import functools
import math
from typing import Any

import numpy as np


def as_bits(plane: np.ndarray) -> int:
    """Return a plane as one number, with an unused bit after each row so that no row runs into the next."""
    padded = np.zeros((len(plane), len(plane) + 1), bool)
    padded[:, :-1] = plane
    return int.from_bytes(np.packbits(padded, bitorder="little").tobytes(), "little")


def stones_needed(own: np.ndarray, other: np.ndarray) -> int:
    """Return the fewest stones that would join the first row to the last."""
    size = len(own)
    stones, passable = as_bits(own), as_bits(other == 0)
    first_row = (1 << size) - 1

    def around(cells: int) -> int:
        up = cells | cells << 1
        down = cells | cells >> 1
        return first_row | up | down | up << size | down >> size

    reached = 0
    for needed in range(size * size):
        while joined := around(reached) & stones & ~reached:
            reached |= joined
        if reached >> (size - 1) * (size + 1):
            return needed
        reached |= around(reached) & passable
    return size * size


@functools.cache
def centrality(size: int) -> np.ndarray:
    """Return a weight for each cell, from 1 in the centre to 0 at the sides."""
    line = np.sin(np.linspace(0, np.pi, size))
    return np.outer(line, line)


def value(state: Any) -> float:
    """Return the mover's value. Central stones decide between paths of equal length."""
    mover, opponent, _ = state.observation_tensor()
    if state.current_player() == 1:  # White joins the columns
        mover, opponent = mover.T, opponent.T
    lead = stones_needed(opponent.T, mover.T) - stones_needed(mover, opponent) + 0.5
    return math.tanh(0.3 * (lead + np.vdot(mover - opponent, centrality(len(mover)))))


def judge(states: list[Any]) -> tuple[list[float], None]:
    """Return the values, and no priors."""
    return list(map(value, states)), None
