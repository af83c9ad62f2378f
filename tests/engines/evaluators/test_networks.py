"""Networks as people export them: each is read rightly, or refused, or warned of."""

import numpy as np
import pytest
from engine_parts import new_player
from onnx_networks import ALPHAZERO, ELF, LEELA, OWN, Graph, weights_of, write_constant, write_linear
from python_games import spec

import dmcts
from dmcts.engines import catalog
from dmcts.engines.evaluators.evaluator import Form
from dmcts.engines.evaluators.leaves import sample_leaves
from dmcts.engines.evaluators.loading import load_evaluator
from dmcts.games.observation import CompiledState
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError
from dmcts.protocol.setup import Budget, Setup
from dmcts.referee.diagnostics.evaluator_check import check_evaluator

GO, CONNECT_FOUR = "go:6", "openspiel:connect_four"
MOVES = "A2 A1 B1 C3 D4 pass E5 C2 D2"  # with a capture and a pass, and more than the planes remember
QUIET = "eval_provider=cpu,eval_time=1ms"


def tree_of(evaluator, game=GO, moves=MOVES, playouts=150):
    engine = f"serial,eval_batch=4,eval_time=1ms,evaluator={evaluator}"
    found = dmcts.search(engine, game=game, moves=moves, playouts=playouts)
    return {move["move"]: move["visits"] for move in found["root_moves"]}, found["main_line"], found["depth"]


def warnings_of(evaluator, game=GO):
    setup = Setup(game, "virtual", Budget(playouts=10))
    return "\n".join(catalog.resolve(f"serial,{QUIET},evaluator={evaluator}", setup).warnings)


def by_hand(states, known):
    """The linear network in NumPy, with earlier positions made from the states' moves."""
    game, values, priors = load_game(GO), [], []
    for state in states:
        replayed = CompiledState(game, game.initial_state(), 0)
        seen = [replayed.observation_tensor()]
        for action in state.history():
            replayed.apply_action(action)
            seen.insert(0, replayed.observation_tensor())
        assert (seen[0] == state.observation_tensor()).all()
        planes = {"black_turn": seen[0][2]}
        for age, tensor in enumerate(seen[:8]):
            planes |= {f"mover{age or ''}": tensor[age % 2], f"opponent{age or ''}": tensor[1 - age % 2]}
        sums = sum(np.tensordot(planes[name], WEIGHTS[name]) for name in known if name in planes)
        values.append(np.tanh(sums[-1]))
        priors.append(np.exp(sums[state.legal_actions()]))
    return values, priors


WEIGHTS = {plane: weights_of(plane, 6, 37) for plane in ALPHAZERO}


def without_history(states):
    return by_hand(states, OWN)


def with_history(states):
    return by_hand(states, ALPHAZERO)


@pytest.fixture(scope="module")
def expected():
    tree = tree_of(f"{__file__}:without_history")
    assert tree[2] > 2 and len(set(tree[0].values())) > 4  # so that being equal is no accident
    return tree


@pytest.mark.parametrize(
    "form, options",
    [
        ({}, ""),
        ({"policy": "Softmax"}, ""),
        ({"policy": "LogSoftmax"}, ""),
        ({"value": "sigmoid"}, "eval_value=sigmoid"),
        ({"view": "black"}, "eval_view=black"),
        ({"view": "white", "value": "sigmoid"}, "eval_view=white,eval_value=sigmoid"),
        ({"view": "opponent"}, "eval_view=opponent"),
        ({"value": "wdl"}, ""),
        ({"value": "wdl logits"}, ""),
        ({"value": "ldw"}, "eval_value=ldw"),
        ({"value": "wld logits"}, "eval_value=wld"),
        ({"channels_last": True}, ""),
        ({"channels_last": True, "flat": True}, "eval_channels=last"),
        ({"flat": True, "batch": 3}, ""),
        ({"extras": True}, ""),
        ({"mask": True, "policy": "Softmax", "batch": 1}, ""),
        ({"planes": LEELA}, ""),
        ({"planes": ALPHAZERO, "channels_last": True}, ""),
        ({"planes": ("black_turn", "opponent", "mover")}, "eval_planes=black_turn+opponent+mover"),
        ({"save_as_external_data": True, "location": "net.onnx_data", "size_threshold": 0}, ""),
    ],
    ids=str,
)
def test_every_form_gives_the_same_search(tmp_path, expected, form, options):
    assert tree_of(f"{write_linear(tmp_path / 'net.onnx', **form)},{options}") == expected


@pytest.mark.parametrize("moves", ["C3", MOVES])
def test_earlier_positions_reach_networks_and_functions(tmp_path, moves):
    wanted = tree_of(f"{__file__}:with_history", moves=moves, playouts=60)
    assert wanted != tree_of(f"{__file__}:without_history", moves=moves, playouts=60)
    for planes, option in ((LEELA, "auto"), (ALPHAZERO, "alphazero"), (ELF, "elf")):
        path = write_linear(tmp_path / f"{option}.onnx", planes=planes, known=ALPHAZERO)
        assert tree_of(f"{path},eval_planes={option}", moves=moves, playouts=60) == wanted


