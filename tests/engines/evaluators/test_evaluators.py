import json
import sqlite3
import sys

import numpy as np
import pytest
import python_games
from engine_parts import entries_of, new_player, nodes_of, on_ranks, searched
from python_games import spec

from dmcts.engines.evaluators.leaves import sample_leaves
from dmcts.engines.evaluators.loading import load_evaluator
from dmcts.engines.registry import SCHEMES
from dmcts.games.kernel import PlayoutJob
from dmcts.games.observation import CompiledState
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError
from dmcts.protocol.user_code import UserCodeError

ENGINES = [name if SCHEMES.load(name)[1].usually_alone else f"{name}:3" for name in SCHEMES.names()]
ENGINES = [*(name for name in ENGINES if name != "random"), "rootLeaf:2,threads=3", "treesplit:6,convoy=4"]


def judged(engine, function, time="eval_time=1ms"):
    return ",".join(filter(None, (engine, f"evaluator=python_games:{function}", time, "solver=false")))


def favourite(player):
    return player.position.format_move(player.verdict["moves"][player.verdict["visits"].argmax()])


@pytest.mark.parametrize("engine", ENGINES)
def test_every_scheme_follows_the_values_and_every_leaf_comes_back(engine):
    player = searched(judged(f"{engine},eval_batch=4", "perfect"), game=spec("Tower"), playouts=60)
    assert favourite(player) == "1"
    assert player.verdict["visits"].sum() > 0
    assert not any(
        entry.flights.any() for node in nodes_of(player) for entry in dict(entries_of(node)).values()
    )


@pytest.mark.parametrize("engine", ["serial", "leaf:3", "tds:3", "treesplit:4,n_dup=4", "rootTree:2"])
def test_priors_steer_the_whole_tree(engine):
    player = searched(judged(f"{engine},eval_batch=2", "likes_threes"), game=spec("Tower"), playouts=100)
    assert [player.position.format_move(move) for move in player.main_line()[:5]] == ["3"] * 5
    busy = [
        entry
        for node in nodes_of(player)
        for entry in dict(entries_of(node)).values()
        if entry.visits.sum() > 40
    ]
    assert len(busy) >= 3 and all(entry.visits[entry.moves == 2] > entry.visits.sum() / 2 for entry in busy)


def test_the_virtual_clock_charges_the_given_times():
    engine = judged("serial,eval_batch=8", "perfect", "eval_time=1ms,eval_position_time=0.5ms")
    new_player(engine, spec("Tower"))  # tries it out
    python_games.BATCHES.clear()
    player = searched(engine, game=spec("Tower"), playouts=79)
    assert python_games.BATCHES == [8] * 10  # with the root's priors
    assert player.team.member.local._devices.worked() == [10 * (10**9 + 8 * 5 * 10**8)]
    assert player.stats.seconds > 0.05


@pytest.mark.parametrize("engine", ["serial,eval_batch=8", "tree,threads=2,eval_batch=4"])
def test_the_wall_clock_evaluates_batches(engine):
    new_player(judged(engine, "perfect", ""), spec("Tower"), "wall")  # times it
    python_games.BATCHES.clear()
    player = searched(judged(engine, "perfect", ""), game=spec("Tower"), clock="wall", playouts=200)
    assert favourite(player) == "1" and player.verdict["visits"].sum() == 200
    assert 1 < max(python_games.BATCHES) <= player.config.settings["eval_batch"]


def test_games_repeat_on_any_number_of_ranks_and_run_on_real_ones():
    engine = f"treesplit:2,evaluator={python_games.__file__}:likes_threes,eval_batch=2"
    virtual = ("self_play", f"{engine},eval_time=1ms", "reversi", "virtual", 3, {"move_time": 0.02})
    wall = ("self_play", engine, "reversi", "wall", 2, {"playouts": 30})
    on_two = on_ranks(2, "many", [virtual, wall])
    assert on_two[0] == on_ranks(1, "many", [virtual])[0] and len(on_two[1]) == 2


@pytest.mark.parametrize("clock, time", [("virtual", "eval_time=1ms"), ("wall", "")])
def test_an_exception_stops_the_search(clock, time):
    python_games.BATCHES.clear()
    with pytest.raises(UserCodeError, match="the evaluator raised KeyError") as caught:
        searched(judged("serial,table=1000", "tires", time), game="reversi", clock=clock, move_time=3600)
    assert "in tires" in caught.value.__notes__[0]


@pytest.mark.parametrize(
    "engine, told",
    [
        (judged("serial", "too_sure"), "gives the value 2, but is read from -1 to 1"),
        (judged("serial", "short_priors"), "for each of 3 legal actions"),
        (judged("serial,window=2", "perfect"), "add window=0"),
        ("serial,eval_batch=4", "is for an engine with evaluator="),
        ("serial,evaluator=net.pt", "FILE.onnx"),
        ("serial,device=opencl", "only for reversi"),
    ],
)
def test_mistakes_are_named(engine, told):
    with pytest.raises(InputError, match=told):
        searched(engine, game=spec("Tower"))


