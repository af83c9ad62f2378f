import json
import os
from pathlib import Path

import pytest

from dmcts.engines import catalog
from dmcts.engines.registry import SCHEMES
from dmcts.games.samegame.board_files import read_boards
from dmcts.protocol.setup import Budget, Setup

BOARDS = Path(__file__).parents[2] / "examples" / "samegame.txt"


def test_schemes_lists_every_option(dmcts):
    listed, overview = dmcts.json("schemes"), dmcts("schemes").stdout
    assert [scheme["name"] for scheme in listed] == SCHEMES.names()
    assert all(scheme["name"] in overview for scheme in listed)
    [treesplit] = (scheme for scheme in listed if scheme["name"] == "treesplit")
    text = dmcts("schemes", "treesplit").stdout
    assert all(option["name"] in text and option["meaning"] in text for option in treesplit["options"])


def test_bench_runs_on_real_ranks_and_beside_openspiel(dmcts):
    speed = dmcts.json(
        "bench", "root:2", "--game", "hex:5", "--move-time", "50ms", "--rounds", 1, "--openspiel"
    )
    assert (speed["engine"], speed["clock"]) == ("root:2", "wall")
    assert speed["playouts_per_s"] > 0
    assert speed["times_openspiel"] == speed["simulations_per_s"] / speed["openspiel_per_s"] > 0


def test_bench_warns_by_the_cores_that_it_may_use(dmcts):
    def keep_one_core():
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])

    arguments = ("bench", "tree,threads=2", "--game", "hex:5", "--move-time", "10ms", "--rounds", 1)
    assert "more threads than" in dmcts(*arguments, preexec_fn=keep_one_core).stderr


@pytest.mark.long
def test_a_calibrated_table_is_one_that_engines_accept(dmcts, tmp_path):
    printed = dmcts.json("calibrate", "--game", "hex:7", "--searches", 12, "--output", "costs.json")
    assert json.loads((tmp_path / "costs.json").read_text()) == printed
    assert catalog.cost_table(Setup("hex:7", "virtual", Budget(playouts=1), costs=printed)) == printed
    assert min(printed[unit] for unit in ("select", "update", "send", "receive")) > 0


@pytest.mark.long
def test_solve_prints_lines_that_score_what_it_says(dmcts):
    arguments = ("solve", "root:2", BOARDS, "--playouts", 40)
    solved = dmcts.json(*arguments)
    assert solved == dmcts.json(*arguments)
    on_ranks = dmcts.json(*arguments, "--clock", "wall")
    for result in (solved, on_ranks):
        for board, solution in zip(read_boards(BOARDS), result["boards"], strict=True):
            assert board.replay_score(map(board.parse_move, solution["moves"])) == solution["score"]
        assert result["total"] == sum(solution["score"] for solution in result["boards"])


@pytest.mark.long
def test_solve_keeps_to_a_time_for_each_board(dmcts):
    solved = dmcts.json("solve", "root:2", BOARDS, "--time", "200ms")
    assert solved["budget"] == "200ms/board"
    for board, solution in zip(read_boards(BOARDS), solved["boards"], strict=True):
        assert board.replay_score(map(board.parse_move, solution["moves"])) == solution["score"]
        assert 0 < solution["seconds"] < 0.25
    assert "just one of" in dmcts("solve", "serial", BOARDS, "--time", "1s", "--playouts", 5, code=2).stderr
    assert "--beam-width" in dmcts("solve", "serial", BOARDS, "--beam-width", 10**9, code=2).stderr
