"""Fitted knowledge for Lines of Action: how likely a move is to be best, and a position to be won.

Both are log-linear. A feature is a small whole number that picks one weight from its own row of
weights.json, which examples/fit_loa_weights.py writes.
"""

import json
import math
from importlib import resources
from typing import Annotated, Any

import numpy as np

from ..bitboard import NOT_FILE_H, around, is_connected
from ..native.compiler import inline, native
from ..native.intrinsics import leading_zeros, popcount, shift_right, trailing_zeros
from ..native.structs import Pointer, Struct, stack

VALUES = 32  # every feature is below this
# In the order of `origin_features`, `target_features` and `side_features`.
ORIGIN_FEATURES = (
    "origin place",
    "origin to own centre",
    "origin to enemy centre",
    "origin friends",
    "origin enemies",
)
TARGET_FEATURES = (
    "target place",
    "target to own centre",
    "target to enemy centre",
    "approach to own centre",
    "target friends",
    "target enemies",
    "joins own body",
    "meets enemy strays",
    "ends the game",
)
SIDE_FEATURES = (
    "pieces",
    "excess of distances",
    "groups",
    "lone pieces",
    "links",
    "bounding box",
    "on the rim",
    "in the middle",
    "centre's place",
    "strays",
    "enemies at strays",
)
_ORIGIN_ROWS = len(ORIGIN_FEATURES)
_SIDE_ROWS = len(SIDE_FEATURES)
_RIM = ~0x007E7E7E7E7E7E00
_MIDDLE = 0x00003C3C3C3C0000  # the central 4x4 squares
_HALVES = 15  # the whole and half squares along one side, at which a centre of mass may lie


class Shapes(Struct):
    """The geometry that the features need, and their fitted weights."""

    places: Annotated[Pointer[np.uint8], 64]  # by square: which of ten kinds it is, from the corner inwards
    # By 8 * square + n, the squares that are more than n king's moves away.
    beyond: Annotated[Pointer[np.int64], 64 * 8]
    # By 64 * centre of mass + square, their distance in half squares.
    distances: Annotated[Pointer[np.uint8], _HALVES * _HALVES * 64]
    neighbourhoods: Annotated[Pointer[np.uint8], 512]  # by 3x3 block: how many neighbours, in how many groups
    # By VALUES * feature + value, the factor for a move's prior.
    move_factors: Annotated[Pointer[np.float32], (len(ORIGIN_FEATURES) + len(TARGET_FEATURES)) * VALUES]
    # By VALUES * feature + value, the evaluation's weight; the mover's come first.
    side_weights: Annotated[Pointer[np.float32], 2 * len(SIDE_FEATURES) * VALUES]


def _neighbourhood(pattern: int) -> int:
    """Return a number below 16 for how many neighbours a 3x3 block's centre has, and in how many groups."""
    cells = {divmod(bit, 3) for bit in range(9) if pattern >> bit & 1 and bit != 4}
    count = len(cells)
    groups = 0
    while cells:
        groups += 1
        reached = [cells.pop()]
        for row, column in reached:
            near = {cell for cell in cells if max(abs(cell[0] - row), abs(cell[1] - column)) == 1}
            reached += near
            cells -= near
    return (0, min(count, 5), 4 + min(count, 6), 8 + min(count, 5))[min(groups, 3)]


def load_shapes() -> Shapes:
    """Read weights.json, and build the tables."""
    weights = json.loads(resources.files(__package__).joinpath("weights.json").read_text())
    rows, columns = np.divmod(np.arange(64), 8)
    outer, inner = np.sort([np.minimum(rows, 7 - rows), np.minimum(columns, 7 - columns)], axis=0)
    steps = np.maximum(abs(rows - rows[:, None]), abs(columns - columns[:, None]))
    half_rows, half_columns = np.divmod(np.arange(_HALVES * _HALVES)[:, None], _HALVES)
    arrays = {
        "places": np.array([0, 3, 5, 6])[outer] + inner,
        "beyond": np.packbits(steps[:, None] > np.arange(8)[:, None], axis=2, bitorder="little").view("<i8"),
        "distances": np.hypot(2 * rows - half_rows, 2 * columns - half_columns).round().clip(max=15),
        "neighbourhoods": [_neighbourhood(pattern) for pattern in range(512)],
        "move_factors": np.exp([weights["move"][name] for name in ORIGIN_FEATURES + TARGET_FEATURES]),
        "side_weights": [weights[side][name] for side in ("mover", "waiter") for name in SIDE_FEATURES],
    }
    shapes = Shapes()
    for name, values in arrays.items():
        np.ctypeslib.as_array(getattr(shapes, name))[:] = np.ravel(values)
    return shapes