def test_a_run_keeps_its_times_and_hashes(dmcts, tmp_path):
    (tmp_path / "judge.py").write_text("def judge(states):\n    return [0] * len(states), None\n")
    dmcts(
        "match",
        "serial,evaluator=judge.py:judge",
        "random",
        "--game",
        spec("Heap"),
        "--games",
        1,
        "--playouts",
        5,
    )
    with sqlite3.connect(tmp_path / "dmcts.db") as db:
        [(settings, costs)] = db.execute("select settings, costs from players where name != 'random'")
        [(plan,)] = db.execute("select plan from matches")
    assert len(json.loads(settings)["evaluator_hash"]) == 12
    assert json.loads(costs)["evaluator"] in json.loads(plan)["costs"].values()


@pytest.mark.parametrize(
    "name, planes, actions", [("loa", 3, 4096), ("reversi", 3, 65), ("hex:9", 3, 81), ("go:5", 5, 26)]
)
def test_planes_and_actions_are_as_documented(name, planes, actions):
    game, chance = load_game(name), np.random.default_rng(1)
    state, size = CompiledState(game, game.initial_state(), 0), game.size or 8
    assert state.num_distinct_actions() == actions
    for ply in range(12):
        action = int(chance.choice([action for action in state.legal_actions() if action != size * size]))
        row, column = divmod(action % (size * size), size)
        assert state.action_to_string(action).lower().endswith(f"{'abcdefghi'[column]}{row + 1}")
        assert state.observation_tensor()[0, row, column] == 0
        state.apply_action(action)
        tensor = state.observation_tensor()
        assert tensor.shape == (planes, size, size) and tensor[1, row, column] == 1
        assert (tensor[2] == ply % 2).all() and tensor[1 - ply % 2].sum() == str(state).count("X")


def write_model(path, shape, logits, value=0.0):
    """A model whose answers are constant, with its value as the first output."""
    onnx = pytest.importorskip("onnx")
    pytest.importorskip("onnxruntime")
    make, real = onnx.helper, onnx.TensorProto.FLOAT
    nodes, weights, outputs = [make.make_node("Flatten", ["x"], ["flat"])], [], []
    for name, bias in (("v", [value]), ("p", logits)):
        nodes.append(make.make_node("Gemm", ["flat", f"{name}w", f"{name}b"], [name]))
        weights.append(
            onnx.numpy_helper.from_array(np.zeros((np.prod(shape[1:]), len(bias)), "f"), f"{name}w")
        )
        weights.append(onnx.numpy_helper.from_array(np.array(bias, "f"), f"{name}b"))
        outputs.append(make.make_tensor_value_info(name, real, [shape[0], len(bias)]))
    graph = make.make_graph(nodes, "test", [make.make_tensor_value_info("x", real, shape)], outputs, weights)
    onnx.save(make.make_model(graph, opset_imports=[make.make_opsetid("", 17)], ir_version=8), path)
    return f"serial,evaluator={path},eval_batch=4"


@pytest.mark.parametrize("shape", [["n", 5, 5, 5], [3, 125]])
def test_a_model_s_policy_reaches_the_right_move(tmp_path, shape):
    player = searched(write_model(tmp_path / "net.onnx", shape, 9 * np.eye(26)[7]), game="go:5", playouts=30)
    assert favourite(player) == "C2" and len(player.config.plan.settings["evaluator_hash"]) == 12


@pytest.mark.parametrize(
    "shape, actions, value, told",
    [
        (["n", 3, 9, 9], 65, 0, r"needs an input of shape \[batch, 3, 8, 8\]"),
        (["n", 3, 8, 8], 64, 0, r"needs a policy of shape \[batch, 65\]"),
        (["n", 3, 8, 8], 65, 7, "tanh"),
    ],
)
def test_a_wrong_model_is_refused_with_what_is_right(tmp_path, shape, actions, value, told):
    with pytest.raises(InputError, match=told):
        new_player(write_model(tmp_path / "net.onnx", shape, np.zeros(actions), value), "reversi")


def test_missing_extras_name_their_command(tmp_path, monkeypatch):
    (tmp_path / "net.onnx").write_text("no model")
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match=r"pip install 'dmcts\[onnx\]'"):
        new_player(f"serial,evaluator={tmp_path}/net.onnx")


def test_opencl_playouts_agree_with_the_compiled_ones():
    pytest.importorskip("pyopencl")
    game, games = load_game("reversi"), 2000
    device, leaves = load_evaluator(None, game), sample_leaves(game, 120, games)
    try:
        device.open(0)
    except InputError as error:  # no usable driver; a kernel that does not build is a RunError
        pytest.skip(str(error))
    device.evaluate(leaves)
    job = PlayoutJob(policy=game.playouts.index("uniform"), scratch=np.zeros(game.scratch_words, np.uint64))
    means = np.array([game.kernel.playout(game.rules, state.copy(), job, games) for state in leaves.states])
    errors = leaves.values - means / (2 * games)
    spread = 0.5 * (2 / games) ** 0.5  # at most, of one difference
    assert np.abs(errors).max() < 4 * spread and abs(errors.mean()) < 4 * spread / len(errors) ** 0.5
    assert np.ptp(leaves.values) > 0.4  # so that agreeing is no accident

    player = searched("root:2,device=opencl,eval_time=1ms", game="reversi", playouts=4096)
    assert player.stats.playouts == 8192 and player.verdict["visits"].sum() == 32
