"""The tables behind the evaluation, and the file that holds its weights."""

import base64
import functools
import json
import zlib
from pathlib import Path

import numpy as np

from .evaluation import FEATURES, SHAPES, STAGE_WEIGHTS, STAGES, STARTS

SHIPPED = Path(__file__).with_name("weights.json")
_BOARD = np.arange(64).reshape(8, 8)
SYMMETRIES = [np.rot90(board, turns).ravel() for board in (_BOARD, _BOARD.T) for turns in range(4)]


@functools.cache
def pattern_tables() -> tuple[np.ndarray, np.ndarray]:
    """Return `ReversiTables.digits` and `ReversiTables.starts`."""
    powers = np.zeros((64, FEATURES), np.uint16)  # what a disc on each square adds to each pattern's number
    starts = np.zeros(FEATURES, np.int32)
    feature = 0
    for shape, start in zip(SHAPES, STARTS, strict=False):
        images = [symmetry[list(shape)] for symmetry in SYMMETRIES]
        for squares in {frozenset(image): image for image in images}.values():
            powers[squares, feature] = 3 ** np.arange(len(shape))
            starts[feature] = start
            feature += 1
    bits = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.uint16)
    return bits @ powers.reshape(8, 8, FEATURES), starts


@functools.cache
def weight_numbers() -> np.ndarray:
    """Number the distinct weights of a stage. A pattern and its mirror image have the same number."""
    first = np.arange(STAGE_WEIGHTS)
    for shape, start in zip(SHAPES, STARTS, strict=False):
        places = first[start : start + 3 ** len(shape)].reshape((3,) * len(shape), order="F")
        for symmetry in SYMMETRIES:
            if set(image := symmetry[list(shape)]) == set(shape):
                places[...] = np.minimum(places, places.transpose([shape.index(square) for square in image]))
    return (np.cumsum(first == np.arange(STAGE_WEIGHTS)) - 1)[first]


def format_weights(distinct: np.ndarray) -> str:
    """Return the text of a weights file, given each stage's distinct weights as a row of int8."""
    changes = np.diff(distinct, axis=0, prepend=np.int8(0))  # they compress better than the weights
    stages = [base64.b64encode(zlib.compress(row.tobytes(), 9)).decode() for row in changes]
    return json.dumps({"stages": stages}, indent=1) + "\n"


@functools.cache
def load_weights(path: Path = SHIPPED) -> np.ndarray:
    """Read a weights file, and return `ReversiTables.weights`."""
    packed = b"".join(
        zlib.decompress(base64.b64decode(row)) for row in json.loads(path.read_text())["stages"]
    )
    distinct = np.frombuffer(packed, np.int8).reshape(STAGES, -1).cumsum(axis=0, dtype=np.int8)
    return distinct.take(weight_numbers(), axis=1)