def test_a_policy_or_a_value_may_be_left_out(tmp_path):
    both = write_linear(tmp_path / "both.onnx")
    for part in ("policy", "value"):
        alone = tree_of(write_linear(tmp_path / f"{part}.onnx", **{part: None}))
        assert alone == tree_of(f"{both},eval_{part}_output=none") != tree_of(both)


def test_playouts_judge_the_leaves_of_a_policy_alone(tmp_path):
    path = write_constant(tmp_path / "net.onnx", ["n", 3, 5, 5], {"p": [0] * 25})
    found = dmcts.search(
        f"serial,evaluator={path},{QUIET}", game="hex:5", moves="c3 a1 c2 a2 c4 a3", playouts=60
    )
    assert found.value > 0.8 and found.depth < 5


@pytest.mark.parametrize("channels_last, positions", [(False, 1), (True, 1), (False, 2), (True, 3)])
def test_a_python_game_s_observations_are_moved_and_stacked(tmp_path, channels_last, positions):
    pyspiel = pytest.importorskip("pyspiel")
    game = load_game(CONNECT_FOUR)
    weights = np.random.default_rng(0).normal(0, 0.05, (3 * positions, 6, 7))
    taken = np.moveaxis(weights, 0, 2) if channels_last else weights
    graph = Graph()
    value = graph.Tanh(graph.MatMul(graph.Flatten("x"), taken.reshape(-1, 1)))
    path = graph.save(tmp_path / "net.onnx", {"x": ["n", *taken.shape]}, {"v": value})
    leaves = sample_leaves(game, 5)
    load_evaluator(path, game, Form(view="black")).evaluate(leaves)
    state, seen = pyspiel.load_game("connect_four").new_initial_state(), [0] * weights.size
    for row, move in enumerate(leaves.lines[4, :5]):
        seen = state.observation_tensor() + seen
        assert 2 * leaves.values[row] - 1 == pytest.approx(
            np.tanh(weights.ravel() @ seen[: weights.size]), abs=1e-5
        )
        state.apply_action(int(move))


def test_a_softmax_is_not_taken_twice_in_an_openspiel_game(tmp_path):
    pytest.importorskip("pyspiel")
    chances = np.where(np.arange(7) == 3, 0.9, 0.1 / 6)
    trees = [
        tree_of(write_constant(tmp_path / name, ["n", 126], {"p": policy, "v": [0]}), CONNECT_FOUR, "", 100)
        for name, policy in (("logits.onnx", np.log(chances)), ("softmax.onnx", chances))
    ]
    assert trees[0] == trees[1] and trees[0][0]["x3"] > 80


def test_a_go_network_may_pass_at_once(tmp_path):
    path = write_constant(tmp_path / "net.onnx", ["n", 5, 6, 6], {"v": [0], "p": 9 * np.eye(37)[36]})
    player = new_player(f"serial,evaluator={path},{QUIET}", f"{GO},komi=0.5", playouts=30)
    player.position.play_text("C3")
    player.position.play_text("D4")
    player.position.play_text("C4")
    player.position.play_text("pass")
    assert player.position.format_move(player.think()) == "pass"  # and wins by a stone


@pytest.mark.parametrize("files", [{"location": "net.onnx_data"}, {"all_tensors_to_one_file": False}])
def test_every_file_of_weights_is_hashed(tmp_path, files):
    hashes = set()
    for best in (3, 0):
        (folder := tmp_path / str(best)).mkdir()
        outputs = {"v": [0], "p": 9 * np.eye(37)[best]}
        path = write_constant(
            folder / "net.onnx", ["n", 180], outputs, save_as_external_data=True, size_threshold=0, **files
        )
        hashes.add(load_evaluator(path, load_game(GO)).source_hash)
    assert (tmp_path / "3/net.onnx").read_bytes() == (tmp_path / "0/net.onnx").read_bytes()
    assert len(hashes) == 2


