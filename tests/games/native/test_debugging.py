"""What helps to debug a compiled plug-in: its log, checked bounds, and short errors."""

import os
import subprocess
import sys

import pytest

from dmcts.protocol.errors import InputError

HEAD = """
from typing import Annotated
import numpy as np
from dmcts.game_kit import Pointer, Struct, entry, log, native, stack

class Board(Struct):
    cells: Annotated[Pointer[np.int64], 3]
    more: Pointer[np.int16]
"""
INDEXING = """
@native
def helper(board: Board, index: int) -> int:
    cells = board.cells
    return cells[index]

@entry
def read(board: Board, field: int, heap: int, room: int) -> int:
    few = stack(np.int64, 4)
    few[room] = (1, 2)[0]
    log("100%", field, 0.5, heap > 0)
    return helper(board, field) + board.more[heap] + few[room]

import os
board = Board(more=np.zeros(5, np.int16))
print(read(board, 2, 4, 3), flush=True)
for indices in ((3, 0, 0), (0, 5, 0), (0, 0, -1)):
    if os.fork() == 0:
        os._exit(read(board, *indices))
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


def test_log_and_bounds_work_even_with_the_jit_disabled(tmp_path):
    (tmp_path / "plugin.py").write_text(HEAD + INDEXING)
    environment = os.environ | {"DMCTS_CHECK_BOUNDS": "1", "NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, tmp_path / "plugin.py"], env=environment, capture_output=True, text=True
    )
    assert done.stdout.split() == ["1", "3", "3", "3"], done.stderr
    assert "log: 100% 2 0.5 1\n" in done.stderr
    errors = [line for line in done.stderr.splitlines() if "out of bounds" in line]
    assert "index 3 is out of bounds in cells[index] at" in errors[0]
    assert errors[0].endswith("plugin.py, line 13, which takes 0 to 2")
    assert "board.more[heap]" in errors[1] and errors[1].endswith("0 to 4")
    assert "index -1" in errors[2] and errors[2].endswith("0 to 3")


@pytest.mark.parametrize(
    ("body", "told"),
    [
        ("return board.cels[0]", r"Board has no field 'cels'; see .*, line 12, `return board.cels\[0\]`"),
        ("return bord.cells[0]", "cannot compile helper: .*'bord'"),
        ("return board.cells + board", "line 12"),
        ("print(board.cells[0])", "cannot call print; call the kit's log"),
    ],
)
def test_a_mistake_gives_one_line(tmp_path, monkeypatch, body, told):
    source = f"{HEAD}\n@native\ndef helper(board):\n    {body}\n"
    source += "@entry\ndef outer(board: Board) -> int:\n    return helper(board)\nouter.address\n"
    (tmp_path / "mistaken.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=told) as caught:
        import mistaken  # noqa: F401
    assert "\n" not in str(caught.value) and len(str(caught.value)) < 500
