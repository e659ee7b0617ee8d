"""The kernel language's vectors on the CPU, as a Numba type whose values are LLVM's vectors."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..language import Function, vector
from .backend import VECTOR_BYTES


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.size = 8 * VECTOR_BYTES // dtype.bitwidth
        self.is_real = isinstance(dtype, types.Float)
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.size))


def _address(context: Any, builder: Any, array_type: Any, array: Any, first: Any) -> Any:
    """Of the vector that begins at that entry of a flat array without gaps."""
    kind = _Vector(array_type.dtype)
    view = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for entry in (first, builder.add(first, first.type(kind.size - 1))):
            cgutils.do_boundscheck(context, builder, entry, view.nitems)
    return builder.bitcast(builder.gep(view.data, [first]), context.get_value_type(kind).as_pointer())


@intrinsic
def _size(typing: Any, array: Any) -> Any:
    size = _Vector(array.dtype).size
    return types.int64(array), lambda context, builder, signature, values: context.get_constant(types.int64, size)


@intrinsic
def _load(typing: Any, array: Any, first: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return _Vector(array.dtype)(array, types.int64), emit


@intrinsic
def _store(typing: Any, array: Any, first: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, values[0], values[1]), align=1)
        return context.get_dummy_value()

    return types.void(array, types.int64, _Vector(array.dtype)), emit


@intrinsic
def _larger(typing: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if one.is_real:
            is_larger = builder.fcmp_ordered(">", *values)
        elif one.dtype.signed:
            is_larger = builder.icmp_signed(">", *values)
        else:
            is_larger = builder.icmp_unsigned(">", *values)
        return builder.select(is_larger, *values)

    return one(one, one), emit


@intrinsic
def _sum(typing: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(*values) if one.is_real else builder.add(*values)

    return one(one, one), emit


@intrinsic
def _repeated(typing: Any, array: Any, number: Any) -> Any:
    kind = _Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        empty = ir.Constant(context.get_value_type(kind), None)
        in_first_lane = builder.insert_element(empty, values[1], ir.IntType(32)(0))
        always_the_first = ir.Constant(ir.VectorType(ir.IntType(32), kind.size), None)
        return builder.shuffle_vector(in_first_lane, empty, always_the_first)

    return kind(array, array.dtype), emit


@intrinsic
def _first_at_most(typing: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("<=", *values), ir.IntType(one.size))
        zeros_are_counted = ir.IntType(1)(0)
        return builder.zext(builder.cttz(bits, zeros_are_counted), ir.IntType(64))

    return types.int64(one, one), emit


PRIMITIVES: dict[Function, Function] = {
    vector.vector_size: _size,
    vector.load_vector: _load,
    vector.store_vector: _store,
    vector.larger: _larger,
    vector.added: _sum,
    vector.repeated: _repeated,
    vector.first_lane_at_most: _first_at_most,
}