@pytest.mark.parametrize(
    "shape, outputs, options, told",
    [
        ([3, 9, 9], {"v": [0]}, "", r"needs an input of shape \[batch, 3, 8, 8\]"),
        ([4, 8, 8], {"v": [0]}, "", "name its planes with eval_planes="),
        ([3, 8, 8], {"v": [0]}, "eval_channels=last", r"\[batch, 8, 8, 3\]"),
        ([3, 8, 8], {"v": [0]}, "eval_planes=lela", "did you mean 'leela'"),
        ([192], {"v": [0], "p": [0] * 64}, "", r"needs a policy of shape \[batch, 65\]"),
        ([192], {"v": [0, 0], "p": [0] * 65}, "", "needs a value of shape"),
        ([192], {"a": [0], "b": [0]}, "", "could be a or b; name it with eval_value_output="),
        ([192], {"v": [0]}, "eval_value_output=w", "unknown output"),
        ([192], {"v": [7]}, "", "end it with a tanh"),
        ([192], {"v": [np.nan]}, "", "the value nan"),
        ([192], {"v": [0, np.inf, 0]}, "", "mend its weights"),
        ([192], {"v": [-0.5]}, "eval_value=sigmoid", "write eval_value=tanh"),
        ([192], {"v": [0]}, "eval_value=wdl", "does not fit"),
        ([192], {"v": [0], "p": [np.nan] * 65}, "", "a policy with NaN"),
        ([192], {"v": [0], "p": [-1] * 65}, "eval_policy=probabilities", "write eval_policy=logits"),
    ],
)
def test_a_wrong_model_is_refused_with_what_is_right(tmp_path, shape, outputs, options, told):
    with pytest.raises(InputError, match=told):
        warnings_of(f"{write_constant(tmp_path / 'net.onnx', ['n', *shape], outputs)},{options}", "reversi")


def test_a_policy_that_turns_nan_later_stops_the_search(tmp_path):
    graph = Graph()
    room = graph.Sub(20, graph.MatMul("x", np.repeat([1, 1, 0], 64)[:, None] * np.ones(65)))
    path = graph.save(tmp_path / "net.onnx", {"x": ["n", 192]}, {"p": graph.Sqrt(room)})
    player = new_player(f"serial,evaluator={path},{QUIET}", "reversi", playouts=20)
    with pytest.raises(InputError, match="a policy with NaN"):
        for _ in range(20):
            player.position.play(player.think())


def test_guesses_are_said_aloud(tmp_path):
    leela = write_linear(tmp_path / "leela.onnx", planes=LEELA, policy="Softmax", value=None)
    assert "taken to be eval_planes=leela" in warnings_of(leela)
    assert not warnings_of(f"{leela},eval_planes=leela")
    assert "write eval_policy=probabilities" in warnings_of(f"{leela},eval_policy=logits")
    sigmoid = write_linear(tmp_path / "sigmoid.onnx", policy="Sigmoid", value=None)
    assert "stays between 0 and 1" in warnings_of(sigmoid)
    assert not warnings_of(f"{sigmoid},eval_policy=logits")
    cube = write_constant(tmp_path / "cube.onnx", ["n", 5, 5, 5], {"v": [0]})
    assert "eval_channels=last" in warnings_of(cube, "go:5")
    assert not warnings_of(f"{cube},eval_channels=first", "go:5")


def knows_heaps(states):
    return np.array([0.8 if state.stones % 4 else -0.8 for state in states]), None


def for_player_0(states):
    return knows_heaps(states)[0] * [1 - 2 * state.player for state in states], None


def from_0_to_1(states):
    return (for_player_0(states)[0] + 1) / 2, None


def for_the_other(states):
    return -knows_heaps(states)[0], None


def losses_first(states):
    return [[0.1, 0, 0.9] if value > 0 else [0.9, 0, 0.1] for value in knows_heaps(states)[0]], None


@pytest.mark.parametrize(
    "function, better",
    [
        ("for_player_0", "eval_view=black"),
        ("from_0_to_1", "eval_view=black,eval_value=sigmoid"),
        ("for_the_other", "eval_view=opponent"),
        ("losses_first,eval_value=wdl", "eval_value=ldw"),
    ],
)
def test_values_that_contradict_their_reading_name_the_better_option(function, better):
    engine, game = f"serial,eval_time=1ms,evaluator={__file__}:{function}", spec("Heap")
    [warning] = catalog.resolve(engine, Setup(game, "virtual", Budget(playouts=10))).warnings
    assert warning.endswith(f"; try {better}")
    last = check_evaluator(engine, game, catalog)[-1]
    assert (last.status, last.mend) == ("fail", f"try {better}")
    mended = check_evaluator(f"{engine.removesuffix(',eval_value=wdl')},{better}", game, catalog)
    assert mended[-1].status == "pass"
    opinions = {finding.name: finding.detail for finding in mended}
    assert opinions["white to move wins"].startswith("value +0.80")


@pytest.mark.long
def test_check_shows_how_a_network_is_read(tmp_path, dmcts):
    write_linear(tmp_path / "net.onnx", policy="Softmax", value="wdl logits", channels_last=True, extras=True)
    lines = dmcts("check", "--evaluator", "net.onnx,eval_provider=cpu", "--game", GO).stdout
    for words in ("channels last", "output p, as probabilities", "logits of win, draw, loss", "moves_left"):
        assert words in lines
    steps = dmcts.json("check", "serial,evaluator=net.onnx", "--game", GO, "--playouts", 5)["steps"]
    assert {"black to move wins", "white to move loses", "plays black"} <= {step["name"] for step in steps}
