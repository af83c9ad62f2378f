"""Nothing that a rank holds or handles grows with the square of the ranks, or with all of them at rank 0."""

from pathlib import Path

import engine_parts
import pytest
import rank_parts

from dmcts.engines import catalog
from dmcts.engines.runtime.team import Team
from dmcts.engines.tools.job import run_on_team
from dmcts.protocol.setup import Budget, Setup


@pytest.fixture(autouse=True)
def ranks_find_their_parts(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(rank_parts.__file__).parent))


def test_a_ranks_buffers_are_in_the_estimate_and_stop_growing():
    def node_bytes(nodes):
        setup = Setup("loa", "wall", Budget(move_time=1))
        return catalog.resolve(f"root:{nodes},table=1MB", setup).node_bytes

    assert node_bytes(17) - node_bytes(1) == pytest.approx(16 * 38_400, rel=0.1)
    assert node_bytes(4096) == node_bytes(128) < node_bytes(1) + 3e6


def test_one_buffer_and_agreement_along_the_tree_change_no_game():
    virtual = ("self_play", "treesplit:7", "loa", "virtual", 3, {"move_time": 0.0005})
    wall = ("self_play", "treesplit:4", "loa", "wall", 2, {"playouts": 200})
    calls = (rank_parts.as_if_there_were_many, engine_parts.many, [virtual, wall])
    on_four, real = run_on_team(4, *calls)
    assert [on_four] == engine_parts.many(Team(), [virtual])
    assert all(stats.playouts >= 800 and stats.messages for _, stats in real)


def test_sketches_are_merged_on_their_way_to_rank_0():
    sketches, stats = run_on_team(3, rank_parts.answers_at_rank_0)
    assert sketches == 1
    assert stats.nodes / 3 < stats.distinct < stats.nodes
