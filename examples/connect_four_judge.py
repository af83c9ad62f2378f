"""An evaluator for connect_four.py, which counts the cells that would complete a line of four.

dmcts match serial,evaluator=connect_four_judge.py:judge serial --game python:connect_four.py:ConnectFour
"""

import math

from connect_four import COLUMNS, ROWS, ConnectFour

BOARD = sum((2**ROWS - 1) << 7 * column for column in range(COLUMNS))
MIDDLE = (2**ROWS - 1) << 7 * (COLUMNS // 2)
COLUMN_WEIGHTS = (1, 2, 3, 4, 3, 2, 1)


def threats(own: int, empty: int) -> int:
    """Return the empty cells on which a disc would win."""
    cells = own << 1 & own << 2 & own << 3
    for step in (6, 7, 8):
        cells |= own << step & own << 2 * step & (own << 3 * step | own >> step)
        cells |= own >> step & own >> 2 * step & (own >> 3 * step | own << step)
    return cells & empty


def judge(states: list[ConnectFour]) -> tuple[list[float], list[list[int]]]:
    """Return each state's value for the mover, and the weights of its legal actions."""
    values, priors = [], []
    for state in states:
        own, other = state.discs[state.player], state.discs[1 - state.player]
        wins, losses = (threats(discs, BOARD & ~(own | other)) for discs in (own, other))
        lead = (
            2 * (wins.bit_count() - losses.bit_count())
            + (own & MIDDLE).bit_count()
            - (other & MIDDLE).bit_count()
        )
        cells = {column: 1 << 7 * column + state.heights[column] for column in state.legal_actions()}
        values.append(1.0 if wins & sum(cells.values()) else math.tanh(lead / 8))
        priors.append([100 if cell & (wins or losses) else COLUMN_WEIGHTS[at] for at, cell in cells.items()])
    return values, priors
