"""Bitboards as the planes of an observation."""

import numpy as np


def bit_plane(words: np.ndarray, size: int) -> np.ndarray:
    """Return the square array whose cell (row, column) is bit `size * row + column` of the 64-bit words."""
    bits = np.unpackbits(words.astype("<u8").view(np.uint8), bitorder="little")
    return bits[: size * size].reshape(size, size)


def chessboard_planes(state: np.ndarray) -> list[np.ndarray]:
    """Return Black's and White's plane of three words: mover, waiter, and one that is odd on White's turn."""
    white_moves = int(state[2]) % 2
    return [bit_plane(state[at : at + 1], 8) for at in (white_moves, 1 - white_moves)]
