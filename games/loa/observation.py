"""Lines of Action as an evaluator sees it. An action is the number of its move."""

from ..cells import chessboard_cells

cells = chessboard_cells
