"""One small linear network, written as ONNX models of many forms."""

import zlib

import numpy as np
import pytest

onnx = pytest.importorskip("onnx")
pytest.importorskip("onnxruntime")

OWN = ("mover", "opponent", "black_turn")
_EARLIER = [f"{age or ''}" for age in range(8)]
ALPHAZERO = (*(side + age for age in _EARLIER for side in ("mover", "opponent")), "black_turn")
ELF = (*ALPHAZERO, "white_turn")
LEELA = (*(side + age for side in ("mover", "opponent") for age in _EARLIER), "black_turn", "white_turn")


def weights_of(plane, side, actions):
    """A plane's weights for the policy and, last, the value. Their sums are exact in any order."""
    chance = np.random.default_rng(zlib.crc32(plane.encode()))
    return chance.integers(-16, 17, (side, side, actions + 1)) / np.array([32] * actions + [256])


class Graph:
    """Operators are methods, such as `graph.Add(a, 1)`, which return the name of their result."""

    def __init__(self):
        self.nodes, self.weights = [], []

    def _name(self, value):
        if isinstance(value, str):
            return value
        self.weights.append(onnx.numpy_helper.from_array(np.array(value, "f"), f"w{len(self.weights)}"))
        return self.weights[-1].name

    def __getattr__(self, operator):
        def add(*inputs, name=None, **attributes):
            name = name or f"t{len(self.nodes)}"
            self.nodes.append(
                onnx.helper.make_node(operator, list(map(self._name, inputs)), [name], **attributes)
            )
            return name

        return add

    def save(self, path, inputs, outputs, **options):
        def tensor(name, shape=None):
            return onnx.helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)

        ends = [tensor(self.Identity(source, name=name)) for name, source in outputs.items()]
        starts = [tensor(*item) for item in inputs.items()]
        graph = onnx.helper.make_graph(self.nodes, "test", starts, ends, self.weights)
        model = onnx.helper.make_model(graph, opset_imports=[onnx.helper.make_opsetid("", 17)], ir_version=8)
        onnx.save(model, path, **options)
        return str(path)


def write_constant(path, shape, outputs, **options):
    """A model that always gives the same `outputs`, which are lists by name."""
    graph = Graph()
    flat, size = graph.Flatten("x"), np.prod(shape[1:])
    ends = {name: graph.Gemm(flat, np.zeros((size, len(row))), row) for name, row in outputs.items()}
    return graph.save(path, {"x": shape}, ends, **options)


def _value_as(graph, value, form):
    if form == "sigmoid":
        return graph.Mul(graph.Add(value, 1), 0.5)
    if form == "tanh":
        return value
    up, down = graph.Mul(graph.Add(value, 1), 0.5), graph.Mul(graph.Sub(1, value), 0.5)
    chances = {"w": graph.Mul(up, up), "d": graph.Mul(graph.Mul(up, down), 2), "l": graph.Mul(down, down)}
    three = graph.Concat(*(chances[letter] for letter in form[:3]), axis=1)
    return graph.Add(graph.Log(three), 3) if form.endswith("logits") else three


def write_linear(
    path,
    side=6,
    actions=37,
    planes=(*OWN, "ko", "passed"),
    known=OWN,
    channels_last=False,
    flat=False,
    batch="n",
    policy="Identity",
    value="tanh",
    view="mover",
    extras=False,
    mask=False,
    **options,
):
    """A model that takes `planes`, and has weights for the `known` ones."""
    graph = Graph()
    weights = np.array([weights_of(plane, side, actions) * (plane in known) for plane in planes])
    turn = np.zeros((*weights.shape[:3], 1))
    turn[planes.index("black_turn"), 0, 0] = 2
    if channels_last:
        weights, turn = np.moveaxis(weights, 0, 2), np.moveaxis(turn, 0, 2)
    inputs = {"x": [batch, turn.size] if flat else [batch, *weights.shape[:3]]}
    rows, weights = graph.Flatten("x"), weights.reshape(-1, actions + 1)
    logits, lead = graph.MatMul(rows, weights[:, :-1]), graph.Tanh(graph.MatMul(rows, weights[:, -1:]))
    if view in ("black", "white"):
        lead = graph.Mul(lead, graph.Sub(graph.MatMul(rows, turn.reshape(-1, 1)), 1))
    if view in ("opponent", "white"):
        lead = graph.Neg(lead)
    if mask:
        inputs["legal"] = [batch, actions]
        logits = graph.Add(logits, graph.Log("legal"))
    outputs = {"v": _value_as(graph, lead, value)} if value else {}
    if policy:
        outputs["p"] = getattr(graph, policy)(logits)
    if extras:
        others = {"moves_left": graph.Exp(lead), "reply": graph.Neg(logits), "features": rows}
        outputs = others | outputs
    return graph.save(path, inputs, outputs, **options)
