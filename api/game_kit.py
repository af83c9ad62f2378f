"""Everything that a game plug-in needs. docs/extending.md shows how the parts fit together."""

from .games.diagram import BLACK, WHITE, Diagram, Square, Stones
from .games.game import Game, IllegalMove, Position
from .games.kernel import BLACK_WINS, DRAW, UNFINISHED, WHITE_WINS, Kernel, PlayoutJob
from .games.native.compiler import entry, inline, native
from .games.native.intrinsics import copy_words, leading_zeros, popcount, shift_right, trailing_zeros
from .games.native.log import log
from .games.native.random import GOLDEN, below, mix
from .games.native.structs import Pointer, Struct, offset, stack, view
from .games.notation import draw_board
from .protocol.errors import InputError
from .protocol.spec import Option

__all__ = [
    "BLACK",
    "BLACK_WINS",
    "DRAW",
    "GOLDEN",
    "UNFINISHED",
    "WHITE",
    "WHITE_WINS",
    "Diagram",
    "Game",
    "IllegalMove",
    "InputError",
    "Kernel",
    "Option",
    "PlayoutJob",
    "Pointer",
    "Position",
    "Square",
    "Stones",
    "Struct",
    "below",
    "copy_words",
    "draw_board",
    "entry",
    "inline",
    "leading_zeros",
    "log",
    "mix",
    "native",
    "offset",
    "popcount",
    "shift_right",
    "stack",
    "trailing_zeros",
    "view",
]
