"""Opening an ONNX model on the right provider and device, and finding the files that hold its weights."""

import mmap
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...protocol.errors import InputError, choose
from ...protocol.spec import AUTO
from ...protocol.user_code import import_extra
from .evaluator import ANY_GPU, CPU
from .gpus import own_device, show_all_gpus, visible_gpus

_SUFFIX = "executionprovider"
_GPUS = ("cuda", "migraphx", "rocm", "dml")  # in the order in which they are tried
# TensorRT builds an engine for minutes, and every build lists Azure, which runs no model here.
_ONLY_ON_REQUEST = ("tensorrt", "nvtensorrtrtx", "azure")
# A tensor's `external_data` in Protocol Buffers: field 13 and its length, the key, and the value's length.
_LOCATION = re.compile(rb"\x6a[\x80-\xff]?[\x00-\x7f]\x0a\x08location\x12([\x80-\xff]?[\x00-\x7f])")


def weight_files(path: Path) -> list[Path]:
    """Return the files beside a model that it names as its external data."""
    names = set()
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as model:
            for end, length in [(found.end(), found[1]) for found in _LOCATION.finditer(model)]:
                size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(length))
                names.add(model[end : end + size].decode(errors="replace"))
    except (OSError, ValueError):  # loading will say what is wrong with the file
        return []
    return [path.parent / name for name in sorted(names) if (path.parent / name).is_file()]


def brief(error: Exception) -> str:
    """Return the end of one of ONNX Runtime's long messages, which names the cause."""
    return " ".join(str(error).split())[-200:]


@dataclass(frozen=True)
class OnnxSession:
    """A loaded model, with `provider`, `fallback` and `refusal` as an Evaluator has them."""

    runtime_session: Any
    provider: str
    fallback: str | None = None
    refusal: str | None = None


def _by_short_name(providers: Sequence[str]) -> dict[str, str]:
    return {name.lower().removesuffix(_SUFFIX): name for name in providers}


def provider_options(provider: str) -> dict[str, Any]:
    """Return the options that put a provider on this rank's GPU, which is counted among the visible ones."""
    if provider not in (*_GPUS, "tensorrt", "nvtensorrtrtx"):
        return {}
    options: dict[str, Any] = {"device_id": own_device(len(visible_gpus()))}
    if provider == "cuda":  # by default it would try all algorithms at each new size of batch, in mid-search
        options["cudnn_conv_algo_search"] = "HEURISTIC"
    return options


def _load(runtime: Any, path: Path, provider: str, available: dict[str, str]) -> Any:
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # the other cores are other nodes'
    options.log_severity_level = 4  # errors are raised anyway
    chain = [provider, "cuda"] if provider == "tensorrt" and "cuda" in available else [provider]
    if "cuda" in chain and hasattr(runtime, "preload_dlls"):  # finds CUDA and cuDNN where pip has put them
        runtime.preload_dlls()
    providers = [(available[name], provider_options(name)) for name in chain]
    session = runtime.InferenceSession(str(path), options, providers=providers, enable_fallback=False)
    session.disable_fallback()  # or a failing GPU would be replaced by the processor in mid-run
    if session.get_providers()[0] != available[provider]:  # which is how it takes a missing library
        raise RuntimeError("its driver or libraries did not load")
    return session


def open_session(path: Path, wanted: str) -> OnnxSession:
    """Load a model on the provider that `eval_provider` asks for, or failing that on the processor.

    Even a refused session can show how the model is read, so that a referee needs no GPU of its own.
    """
    runtime = import_extra("onnxruntime", "onnx", "an .onnx evaluator")
    show_all_gpus()
    known = [AUTO, ANY_GPU, *_by_short_name(runtime.get_all_providers())]
    wanted = choose(wanted.lower().removesuffix(_SUFFIX), known, "value for eval_provider")
    available = _by_short_name(runtime.get_available_providers())
    others = [name for name in available if name not in (*_GPUS, *_ONLY_ON_REQUEST, CPU)]
    choices = {AUTO: [*_GPUS, *others], ANY_GPU: _GPUS, CPU: []}.get(wanted, [wanted])
    why = f"this ONNX Runtime has no {'GPU' if wanted in (AUTO, ANY_GPU) else wanted} provider"
    mend = "install a build that has, such as onnxruntime-gpu"
    for provider in filter(available.__contains__, choices):
        try:
            return OnnxSession(_load(runtime, path, provider, available), provider)
        except Exception as error:  # its errors share no other base
            why = f"the provider {provider} failed: {brief(error).rstrip('.')}"
            mend = "mend that"
    try:
        session = _load(runtime, path, CPU, available)
    except Exception as error:
        raise InputError(
            f"ONNX Runtime cannot load {path.name}: {brief(error)}; export the model again"
        ) from None
    mend += ", or write eval_provider=cpu"
    if wanted == CPU:
        return OnnxSession(session, CPU)
    if wanted == AUTO:
        return OnnxSession(session, CPU, fallback=f"{path.name} runs on the processor, since {why}; {mend}")
    return OnnxSession(
        session, CPU, refusal=f"{path.name} cannot have eval_provider={wanted}, since {why}; {mend}"
    )
