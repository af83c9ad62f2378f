"""With DMCTS_CHECK_BOUNDS=1, every index in a plug-in's compiled code is checked by a call to Python.

A pointer has no length, so the check looks up its address. It knows the arrays inside structs, those on the
stack, and those that Python has handed over. Through any other pointer, every index passes.
"""

import ast
import ctypes
import inspect
import os
import textwrap
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types

from ...protocol.errors import RunError
from ...protocol.log_lines import LOG_PREFIX
from .structs import RecordsType, StructType, handed_over, llvm

_I64 = ir.IntType(64)
# The lengths of the arrays inside structs and on the stack, by address and item size.
_lengths: dict[tuple[int, int], int] = {}
# Where each checked index stands in the source, for the error message.
_places: list[str] = []


@ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 3)
def _note(start: int, size: int, count: int) -> None:
    _lengths[start, size] = count


def _allowed(start: int, size: int) -> range | None:
    """Return the indices that a pointer may take, or None if its array is unknown."""
    if (start, size) in _lengths:
        return range(_lengths[start, size])
    around = [(low, high) for low, high in list(handed_over.values()) if low <= start < max(high, low + 1)]
    if not around:
        return None
    low, high = max(around, key=lambda ends: ends[1] - ends[0])
    return range(-((start - low) // size), (high - start) // size)


@ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 4)
def _check(start: int, size: int, index: int, place: int) -> None:
    allowed = _allowed(start, size)
    if allowed is not None and index not in allowed:
        fits = f"which takes {allowed.start} to {allowed.stop - 1}" if allowed else "which is empty"
        os.write(2, f"{LOG_PREFIX}error: index {index} is out of bounds {_places[place]}, {fits}\n".encode())
        os._exit(RunError.exit_code)  # no exception can pass through compiled code


def _emit_call(builder: Any, name: str, pointer: Any, *numbers: Any) -> None:
    values = [builder.ptrtoint(pointer, _I64), *numbers]
    signature = ir.FunctionType(ir.VoidType(), [_I64] * len(values))
    builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _item_size(pointer: Any) -> Any:
    return _I64(pointer.record.size if isinstance(pointer, RecordsType) else pointer.dtype.bitwidth // 8)


@llvm
def _checked(sequence: Any, index: Any, place: Any) -> Any:
    def emit(context: Any, builder: Any, pointer: Any, number: Any, where: Any) -> Any:
        if isinstance(sequence, types.CPointer | RecordsType) and isinstance(index, types.Integer):
            wide = context.cast(builder, number, index, types.int64)
            _emit_call(builder, "dmcts_check_index", pointer, _item_size(sequence), wide, where)
        return number

    return index, emit


@llvm
def _field(record: Any, name: Any) -> Any:
    def emit(_: Any, builder: Any, value: Any, __: Any) -> Any:
        if isinstance(record, StructType) and (count := record.lengths.get(name.literal_value)):
            kind, start, _ = record.members[name.literal_value]
            _emit_call(
                builder, "dmcts_note_array", builder.gep(value, [_I64(start)]), _item_size(kind), _I64(count)
            )
        return value

    return (record, emit) if isinstance(name, types.StringLiteral) else None


@llvm
def _room(pointer: Any, count: Any) -> Any:
    def emit(_: Any, builder: Any, value: Any, items: Any) -> Any:
        _emit_call(builder, "dmcts_note_array", value, _item_size(pointer), items)
        return value

    return pointer, emit


class _Checking(ast.NodeTransformer):
    """Rewrites `a[i]`, `a.b` and `stack(t, n)` to go through the three intrinsics above."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._locals = set(function.__code__.co_varnames)

    def _is_variable(self, node: ast.expr) -> bool:
        """Return whether the node is a local variable or a part of one, and so is safe to evaluate twice."""
        while isinstance(node, ast.Attribute | ast.Subscript):
            node = node.value
        return isinstance(node, ast.Name) and node.id in self._locals

    def _call(self, name: str, *arguments: ast.expr) -> ast.Call:
        return ast.Call(ast.Name(f"_dmcts{name}", ast.Load()), list(arguments), [])

    def visit_Subscript(self, node: ast.Subscript) -> ast.Subscript:
        is_plain = self._is_variable(node.value) and not isinstance(node.slice, ast.Slice)
        text = ast.unparse(node)
        self.generic_visit(node)
        if is_plain:
            _places.append(f"in {text} at {self._function.__code__.co_filename}, line {node.lineno}")
            node.slice = self._call("_checked", node.value, node.slice, ast.Constant(len(_places) - 1))
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.Attribute:
        is_plain = self._is_variable(node.value) and isinstance(node.ctx, ast.Load)
        self.generic_visit(node)
        if is_plain:
            node.value = self._call("_field", node.value, ast.Constant(node.attr))
        return node

    def visit_Call(self, node: ast.Call) -> ast.Call:
        self.generic_visit(node)
        is_stack = ast.unparse(node.func).rpartition(".")[2] == "stack" and len(node.args) == 2
        return self._call("_room", node, node.args[1]) if is_stack else node


def with_checks(function: Any) -> Callable[..., Any]:
    """Return the function with its indices checked. It must not be cached, as it refers to this process."""
    if function.__closure__:
        return function
    for name, callback in (("dmcts_check_index", _check), ("dmcts_note_array", _note)):
        binding.add_symbol(name, ctypes.cast(callback, ctypes.c_void_p).value)
    lines, first = inspect.getsourcelines(function)
    tree: Any = ast.increment_lineno(ast.parse(textwrap.dedent("".join(lines))), first - 1)
    definition = tree.body[0]
    definition.decorator_list = []
    definition.body = list(map(_Checking(function).visit, definition.body))
    function.__globals__.update(_dmcts_checked=_checked, _dmcts_field=_field, _dmcts_room=_room)
    defined: dict[str, Any] = {}
    exec(
        compile(ast.fix_missing_locations(tree), function.__code__.co_filename, "exec"),
        function.__globals__,
        defined,
    )
    return defined[definition.name]
