"""Go positions drawn as the board is printed, and their priors."""

import numpy as np

from dmcts.games.go.board import BLACK, PASS, WHITE, GoBoard, point_number
from dmcts.games.registry import load_game

LADDER = """
    .........
    .{}.......
    .........
    .........
    .........
    ......o..
    ......XO.
    .....OO..
    .........
"""


def position_of(diagram, mover, komi=7.5):
    """X is Black and O White; the stone in lower case was played last."""
    rows = diagram.split()[::-1]
    position = load_game(f"go:{len(rows)},komi={komi}").start()
    board = GoBoard.from_buffer(position.state.data)
    marks = [
        (mark, point_number(len(rows), y, x)) for y, row in enumerate(rows) for x, mark in enumerate(row)
    ]
    for mark, point in sorted(marks):
        if mark != ".":
            board.mover = BLACK if mark in "Xx" else WHITE
            position.play(point)
    board.mover, board.before_last = mover, PASS
    return position


def priors(position, prior="knowledge"):
    game = position.game
    moves, values = np.empty(game.max_moves, np.int16), np.empty(game.max_moves, np.float32)
    count = game.kernel.candidates(game.rules, position.state, game.priors.index(prior), moves, values)
    return {game.format_move(move): value for move, value in zip(moves[:count], values, strict=False)}