@inline
def _centre(pieces: int, parts: int) -> tuple[int, int]:
    """Return the row and column of the centre of mass, in units of which a square has `parts`."""
    count = popcount(pieces)
    # Sum the columns and the rows of all pieces, one binary digit at a time.
    columns = popcount(pieces & ~0x5555555555555555) + 2 * popcount(pieces & ~0x3333333333333333)
    columns += 4 * popcount(pieces & ~0x0F0F0F0F0F0F0F0F)
    rows = popcount(pieces & ~0x00FF00FF00FF00FF) + 2 * popcount(pieces & ~0x0000FFFF0000FFFF)
    rows += 4 * popcount(pieces & ~0x00000000FFFFFFFF)
    return int(parts * rows / count + 0.5), int(parts * columns / count + 0.5)


@inline
def _central_square(pieces: int) -> int:
    row, column = _centre(pieces, 1)
    return 8 * row + column


@inline
def excess_of_distances(shapes: Shapes, pieces: int) -> int:
    """Sum the pieces' king's moves from their centre of mass, less the fewest that so many can have."""
    count = popcount(pieces)
    square = _central_square(pieces)
    distances = 0
    for ring in range(7):
        distances += popcount(pieces & shapes.beyond[8 * square + ring])
    return distances - (count - 1) - max(0, count - 9)


@inline
def _body(shapes: Shapes, pieces: int) -> int:
    """Return the pieces within four links of the one nearest the centre of mass. The others are strays."""
    square = _central_square(pieces)
    nearest = pieces
    for ring in (2, 1, 0):
        inside = pieces & ~shapes.beyond[8 * square + ring]
        nearest = inside if inside else nearest
    body = nearest & -nearest
    for _ in range(4):
        body |= around(body) & pieces
    return body


@inline
def _neighbours(shapes: Shapes, pieces: int, square: int) -> int:
    """Return the `_neighbourhood` of a square among these pieces."""
    near = pieces & ~shapes.beyond[8 * square + 1]
    # Rotate the 3x3 block to a1, and pack its three rows into nine bits.
    turn = square - 9 & 63
    block = shift_right(near, turn) | near << (-turn & 63)
    return shapes.neighbourhoods[block & 0o7 | block >> 5 & 0o70 | block >> 10 & 0o700]


@inline
def survey(shapes: Shapes, pieces: int) -> tuple[int, int, int, int]:
    """Return what the features of a move need to know of one side.

    These are its pieces, its body, where its centre's `distances` begin, and its count of strays beyond one.
    """
    row, column = _centre(pieces, 2)
    body = _body(shapes, pieces)
    return pieces, body, 64 * (_HALVES * row + column), max(0, min(3, popcount(pieces ^ body) - 1))


@inline
def origin_features(shapes: Shapes, own: Any, enemy: Any, origin: int) -> Any:
    """Return the values of ORIGIN_FEATURES for a piece, given the `survey` of each side."""
    mover, _, centre, _ = own
    waiter, _, enemy_centre, _ = enemy
    return (
        shapes.places[origin],
        shapes.distances[centre + origin],
        shapes.distances[enemy_centre + origin],
        _neighbours(shapes, mover, origin),
        _neighbours(shapes, waiter, origin),
    )


