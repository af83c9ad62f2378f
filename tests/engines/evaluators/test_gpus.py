"""The choice of provider and device. No GPU is here, so these see what ONNX Runtime is asked, and says."""

import os
import subprocess
import sys
import types
from pathlib import Path

import pytest
from engine_parts import new_player
from onnx_networks import write_constant

from dmcts.engines import catalog
from dmcts.engines.config.evaluator_options import timing_identity
from dmcts.engines.evaluators import gpus
from dmcts.engines.runtime.devices import DeviceReport, devices_in_use
from dmcts.games.registry import load_game
from dmcts.protocol.errors import InputError
from dmcts.protocol.mpiexec import local_job
from dmcts.protocol.setup import Budget, Setup

runtime = pytest.importorskip("onnxruntime")
SETUP = Setup("reversi", "wall", Budget(playouts=10))
TELLING_JUDGE = """
import os
open("gpu" + os.environ["CUDA_VISIBLE_DEVICES"], "w").close()
def judge(states):
    return [0] * len(states), None
"""
without_gpu = pytest.mark.skipif(
    not set(runtime.get_available_providers()) <= {"AzureExecutionProvider", "CPUExecutionProvider"},
    reason="this ONNX Runtime has more than the processor",
)


@pytest.fixture
def engine(tmp_path):
    return f"serial,evaluator={write_constant(tmp_path / 'net.onnx', ['n', 192], {'v': [0]})}"


@pytest.fixture
def become(monkeypatch):
    """Makes this process a rank of a job whose ranks are dealt to `hosts`."""
    monkeypatch.setattr(gpus, "_claim", gpus._Claim())

    def rank_of(hosts, rank, visible, slot=""):
        gpus.show_all_gpus()
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
        monkeypatch.setenv("DMCTS_SLOT", slot)
        job = types.SimpleNamespace(
            rank=rank,
            allgather=lambda own: [own if host == hosts[rank] else (host, own[1]) for host in hosts],
        )
        gpus.note_place(job)
        return os.environ["CUDA_VISIBLE_DEVICES"]

    return rank_of


@pytest.mark.parametrize(
    "hosts, visible, slot, taken",
    [
        ("aabb", "4,6", "", "4 6 4 6"),
        ("abab", "4,6", "", "4 4 6 6"),
        ("abaa", "GPU-1f, MIG-2e", "", "GPU-1f GPU-1f MIG-2e GPU-1f"),
        ("aaa", "1,0,-1,2", "", "1 0 1"),
        ("aa", "3", "", "3 3"),
        ("aa", "0,1,2,3", "1", "2 3"),
    ],
)
def test_ranks_take_their_host_s_visible_gpus_in_turn(become, hosts, visible, slot, taken):
    assert [become(hosts, rank, visible, slot) for rank in range(len(hosts))] == taken.split()


@pytest.mark.long
def test_a_function_on_real_ranks_sees_its_own_gpu_alone(tmp_path):
    (tmp_path / "judge.py").write_text(TELLING_JUDGE)
    words = ["engine", "root:2,evaluator=judge.py:judge", "--stdio", "--game", "reversi", "--playouts", "5"]
    command, environment = local_job(2, [sys.executable, "-m", "dmcts.cli", *words])
    environment["CUDA_VISIBLE_DEVICES"] = "5,7"
    subprocess.run(command, env=environment, cwd=tmp_path, input=b"genmove b\nquit\n", check=True)
    assert {path.name for path in tmp_path.glob("gpu*")} == {"gpu5", "gpu7"}


@pytest.mark.long
def test_rank_0_of_a_second_game_loads_its_evaluator_on_its_own_gpu(tmp_path, dmcts):
    (tmp_path / "judge.py").write_text(TELLING_JUDGE)
    launcher = f"env DMCTS_SLOT=1 {Path(sys.executable).with_name('mpiexec.gforker')} -n {{ranks}}"
    flags = "--game", "reversi", "--games", 1, "--playouts", 3, "--ranks", 2, "--launcher", launcher
    engine = "root:2,evaluator=judge.py:judge,eval_time=1ms"
    dmcts("match", engine, "random", *flags, env=os.environ | {"CUDA_VISIBLE_DEVICES": "4,5,6,7"})
    assert {path.name for path in tmp_path.glob("gpu*")} == {"gpu4,5,6,7", "gpu6", "gpu7"}  # with the referee


