"""Measures what dmcts itself spends on each evaluation, beside ONNX Runtime alone.

    python examples/evaluator_cost.py [PLAYOUTS]

The network is one random layer for Go 9, so that nearly all of the time is the search's. Times are those of
the processor, for all threads together, as medians of rounds that take turns.
"""

import statistics
import sys
import tempfile
import time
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


def time_search(path: Path, playouts: int) -> float:
    """Return the microseconds of each evaluation in a search under the wall clock."""
    engine = f"serial,evaluator={path},eval_batch={BATCH},eval_provider=cpu"
    began = time.process_time()
    found = dmcts.search(engine, game="go:9", clock="wall", playouts=playouts)
    return (time.process_time() - began) / found.playouts * 1e6


def time_runtime(path: Path, playouts: int) -> float:
    """Return the microseconds of each evaluation in ONNX Runtime alone, with one thread as dmcts has."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    feeds = {"board": np.ones((BATCH, *PLANES), np.float32)}
    batches = -(-playouts // BATCH)
    began = time.process_time()
    for _ in range(batches):
        session.run(None, feeds)
    return (time.process_time() - began) / (batches * BATCH) * 1e6


def main(playouts: int) -> None:
    """Print the times."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trivial.onnx")
        write_network(path)
        time_search(path, BATCH)  # loads and compiles
        rounds = [(time_search(path, playouts), time_runtime(path, playouts)) for _ in range(ROUNDS)]
    whole, alone = map(statistics.median, zip(*rounds, strict=True))
    own = sorted(search - runtime for search, runtime in rounds)
    print(f"search with the network  {whole:5.1f} µs an evaluation")
    print(f"ONNX Runtime alone       {alone:5.1f} µs")
    print(f"dmcts's own              {statistics.median(own):5.1f} µs, from {own[0]:.1f} to {own[-1]:.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000)
