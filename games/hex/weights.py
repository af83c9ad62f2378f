"""The weights of Hex's patterns, which examples/fit_hex_weights.py fits, and how a pattern is numbered.

All is seen from the mover's side, who joins the first row to the last; for White the board is transposed. A
cell's ring is its six neighbours, as six digits to base 3, and the edges count as stones. Its zone says which
edge is nearest and how near. A weight is a term of a move's log-odds, so the weights of a move add up.
"""

import functools
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ...protocol.files import write_file
from ..native.structs import Pointer, Struct

EMPTY, OWN, ENEMY = range(3)
# Steps in rows and columns: to the neighbours, going round a cell, and then to the cells a bridge away.
AROUND = ((-1, 0), (-1, 1), (0, 1), (1, 0), (1, -1), (0, -1))
REPLIES = (*AROUND, (-2, 1), (-1, 2), (1, 1), (2, -1), (1, -2), (-1, -1))
RINGS = 3**6
RING_DIGITS = np.arange(RINGS)[:, None] // 3 ** np.arange(6) % 3
ZONE_DEPTH = 4
ZONES = 1 + 4 * ZONE_DEPTH  # the middle, then the lines along the top, left, bottom and right edges
ZONE_SHIFT = 12  # a cell's code is zone << ZONE_SHIFT | RINGS * its own digit + its ring
PLACES = 11  # the prior tells this many rows and columns apart; a larger board repeats the middle one
SLACKS = 6  # it also tells this many lengths of a detour apart

SHAPES = {
    # Playouts. Any empty cell, by its zone and ring:
    "anywhere": (ZONES, RINGS),
    # Each of the REPLIES, by the last move's zone and ring, and by each of its neighbours' digit and ring:
    "reply": (ZONES, RINGS, len(REPLIES)),
    "reply_beside": (6, 3, RINGS, len(REPLIES)),
    # The prior. A cell by its zone and ring, by each neighbour's digit and ring, and by its row and column:
    "prior": (ZONES, RINGS),
    "prior_beside": (6, 3, RINGS),
    "prior_place": (PLACES, PLACES),
    # By the stones that each side still needs, and by how many more its way through the cell takes:
    "prior_paths": (SLACKS, SLACKS, SLACKS, SLACKS),
}
FILE = Path(__file__).with_name("weights.json")
FILE_UNIT = 8  # the file holds whole numbers, this many to a unit of log-odds
UNIT = 64  # the tables for playouts hold whole numbers too, this many to a unit
LIMIT = 12.0  # no weight is larger, so that no sum of them makes up for BLOCKED
BLOCKED = -(2**15)  # the weight of a cell that is not empty
LANES = 16
NOISES = 4096  # the length of the table of random noise
GRID_CELLS = 448  # room for the largest board with a border, in whole vectors
BESIDE_ROWS = ZONES * RINGS  # where "reply_beside" begins among the rows of `HexWeights.replies`
REPLY_ROWS = BESIDE_ROWS + 6 * 3 * RINGS
PRIOR_TABLES = tuple(name for name in SHAPES if name.startswith("prior"))
PRIOR_STARTS = tuple(np.cumsum([0] + [np.prod(SHAPES[name]) for name in PRIOR_TABLES]).tolist())


class HexWeights(Struct):
    """The weights as compiled code reads them."""

    anywhere: Annotated[Pointer[np.int16], ZONES << ZONE_SHIFT]  # by a cell's code
    replies: Pointer[np.int16]  # REPLY_ROWS rows of LANES weights, one for each of the REPLIES
    noise: Annotated[Pointer[np.int16], NOISES + GRID_CELLS]  # Gumbel's distribution, shuffled
    prior: Annotated[Pointer[np.float32], PRIOR_STARTS[-1]]  # the PRIOR_TABLES, one after another


