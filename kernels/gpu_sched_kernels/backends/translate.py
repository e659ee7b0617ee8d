"""Turns a kernel function, and all that it calls, into one backend's code.

The source is compiled as written, with these changes:

- Every computed index goes through the dialect's `index`. Compiled backends make it unsigned, which removes Numba's
  test for negative indices from every array access.
- What is passed or returned as an `int` or a `Small` is cast to the dialect's type for it. Numba would compile the
  callee again for every integer type, and for every constant, that it is called with.
- A loop over a `range` or a `spread` becomes a `while`. On CUDA, Numba's iterator holds six registers and costs several
  instructions per round. A step must be positive, unless it is written with a minus sign.
- In a fused kernel, a call of a slot goes to the body that fills it.
- In a narrow dialect, constants and lengths have 32 bits, and arithmetic goes through the dialect's `operators`.
"""

import __future__

import ast
import copy
import functools
import inspect
import itertools
import operator
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import FunctionType
from typing import Any

import numpy as np

from ..language import Function, Small, warp
from ..language.slots import Fused, Launchable

NARROWED = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
}
# The counter moves on first, so that `continue` works.
_LOOP = """
_next{id} = _int({start})
_stop{id} = _int({stop})
_step{id} = _int({step})
while _next{id} {before} _stop{id}:
    {target} = _next{id}
    _next{id} = _next{id} + _step{id}
"""


@dataclass
class Dialect:
    """How one backend compiles kernel functions."""

    jit: Function
    primitives: Mapping[Function, Function]  # its own versions of functions of the language
    index: Function = np.uint64
    as_int: Function = np.int64
    load: Function | None = None  # applied to every value read from an array
    operators: Mapping[Function, Function] | None = None  # makes it narrow: a version of each of `NARROWED`
    on_warp: bool = False
    _translated: dict[Launchable, Function] = field(default_factory=dict)
    _filled: Mapping[Function, Function] = field(default_factory=dict)  # the slots, while a fused kernel is translated
    _plain: "Dialect | None" = None  # then also the dialect that it came from

    def translate(self, function: Launchable) -> Function:
        if isinstance(function, Fused):
            if function not in self._translated:
                fusing = replace(self, _translated={}, _filled=function.filled, _plain=self)
                self._translated[function] = fusing.translate(function.body)
            return self._translated[function]
        if function in self.primitives:
            return self.primitives[function]
        function = self._filled.get(function, function)
        if self._plain and not _reaches_a_slot(function):  # so that all fusions share its translation
            return self._plain.translate(function)
        if self.on_warp:
            function = getattr(function, "on_warp", function)
        if function not in self._translated:
            inline = "always" if getattr(function, "is_view", False) else "never"
            rebuilt = self.rebuild(_definition(function), function.__globals__, function.__annotations__.get("return"))
            self._translated[function] = self.jit(rebuilt, inline=inline)
        return self._translated[function]

    def rebuild(self, definition: ast.FunctionDef, names: Mapping[str, Any], returns: Any = None) -> Function:
        """The rewritten function, not yet compiled. `names` are its globals."""
        names = {**names, "_lane": warp.lane, "_lanes": warp.lanes}
        definition.decorator_list = []
        definition.returns = None
        for parameter in definition.args.args:
            parameter.annotation = None
        definition = _Loops(self.on_warp).visit(definition)
        definition = _Casts(names, returns, wrap_loads=self.load is not None).visit(definition)
        own: dict[str, Any] = {"_index": self.index, "_load": self.load, "_int": self.as_int, "_small": np.int64}
        if self.operators:
            own |= {"_small": np.int32, **{f"_{plain.__name__}": new for plain, new in self.operators.items()}}
            definition = _Narrowing(names, own).visit(definition)
        used = {node.id for node in ast.walk(definition) if isinstance(node, ast.Name)} & names.keys()
        namespace = {name: self._resolve(names[name]) for name in used} | own | {"__name__": names["__name__"]}
        module = ast.fix_missing_locations(ast.Module([definition], []))
        exec(compile(module, names["__file__"], "exec", __future__.annotations.compiler_flag), namespace)
        return namespace[definition.name]

    def _resolve(self, value: Any) -> Any:
        if isinstance(value, Fused):
            return self.translate(value)
        if not isinstance(value, FunctionType):
            return value
        return self.translate(value) if getattr(value, "is_kernel", False) else self.primitives.get(value, value)


@functools.cache
def _reaches_a_slot(function: Function) -> bool:
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    callees = [value for value in [*named, getattr(function, "on_warp", None)] if getattr(value, "is_kernel", False)]
    return getattr(function, "is_slot", False) or any(map(_reaches_a_slot, callees))


