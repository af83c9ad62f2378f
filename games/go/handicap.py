"""Where Black's handicap stones stand. It needs no Numba."""

import math
import re
from collections.abc import Sequence

from ...protocol.errors import InputError, quoted
from ...protocol.spec import Option, Value
from ..diagram import Diagram, Square

_POINT_LIST = re.compile(r"[a-z][0-9]{1,2}([+ ]+[a-z][0-9]{1,2})*", re.IGNORECASE)


class HandicapOption(Option):
    """A number of stones for the fixed points, or the points themselves, such as `D4+Q16`."""

    def parse(self, text: str) -> Value:
        """Return the number, or the text of the points. Raises InputError for anything else."""
        if _POINT_LIST.fullmatch(text):
            return text
        if not re.fullmatch(r"[0-9]{1,3}", text):
            raise InputError(
                f"handicap must be a number of stones, or points like D4+Q16, not {quoted(text)}"
            )
        return int(text)


def most_fixed_stones(size: int) -> int:
    """Return how many fixed handicap points GTP defines on a board of this size."""
    if size < 7:
        return 0
    return 9 if size % 2 and size > 7 else 4


def fixed_points(size: int, count: int) -> list[Square]:
    """Return the points of GTP's `fixed_handicap`. By custom, a handicap of 1 places no stone."""
    if count < 2:
        return []
    if count > (most := most_fixed_stones(size)):
        raise InputError(
            f"a {size}x{size} board has {most or 'no'} fixed handicap points, not {count}; "
            "name the points, as in handicap=B2+D4"
        )
    low = 2 if size < 13 else 3
    middle = size // 2
    high = size - 1 - low
    corners = [(low, low), (high, high), (low, high), (high, low)]
    sides = [(low, middle), (high, middle), (middle, low), (middle, high)]
    points = [*corners, *sides]
    if count > 4 and count % 2:
        points.insert(0, (middle, middle))
    return sorted(points[:count])


def free_points(size: int, count: int) -> list[Square]:
    """Choose points for any number of stones: the fixed ones, and then those with the most room around."""
    points = fixed_points(size, min(count, most_fixed_stones(size)))
    board = [(column, row) for column in range(size) for row in range(size)]

    def room(point: Square) -> float:
        to_edge = min(*point, size - 1 - point[0], size - 1 - point[1])
        return min([2 * to_edge, *(math.dist(point, stone) for stone in points)])

    while len(points) < count:
        points.append(max((point for point in board if point not in points), key=room))
    return sorted(points)


def handicap_points(board: Diagram, handicap: Value) -> list[Square]:
    """Return the points that a value of the option stands for. Raises InputError if they do not fit."""
    if not isinstance(handicap, str):
        return fixed_points(board.width, int(handicap))
    points: list[Square] = []
    for name in handicap.replace("+", " ").split():
        if (point := board.square(name)) is None or point in points:
            raise InputError(f"the handicap point {quoted(name)} is off the board or named twice; correct it")
        points.append(point)
    if not 2 <= len(points) < board.width * board.height:
        raise InputError("a handicap needs two points or more, and must leave one empty")
    return sorted(points)


def handicap_value(board: Diagram, points: Sequence[Square]) -> Value:
    """Return the one spelling of these sorted points: their number if they are the fixed ones."""
    if len(points) <= most_fixed_stones(board.width) and points == fixed_points(board.width, len(points)):
        return len(points)
    return "+".join(board.move_name([point]) for point in points)
