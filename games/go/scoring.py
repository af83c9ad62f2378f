"""Area scoring: a player's stones, and the empty points that reach only those."""

import numpy as np

from ..kernel import BLACK_WINS, DRAW, WHITE_WINS
from ..native.compiler import entry, inline, native
from ..native.structs import Pointer, stack
from . import MAX_AREA
from .board import BLACK, EDGE, EMPTY, WHITE, GoBoard, GoTables, at, end_of, sides, wide

NEUTRAL = BLACK | WHITE


@native
def find_owners(board: GoBoard, owners: Pointer[np.int8]) -> int:
    """Give each point below `end_of` to BLACK, WHITE or NEUTRAL, and return Black's lead before komi.

    It reads only the colours, so a caller may take stones off without updating the chains.
    """
    stride = board.stride
    end = end_of(board)
    region = stack(np.int16, MAX_AREA)
    for point in range(end):
        owners[point] = at(board, point).colour
    lead = 0
    for first in range(stride + 1, end):
        if owners[first] == EMPTY:
            # Flood the empty region. Its points are NEUTRAL meanwhile, which marks them as seen.
            region[0] = first
            owners[first] = NEUTRAL
            count = 1
            done = 0
            reached = 0  # the colours that border on the region
            while done < count:
                point = region[done]
                done += 1
                for near in (point - stride, point - 1, point + 1, point + stride):
                    colour = at(board, near).colour
                    if colour == EMPTY and owners[near] == EMPTY:
                        region[count] = near
                        owners[near] = NEUTRAL
                        count += 1
                    elif colour != EDGE:
                        reached |= colour
            for index in range(count):
                owners[region[index]] = reached if reached else NEUTRAL
        lead += (owners[first] == BLACK) - (owners[first] == WHITE)
    return lead


@entry
def area_lead(board: GoBoard, owners: Pointer[np.int8]) -> int:
    """Do what `find_owners` does, for callers in Python."""
    return find_owners(board, owners)


@inline
def played_out_lead(board: GoBoard) -> int:
    """Return Black's lead before komi on a board where every empty point touches its owner's stones."""
    lead = 0
    for point in range(board.stride + 1, end_of(board)):
        colour = at(board, point).colour
        lead += (colour & 1) - (colour >> 1)  # 1 for BLACK, -1 for WHITE, and 0 for EMPTY and EDGE
    for index in range(board.empty_count):
        point = wide(board.empties[index])
        lead += (sides(board, point, BLACK) != 0) - (sides(board, point, WHITE) != 0)
    return lead


@inline
def reward(rules: GoTables, lead: int) -> int:
    """Return Black's reward for a lead that leaves out the komi."""
    return BLACK_WINS if lead > rules.komi else DRAW if lead == rules.komi else WHITE_WINS
