import json
import os
import sqlite3
import sys

import numpy as np
import pytest
import python_games
from engine_parts import entries_of, new_player, nodes_of, on_ranks, searched
from python_games import spec

import dmcts as api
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
        (judged("serial,eval_planes=leela", "perfect"), "eval_planes is not for a Python function"),
        (judged("serial,eval_value=sigmoid", "perfect"), "write eval_value=tanh"),
        ("serial,device=opencl", "only for reversi"),
    ],
)
def test_mistakes_are_named(engine, told):
    with pytest.raises(InputError, match=told):
        searched(engine, game=spec("Tower"))


def visits_by_move(engine, game, **options):
    found = api.search(f"{engine},eval_time=1ms", game=game, **options)
    return {move["move"]: move["visits"] for move in found["root_moves"]}


@pytest.mark.parametrize("game, centre", [("go:5", "C3"), ("hex:5", "c3")])
def test_no_priors_are_equal_priors(game, centre):
    without, spelt_out = (
        visits_by_move(f"serial,evaluator=python_games:{name}", game, playouts=200)
        for name in ("centre", "centre_with_equal_priors")
    )
    assert without == spelt_out and without[centre] > 100


def test_flat_priors_have_defaults_under_which_every_move_is_tried():
    visits = visits_by_move("serial,evaluator=python_games:centre", "hex:11", playouts=200)
    assert visits["f6"] == max(visits.values()) > 50
    flat, sharp = (
        new_player(judged("serial", name), spec("Tower")).config.settings
        for name in ("perfect", "likes_threes")
    )
    assert flat["fpu"] > sharp["fpu"] == -0.1


def test_a_function_may_be_a_policy_alone():
    player = searched(judged("serial", "no_values"), game=spec("Heap"), playouts=1500)
    assert favourite(player) == "1"  # which only the playouts and the game's end can show


def test_the_load_and_the_trace_describe_the_devices(tmp_path):
    engine = judged("rootTree:2,threads=2,eval_batch=4", "likes_threes", "eval_time=5ms")
    found = api.search(engine, game="reversi", playouts=39, trace=tmp_path / "trace.json")
    assert found.load > 0.9
    events = json.loads((tmp_path / "trace.json").read_text())["traceEvents"]
    devices = {event["tid"] for event in events if event.get("args") == {"name": "device"}}
    batches = [event for event in events if event.get("cat") == "device"]
    assert len(devices) == 2 and {batch["tid"] for batch in batches} == devices
    assert {batch["dur"] for batch in batches} == {5000}
    assert sum(batch["args"]["leaves"] for batch in batches) == found.playouts + 2  # with the roots' priors


def test_a_wall_clock_s_load_is_the_device_s():
    player = searched(judged("serial", "sleepy", ""), game=spec("Tower"), clock="wall", playouts=20)
    assert player.stats.load * player.stats.seconds >= 21 * python_games.NAP


def test_the_forecast_counts_the_evaluator_s_real_time():
    engine = judged("serial", "perfect", "eval_time=1s")
    forecast = api.match(engine, engine, game=spec("Heap"), move_time=100, games=10, dry_run=True)
    assert forecast.processor_seconds < 100  # of the 7,000 that the virtual clock counts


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


def test_missing_extras_name_their_command(tmp_path, monkeypatch):
    (tmp_path / "net.onnx").write_text("no model")
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match=r"pip install 'dmcts\[onnx\]'"):
        new_player(f"serial,evaluator={tmp_path}/net.onnx")


@pytest.fixture
def opencl():
    """The OpenCL playouts. CI installs a driver, so there its absence is a failure."""
    if not os.environ.get("CI"):
        pytest.importorskip("pyopencl")
    device = load_evaluator(None, load_game("reversi"))
    if device.refusal and not os.environ.get("CI"):
        pytest.skip(device.refusal)
    device.open()
    return device


@pytest.mark.long
def test_an_opencl_match_is_played_and_says_where(opencl, dmcts):
    flags = "--game", "reversi", "--games", 2, "--playouts", 512, "--concurrency", 1
    done = dmcts("match", "serial,device=opencl", "random", *flags, "--json")
    assert json.loads(done.stdout)["games"] == 2 and opencl.provider in done.stdout
    if opencl.fallback:
        assert done.stderr.count("device=opencl runs on the processor") == 1
        refused = dmcts("match", "serial,device=opencl,eval_provider=gpu", "random", *flags, code=2)
        assert "OpenCL finds no GPU" in refused.stderr


@pytest.mark.long
def test_opencl_playouts_agree_with_the_compiled_ones(opencl):
    game, games = load_game("reversi"), 2000
    leaves = sample_leaves(game, 120, games)
    opencl.evaluate(leaves)
    job = PlayoutJob(policy=game.playouts.index("uniform"), scratch=np.zeros(game.scratch_words, np.uint64))
    means = np.array([game.kernel.playout(game.rules, state.copy(), job, games) for state in leaves.states])
    errors = leaves.values - means / (2 * games)
    spread = 0.5 * (2 / games) ** 0.5  # at most, of one difference
    assert np.abs(errors).max() < 4 * spread and abs(errors.mean()) < 4 * spread / len(errors) ** 0.5
    assert np.ptp(leaves.values) > 0.4  # so that agreeing is no accident

    player = searched("root:2,device=opencl,eval_time=1ms", game="reversi", playouts=4096)
    assert player.stats.playouts == 8192 and player.verdict["visits"].sum() == 32
