"""Making a network's planes from a built-in game's states, in compiled code."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...games.cells import CODES
from ...games.game import Game
from ...games.native.compiler import entry, inline
from ...games.native.intrinsics import call, copy_words
from ...games.native.structs import Pointer, Struct, offset
from ...games.observation import PLANE_VALUES, board_side, cells_entry, own_planes
from ...protocol.errors import InputError, choose, quoted
from .leaves import Batch, Leaves

OWN, ALPHAZERO, LEELA, ELF = "dmcts", "alphazero", "leela", "elf"
USUAL_POSITIONS = 8  # in the planes of AlphaGo Zero and its heirs
_TURN_PLANES = {
    ALPHAZERO: ("black_turn",),
    LEELA: ("black_turn", "white_turn"),
    ELF: ("black_turn", "white_turn"),
}


class Plane(NamedTuple):
    """One of the kinds in PLANE_VALUES, for the position `age` moves ago. The mover is the present one."""

    kind: str
    age: int = 0

    def __str__(self) -> str:
        return f"{self.kind}{self.age or ''}"


def parse_planes(text: str, game: Game, count: int | None) -> list[Plane]:
    """Return the planes that `eval_planes` names. A layout takes as much history as fits in `count`."""
    text = text.lower()
    if text == OWN:
        return list(map(Plane, own_planes(game)))
    if text in _TURN_PLANES:
        turn = list(map(Plane, _TURN_PLANES[text]))
        ages = range(max((count - len(turn)) // 2, 1) if count else USUAL_POSITIONS)
        stones = [Plane(kind, age) for age in ages for kind in ("mover", "opponent")]
        return [*(sorted(stones) if text == LEELA else stones), *turn]
    planes = []
    for word in text.split("+"):
        if not (found := re.fullmatch(r"([a-z_]+)([0-9]{0,2})", word.strip())):
            raise InputError(f"eval_planes has no plane {quoted(word)}; write one like mover or opponent2")
        layouts = () if "+" in text or found[2] else (OWN, *_TURN_PLANES)
        planes.append(Plane(choose(found[1], [*PLANE_VALUES, *layouts], "plane"), int(found[2] or 0)))
    return planes


class Encoder(Struct):
    """What `fill_planes` needs to know about the game and the planes."""

    rules: int  # the address of the game's tables
    play: int  # the address of its function that makes a move
    cells: int  # the address of its function that writes the codes of a state's cells
    area: int  # the cells of a plane
    plane_count: int
    ages: Pointer[np.int64]  # of each plane
    values: Pointer[np.float32]  # each plane's table from PLANE_VALUES
    oldest: int  # the largest age
    origin: Pointer[np.uint64]  # the state up to `oldest` moves before the root
    past: Pointer[np.int16]  # the moves from there to the root
    past_count: int
    state: Pointer[np.uint64]  # scratch memory
    codes: Pointer[np.int8]  # scratch memory: the cells of each age


@inline
def _write_earlier_cells(encoder: Encoder, batch: Batch, row: int) -> None:
    """States do not remember their past, so the moves from the origin to the leaf are played again."""
    line = offset(batch.lines, row * batch.line_stride)
    length = encoder.past_count + batch.depths[row]
    for index in range((length + 1) * encoder.area, (encoder.oldest + 1) * encoder.area):
        encoder.codes[index] = 0
    copy_words(encoder.state, encoder.origin, batch.state_words)
    for ply in range(length):
        age = length - ply
        if age <= encoder.oldest:
            call(encoder.cells, encoder.rules, encoder.state, offset(encoder.codes, age * encoder.area))
        move = encoder.past[ply] if ply < encoder.past_count else line[ply - encoder.past_count]
        call(encoder.play, encoder.rules, encoder.state, move)


@entry
def fill_planes(encoder: Encoder, batch: Batch, planes: Pointer[np.float32]) -> int:
    """Write the planes of all leaves, one after another."""
    area = encoder.area
    for row in range(batch.count):
        call(encoder.cells, encoder.rules, offset(batch.states, row * batch.state_words), encoder.codes)
        if encoder.oldest:
            _write_earlier_cells(encoder, batch, row)
        for index in range(encoder.plane_count):
            values = offset(encoder.values, (2 * index + batch.colours[row]) * CODES)
            codes = offset(encoder.codes, encoder.ages[index] * area)
            plane = offset(planes, (row * encoder.plane_count + index) * area)
            for cell in range(area):
                plane[cell] = values[codes[cell]]
    return 0


class PlaneMaker:
    """Makes the given planes for a built-in game's leaves."""

    def __init__(self, game: Game, planes: Sequence[Plane]) -> None:
        cells = cells_entry(game)
        assert cells
        self._game = game
        self._past: Sequence[int] = ()
        self.shape = (len(planes), board_side(game), board_side(game))
        area = board_side(game) ** 2
        oldest = max(plane.age for plane in planes)
        self._encoder = Encoder(
            rules=game.rules,
            play=game.kernel.play.address,
            cells=cells.address,
            area=area,
            plane_count=len(planes),
            ages=np.array([plane.age for plane in planes], np.int64),
            values=np.stack([PLANE_VALUES[plane.kind] for plane in planes]),
            oldest=oldest,
            origin=game.initial_state(),
            state=game.initial_state(),
            codes=np.zeros((oldest + 1) * area, np.int8),
        )

    def _move_origin(self, past: Sequence[int]) -> None:
        game = self._game
        forgotten = max(len(past) - self._encoder.oldest, 0)
        origin = game.initial_state()
        for move in past[:forgotten]:
            game.kernel.play(game.rules, origin, move)
        recent = np.array(past[forgotten:], np.int16)
        self._encoder.set(origin=origin, past=recent, past_count=len(recent))
        self._past = tuple(past)

    def __call__(self, leaves: Leaves, past: Sequence[int]) -> np.ndarray:
        """Return an array of `shape` for each leaf. `past` has the game's moves up to the root."""
        if self._encoder.oldest and past != self._past:
            self._move_origin(past)
        planes = np.empty((len(leaves), *self.shape), np.float32)
        fill_planes(self._encoder, leaves.batch, planes)
        return planes