def half_turn(name: str, table: np.ndarray) -> np.ndarray:
    """Return a table as it reads when the board is turned by 180 degrees, which changes nothing in Hex."""
    if name == "prior_paths":
        return table
    if name == "prior_place":
        return table[::-1, ::-1]
    rings = np.roll(RING_DIGITS, 3, axis=1) @ 3 ** np.arange(6)
    if name.endswith("beside"):
        table = np.roll(table, 3, axis=0)[:, :, rings]
    else:
        table = table[np.r_[0, np.roll(np.arange(1, ZONES), 2 * ZONE_DEPTH)]][:, rings]
    return table[..., [3, 4, 5, 0, 1, 2, 9, 10, 11, 6, 7, 8]] if name.startswith("reply") else table


def _stored_rows(name: str) -> int:
    """Return how many of a table's rows the file holds. A half turn gives the others."""
    return SLACKS if name == "prior_paths" else (SHAPES[name][0] + 1) // 2


def read_tables(path: Path) -> dict[str, np.ndarray]:
    """Read a file of weights, and return its tables in log-odds."""
    tables = {}
    for name, numbers in json.loads(path.read_text()).items():
        table = np.zeros(SHAPES[name], np.float32)
        rows = _stored_rows(name)
        table[:rows] = np.reshape(numbers, table[:rows].shape) / FILE_UNIT
        table[rows:] = half_turn(name, table)[rows:]
        tables[name] = table
    return tables


def write_tables(path: Path, tables: Mapping[str, np.ndarray]) -> None:
    """Write tables of log-odds as a file that `read_tables` reads."""
    stored = {
        name: np.rint(FILE_UNIT * table[: _stored_rows(name)]).astype(int).ravel().tolist()
        for name, table in tables.items()
    }
    write_file(path, json.dumps(stored, separators=(",", ":")).replace("],", "],\n") + "\n")


@functools.cache
def _blocked_replies() -> np.ndarray:
    """Return which weights belong to a reply whose cell is taken.

    Each reply's cell stands in some ring, so the weights can rule it out, and a playout needs no check.
    """
    blocked = np.zeros((REPLY_ROWS, LANES), bool)
    centre = blocked[:BESIDE_ROWS].reshape(ZONES, RINGS, -1)
    beside = blocked[BESIDE_ROWS:].reshape(6, 3, RINGS, -1)
    centre[..., :6] = RING_DIGITS != EMPTY
    centre[..., len(REPLIES) :] = True  # the lanes that are left over
    for side in range(6):
        beside[side, ..., 6 + side] = RING_DIGITS[:, (side + 1) % 6] != EMPTY
    return blocked


def pack(tables: Mapping[str, np.ndarray]) -> HexWeights:
    """Lay out tables of log-odds for compiled code."""

    def whole(name: str) -> np.ndarray:
        return np.rint(UNIT * tables[name].clip(-LIMIT, LIMIT))

    replies = np.zeros((REPLY_ROWS, LANES), np.int16)
    replies[:BESIDE_ROWS, : len(REPLIES)] = whole("reply").reshape(-1, len(REPLIES))
    replies[BESIDE_ROWS:, : len(REPLIES)] = whole("reply_beside").reshape(-1, len(REPLIES))
    np.putmask(replies, _blocked_replies(), BLOCKED)
    weights: Any = HexWeights(replies=replies)  # from Python, its inline arrays are buffers
    anywhere = np.frombuffer(weights.anywhere, np.int16).reshape(ZONES, -1)
    anywhere[:, :RINGS] = whole("anywhere")
    anywhere[:, RINGS:] = BLOCKED
    # NumPy promises that RandomState's numbers never change.
    shares = (np.random.RandomState(0).permutation(NOISES) + 0.5) / NOISES
    noise = np.frombuffer(weights.noise, np.int16)
    noise[:] = np.resize(np.rint(-UNIT * np.log(-np.log(shares))), len(noise))
    np.frombuffer(weights.prior, np.float32)[:] = np.concatenate(
        [tables[name].ravel() for name in PRIOR_TABLES]
    )
    return weights


@functools.cache
def shipped_weights() -> HexWeights:
    """Return the weights that come with dmcts. All the games of a process share them."""
    return pack(read_tables(FILE))
