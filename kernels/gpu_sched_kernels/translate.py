"""Turns a kernel function, and all that it calls, into one backend's code.

The source is compiled as written, with three changes:

- Every computed index goes through the dialect's `index`. Compiled backends make it unsigned, which removes Numba's
  test for negative indices from every array access.
- An argument for a parameter annotated `int` becomes int64. Numba would compile the callee again for every integer
  type, and for every constant, that it is called with.
- A loop over a `range` becomes a `while`. On CUDA, Numba's iterator holds six registers and costs several instructions
  per round. A step must be positive, unless it is written with a minus sign.
"""

import __future__

import ast
import functools
import inspect
import itertools
import operator
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

import numpy as np

from . import language
from .language import Function

# The counter moves on first, so that `continue` works.
_LOOP = """
_next{id} = _int64({start})
_stop{id} = _int64({stop})
_step{id} = _int64({step})
while _next{id} {before} _stop{id}:
    {target} = _next{id}
    _next{id} = _next{id} + _step{id}
"""


@dataclass
class Dialect:
    """How one backend compiles kernel functions."""

    jit: Function
    index: Function
    primitives: Mapping[Function, Function]
    load: Function | None = None  # applied to every value read from an array
    _translated: dict[Function, Function] = field(default_factory=dict)

    def translate(self, function: Function) -> Function:
        if function not in self._translated:
            inline = "always" if getattr(function, "is_view", False) else "never"
            self._translated[function] = self.jit(self._rebuild(function), inline=inline)
        return self._translated[function]

    def _rebuild(self, function: Function) -> Function:
        definition = _Rewriter(function.__globals__, wrap_loads=self.load is not None).visit(_definition(function))
        definition.decorator_list = []
        used = function.__globals__.keys() & set(function.__code__.co_names)
        namespace = {name: self._resolve(function.__globals__[name]) for name in used}
        namespace |= {"__name__": function.__module__, "_index": self.index, "_load": self.load, "_int64": np.int64}
        module = ast.fix_missing_locations(ast.Module([definition], []))
        exec(compile(module, function.__code__.co_filename, "exec", __future__.annotations.compiler_flag), namespace)
        return namespace[function.__name__]

    def _resolve(self, value: Any) -> Any:
        if not isinstance(value, FunctionType):
            return value
        return self.translate(value) if getattr(value, "is_kernel", False) else self.primitives.get(value, value)


def compiled_dialect(jit: Function, barrier: Function, trailing_zeros: Function) -> Dialect:
    primitives: dict[Function, Function] = {
        language.barrier: barrier,
        language.trailing_zeros: trailing_zeros,
        language.wrapping_product: operator.mul,
    }
    return Dialect(jit, np.uint64, primitives)


def bind(launcher: Function, name: str, **bindings: Any) -> Function:
    """A copy of a launcher under a new name, with some of its global names bound to other values."""
    bound = FunctionType(launcher.__code__, launcher.__globals__ | bindings, name)
    bound.__qualname__ = name
    return bound


@functools.cache
def _source_lines(module: str) -> list[str]:
    return inspect.getsource(sys.modules[module]).splitlines(keepends=True)


def _definition(function: Function) -> ast.stmt:
    """The function's syntax tree, with its true line numbers."""
    first = function.__code__.co_firstlineno - 1
    block = inspect.getblock(_source_lines(function.__module__)[first:])
    return ast.parse("\n" * first + "".join(block)).body[0]


def _call(name: str, argument: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), [argument], [])


class _Rewriter(ast.NodeTransformer):
    def __init__(self, names: dict[str, Any], wrap_loads: bool) -> None:
        self.names, self.wrap_loads = names, wrap_loads

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        callee = self.names.get(node.func.id) if isinstance(node.func, ast.Name) else None
        for i, annotation in zip(range(len(node.args)), getattr(callee, "__annotations__", {}).values(), strict=False):
            if annotation is int:
                node.args[i] = _call("_int64", node.args[i])
        return node

    def visit_For(self, node: ast.For) -> ast.stmt | list[ast.stmt]:
        self.generic_visit(node)
        match node.iter:
            case ast.Call(ast.Name("range"), bounds) if not node.orelse:
                given = [ast.unparse(bound) for bound in bounds]
                start, stop, step = ("0", *given, "1") if len(given) == 1 else (*given, "1")[:3]
                loop = _LOOP.format(
                    id=node.lineno, target=ast.unparse(node.target), start=start, stop=stop, step=step,
                    before=">" if step.startswith("-") else "<",
                )  # fmt: skip
                statements: list[Any] = ast.parse(loop).body
                for part in itertools.chain(*map(ast.walk, statements)):
                    ast.copy_location(part, node)
                statements[-1].body += node.body
                return statements
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.slice, ast.Tuple):
            node.slice.elts = [self._index(part) for part in node.slice.elts]
        else:
            node.slice = self._index(node.slice)
        return _call("_load", node) if self.wrap_loads and isinstance(node.ctx, ast.Load) else node

    @staticmethod
    def _index(node: ast.expr) -> ast.expr:
        return node if isinstance(node, ast.Slice | ast.Constant) else _call("_index", node)
