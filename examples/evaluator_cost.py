"""Measures what dmcts itself spends on each evaluation, beside ONNX Runtime alone.

    python examples/evaluator_cost.py [PLAYOUTS]

The network is one random layer for Go 9, so that nearly all of the time is the search's. The elapsed time
limits what a rank can feed its device. The processor time adds up the search's thread and the evaluator's,
with their polling. Both are medians of rounds that take turns.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnx
import onnxruntime

import dmcts

PLANES, ACTIONS, BATCH, ROUNDS = (5, 9, 9), 82, 32, 5


def write_network(path: Path) -> None:
    """Write a network whose policy and value are each one product with random weights."""
    model = onnx.parser.parse_model(f"""
        <ir_version: 8, opset_import: ["" : 17]>
        trivial (float[batch, {", ".join(map(str, PLANES))}] board) => (float policy, float value) {{
            flat = Flatten(board)
            policy = MatMul(flat, policy_weights)
            lead = MatMul(flat, value_weights)
            value = Tanh(lead)
        }}""")
    chance = np.random.default_rng(1)
    for output, size, spread in zip(model.graph.output, (ACTIONS, 1), (0.1, 0.02), strict=True):
        output.type.tensor_type.ClearField("shape")
        weights = chance.normal(0, spread, (np.prod(PLANES), size)).astype(np.float32)
        model.graph.initializer.append(onnx.numpy_helper.from_array(weights, f"{output.name}_weights"))
    onnx.save(model, path)


def search(path: Path, playouts: int) -> int:
    """Search under the wall clock, and return the number of evaluations."""
    engine = f"serial,evaluator={path},eval_batch={BATCH},eval_provider=cpu"
    return dmcts.search(engine, game="go:9", clock="wall", playouts=playouts).playouts


def run_network(path: Path, playouts: int) -> int:
    """Run ONNX Runtime alone, with one thread as dmcts has, and return the number of evaluations."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    feeds = {"board": np.ones((BATCH, *PLANES), np.float32)}
    batches = -(-playouts // BATCH)
    for _ in range(batches):
        session.run(None, feeds)
    return batches * BATCH


def timed(evaluate: Callable[[Path, int], int], path: Path, playouts: int) -> np.ndarray:
    """Return the elapsed and the processor's microseconds for each evaluation."""
    began = np.array([time.perf_counter(), time.process_time()])
    evaluations = evaluate(path, playouts)
    return ([time.perf_counter(), time.process_time()] - began) / evaluations * 1e6


def main(playouts: int) -> None:
    """Print the times."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trivial.onnx")
        write_network(path)
        search(path, BATCH)  # loads and compiles
        rounds = [[timed(each, path, playouts) for each in (search, run_network)] for _ in range(ROUNDS)]
    whole, alone = np.swapaxes(rounds, 0, 1)
    rows = {"search with the network": whole, "ONNX Runtime alone": alone, "dmcts's own": whole - alone}
    print(f"{'µs an evaluation':24} {'elapsed':>9} {'processor':>9}")
    for label, times in rows.items():
        print(f"{label:24}", *(f"{median:9.1f}" for median in np.median(times, axis=0)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000)