def test_a_search_in_the_user_s_process_hides_no_gpu(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "5,7")
    new_player("serial,evaluator=python_games:centre,eval_time=1ms", "reversi")
    assert os.environ["CUDA_VISIBLE_DEVICES"] == "5,7"


@without_gpu
@pytest.mark.filterwarnings("ignore:Specified provider")
def test_a_provider_that_does_not_load_is_found_out(engine, become, monkeypatch):
    """The real runtime gets the request and goes on without, as a GPU build does that has no driver."""
    asked, create = [], runtime.InferenceSession._create_inference_session

    def spy(session, providers, *others):
        asked.append((providers, os.environ["CUDA_VISIBLE_DEVICES"]))
        create(session, providers, *others)

    monkeypatch.setattr(runtime.InferenceSession, "_create_inference_session", spy)
    names = ["TensorrtExecutionProvider", "CUDAExecutionProvider", "CPUExecutionProvider"]
    assert set(names) <= set(runtime.get_all_providers())
    monkeypatch.setattr(runtime, "get_available_providers", lambda: names)
    become("abab", 2, "4,6")
    [warning] = catalog.resolve(engine, SETUP).warnings
    assert "runs on the processor, since the provider cuda failed" in warning
    assert asked[0] == ([(names[1], {"device_id": 1, "cudnn_conv_algo_search": "HEURISTIC"})], "4,6")
    with pytest.raises(InputError, match="cannot have eval_provider=tensorrt"):
        catalog.resolve(f"{engine},eval_provider=TensorrtExecutionProvider", SETUP)
    assert [(name, options["device_id"]) for name, options in asked[2][0]] == [(names[0], 1), (names[1], 1)]


@without_gpu
def test_the_processor_is_a_warning_or_an_error_unless_it_was_asked_for(engine):
    assert "net.onnx runs on the processor" in catalog.resolve(engine, SETUP).warnings[0]
    assert not catalog.resolve(f"{engine},eval_provider=CPU", SETUP).warnings
    for provider, told in (
        ("gpu", "has no GPU provider"),
        ("cuda", "no cuda provider"),
        ("cdua", "mean 'cuda'"),
    ):
        with pytest.raises(InputError, match=told):
            catalog.resolve(f"{engine},eval_provider={provider}", SETUP)


@without_gpu
def test_a_referee_needs_no_gpu_if_it_is_told_the_times_but_the_engine_does(engine):
    engine += ",eval_provider=cuda,eval_time=1ms"
    assert catalog.resolve(engine, SETUP).settings["eval_time"] == "1ms"
    with pytest.raises(InputError, match="no cuda provider"):
        new_player(engine, "reversi", "wall")


def test_times_are_kept_by_provider():
    settings, game = {"evaluator": "net.onnx", "batch": 1}, load_game("reversi")
    evaluators = [
        types.SimpleNamespace(source_hash="1", provider=name) for name in ("cpu", "cuda", "tensorrt")
    ]
    assert len({timing_identity(evaluator, settings, game) for evaluator in evaluators}) == 3


def test_one_rank_on_the_processor_shows():
    reports = [DeviceReport("cuda", None), DeviceReport("cpu", "it fell back"), DeviceReport("cuda", None)]
    assert devices_in_use(reports) == ("cuda+cpu", ["it fell back"])


@without_gpu
@pytest.mark.long
def test_a_match_stores_the_provider_and_says_it_once(engine, dmcts):
    done = dmcts("match", engine, "random", "--game", "reversi", "--games", 1, "--playouts", 3, "--json")
    assert done.stderr.count("runs on the processor") == 1 and '"provider": "cpu"' in done.stdout