@inline
def target_features(shapes: Shapes, own: Any, enemy: Any, origin: int, target: int) -> Any:
    """Return the values of TARGET_FEATURES for a move. A capture has the upper half of a row to itself."""
    mover, body, centre, strays = own
    waiter, enemy_body, enemy_centre, enemy_strays = enemy
    others = mover ^ 1 << origin
    near = ~shapes.beyond[8 * target + 1]
    capture = 16 * (waiter >> target & 1)
    ending = 1 if is_connected(others | 1 << target) else 0
    if (waiter & ~enemy_body) == 1 << target:  # taking the enemy's only stray connects the enemy
        ending += 2
    # Two features are sets of flags, above a count of strays.
    joins = strays + 4 * (body >> origin & 1)
    joins += 8 if near & others & body else 0
    joins += 16 if near & others & ~body else 0
    meets = enemy_strays
    meets += 4 if near & enemy_body else 0
    meets += 8 if near & waiter & ~enemy_body else 0
    return (
        capture + shapes.places[target],
        capture + shapes.distances[centre + target],
        capture + shapes.distances[enemy_centre + target],
        15 + np.int64(shapes.distances[centre + origin]) - shapes.distances[centre + target],
        capture + _neighbours(shapes, others, target),
        capture + _neighbours(shapes, waiter, target),
        joins,
        capture + meets,
        ending,
    )


@inline
def _product(factors: Pointer[np.float32], first_row: int, features: Any) -> Any:
    """Multiply the factors that the features pick, each from its own row."""
    product = np.float32(1)
    for row in range(len(features)):
        product *= factors[VALUES * (first_row + row) + features[row]]
    return product


@native
def rate_moves(
    shapes: Shapes, mover: int, waiter: int, count: int, moves: Pointer[np.int16], values: Pointer[np.float32]
) -> None:
    """Fill `values` with the probability that each move is the best one."""
    own, enemy = survey(shapes, mover), survey(shapes, waiter)
    by_origin = stack(np.float32, 64)
    while mover:
        origin = trailing_zeros(mover)
        by_origin[origin] = _product(shapes.move_factors, 0, origin_features(shapes, own, enemy, origin))
        mover &= mover - 1
    total = 0.0
    for index in range(count):
        origin, target = moves[index] >> 6, moves[index] & 63
        features = target_features(shapes, own, enemy, origin, target)
        values[index] = by_origin[origin] * _product(shapes.move_factors, _ORIGIN_ROWS, features)
        total += values[index]
    for index in range(count):
        values[index] *= np.float32(1 / total)


@inline
def side_features(shapes: Shapes, pieces: int, enemies: int) -> Any:
    """Return the values of SIDE_FEATURES for one side's pieces."""
    count = popcount(pieces)
    strays = pieces ^ _body(shapes, pieces)
    # The other three squares of each 2x2 block. Euler's formula then counts groups, less holes.
    right, up = shift_right(pieces, 1) & NOT_FILE_H, shift_right(pieces, 8)
    across = shift_right(right, 8)
    sides = popcount(pieces & right) + popcount(pieces & up)
    corners = popcount(pieces & across & ~(right | up) | right & up & ~(pieces | across))
    groups = count - sides - corners + popcount(pieces & right & up & across)
    # Fold all rows into one, to find the bounding box.
    files = pieces | shift_right(pieces, 32)
    files |= files >> 16
    files = (files | files >> 8) & 255
    width = 64 - leading_zeros(files) - trailing_zeros(files)
    height = 8 - (leading_zeros(pieces) >> 3) - (trailing_zeros(pieces) >> 3)
    return (
        count,
        max(0, min(VALUES - 1, excess_of_distances(shapes, pieces))),
        max(0, groups),
        popcount(pieces & ~around(pieces)),
        min(VALUES - 1, int(16 * (sides + corners) / count)),
        (width * height - 1) >> 1,
        popcount(pieces & _RIM),
        popcount(pieces & _MIDDLE),
        np.int64(shapes.places[_central_square(pieces)]),
        popcount(strays),
        popcount(around(strays) & enemies),
    )


@native
def _side_score(shapes: Shapes, pieces: int, enemies: int, first_row: int) -> float:
    """Add up the weights of one side's features."""
    features = side_features(shapes, pieces, enemies)
    score = np.float32(0)
    for row in range(_SIDE_ROWS):
        score += shapes.side_weights[VALUES * (first_row + row) + features[row]]
    return score  # type: ignore[return-value]


@inline
def chance_to_win(shapes: Shapes, mover: int, waiter: int) -> float:
    """Estimate the probability that the side to move wins."""
    log_odds = _side_score(shapes, mover, waiter, 0) + _side_score(shapes, waiter, mover, _SIDE_ROWS)
    return 1 / (1 + math.exp(-log_odds))