@functools.cache
def _source_lines(module: str) -> list[str]:
    return inspect.getsource(sys.modules[module]).splitlines(keepends=True)


@functools.cache
def source_of(function: Function) -> str:
    return "".join(inspect.getblock(_source_lines(function.__module__)[function.__code__.co_firstlineno - 1 :]))


def _definition(function: Function) -> Any:
    """The function's syntax tree, with its true line numbers."""
    return ast.parse("\n" * (function.__code__.co_firstlineno - 1) + source_of(function)).body[0]


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(ast.Name(name, ast.Load()), list(arguments), []), arguments[0])


def _cast(value: ast.expr, annotation: Any) -> ast.expr:
    return _call("_int", value) if annotation is int else _call("_small", value) if annotation is Small else value


class _Loops(ast.NodeTransformer):
    def __init__(self, on_warp: bool) -> None:
        self.on_warp = on_warp

    def visit_For(self, node: ast.For) -> ast.stmt | list[ast.stmt]:
        self.generic_visit(node)
        match node.iter:
            case ast.Call(ast.Name("range" | "spread" as kind), bounds) if not node.orelse:
                given = [ast.unparse(bound) for bound in bounds]
                if len(given) == 1:
                    given.insert(0, "0")
                if len(given) == 2:
                    given.append("1")
                start, stop, step = given
                if kind == "spread" and self.on_warp:
                    start = f"({start}) + _lane()"
                    step = "_lanes()"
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


class _Casts(ast.NodeTransformer):
    def __init__(self, names: Mapping[str, Any], returns: Any, wrap_loads: bool) -> None:
        self.names = names
        self.returns = returns
        self.wrap_loads = wrap_loads

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        callee = self.names.get(node.func.id) if isinstance(node.func, ast.Name) else None
        if callee is not None and (getattr(callee, "is_kernel", False) or hasattr(callee, "_fields")):
            parameters = inspect.signature(callee).parameters
            for i, parameter in zip(range(len(node.args)), parameters.values(), strict=False):
                if isinstance(node.args[i], ast.Starred):
                    break
                node.args[i] = _cast(node.args[i], parameter.annotation)
            for keyword in node.keywords:
                keyword.value = _cast(keyword.value, parameters[str(keyword.arg)].annotation)
        return node

    def visit_Return(self, node: ast.Return) -> ast.stmt:
        self.generic_visit(node)
        if node.value and self.returns is Small:
            node.value = _cast(node.value, Small)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        """Written out, so that the read is treated like any other."""
        current = copy.deepcopy(node.target)
        current.ctx = ast.Load()
        value = ast.copy_location(ast.BinOp(current, node.op, node.value), node)
        return self.visit(ast.copy_location(ast.Assign([node.target], value), node))

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.slice, ast.Tuple):
            node.slice.elts = [self._index(part) for part in node.slice.elts]
        else:
            node.slice = self._index(node.slice)
        is_read = isinstance(node.ctx, ast.Load) and not isinstance(node.slice, ast.Slice)
        return _call("_load", node) if self.wrap_loads and is_read else node

    @staticmethod
    def _index(node: ast.expr) -> ast.expr:
        return node if isinstance(node, ast.Slice | ast.Constant) else _call("_index", node)


class _Narrowing(ast.NodeTransformer):
    """Numba has no 32-bit literals, so each constant becomes a global, which is added to `constants`."""

    def __init__(self, names: Mapping[str, Any], constants: dict[str, Any]) -> None:
        self.names = names
        self.constants = constants

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return self._constant(node.value, node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._constant(self.names.get(node.id), node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        if isinstance(node.slice, ast.Constant):  # it may pick from a tuple, which takes a literal
            node.value = self.visit(node.value)
            return node
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if isinstance(node.func, ast.Attribute) and node.args and isinstance(node.args[0], ast.Constant):
            return node  # a library's function, which may need a literal
        self.generic_visit(node)
        return _call("_small", node) if isinstance(node.func, ast.Name) and node.func.id == "len" else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        plain = NARROWED.get(type(node.op))
        return _call(f"_{plain.__name__}", node.left, node.right) if plain else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.USub):
            return _call("_sub", self._constant(0, node), node.operand)
        return _call("_xor", self._constant(-1, node), node.operand) if isinstance(node.op, ast.Invert) else node

    def _constant(self, value: Any, node: ast.expr) -> ast.expr:
        if type(value) is not int or not -(1 << 31) <= value < (1 << 31):
            return node
        name = f"_constant{value}".replace("-", "_")
        self.constants[name] = np.int32(value)
        return ast.copy_location(ast.Name(name, ast.Load()), node)
