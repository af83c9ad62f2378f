"""The vector paths are vectorised, and the portable paths give the same results."""

import os
import re
import subprocess
import sys

import pytest

from dmcts.games.native.intrinsics import has_feature

pytestmark = pytest.mark.long  # both tests compile games afresh

FINGERPRINT = """
import numpy as np
from dmcts.games.kernel import PlayoutJob
from dmcts.games.native.intrinsics import has_feature
from dmcts.games.registry import load_game
from dmcts.games.samegame.game import SameGame

print(has_feature("bmi2"))
puzzle = SameGame(["".join("RGBY"[x * x * y // 5 % 4] for x in range(16)) for y in range(16)])
for game in [*map(load_game, ["loa", "hex:11", "hex:19", "reversi"]), puzzle]:
    position = game.start()
    for ply in range(20):
        moves = position.legal_moves()
        position.play(moves[ply * 7 % len(moves)])
    print(position.moves, position.key())
    for policy in range(len(game.playouts)):
        job = PlayoutJob(policy=policy, scratch=np.zeros(game.scratch_words, np.uint64))
        print(game.kernel.playout(game.rules, position.state.copy(), job, 499), job.seed, job.plies)
"""

# Cached code has no assembly, so this compiles afresh.
ASSEMBLY = """
from dmcts.games.reversi.playouts import playout
print(playout._compiled._library.get_asm_str())
"""


def run(script, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=True
    ).stdout


def test_a_generic_processor_plays_the_same_games():
    own, generic = run(FINGERPRINT).splitlines(), run(FINGERPRINT, NUMBA_CPU_NAME="generic").splitlines()
    assert generic[0] == "False" and generic[1:] == own[1:] and len(own) > 10


@pytest.mark.skipif(not has_feature("avx2"), reason="this processor lacks AVX2")
def test_reversi_batches_run_in_vector_registers(tmp_path):
    assembly = run(ASSEMBLY, DMCTS_CACHE=str(tmp_path))
    # Eight directions take some fifty shifts to find the moves, in each of at least two registers.
    assert len(re.findall(r"vps[lr]lv?q\s.*%[yz]mm", assembly)) >= 100
