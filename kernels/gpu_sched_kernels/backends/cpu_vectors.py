"""The kernel language's vectors on the CPU, as a Numba type whose values are LLVM's vectors."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..language import Function, vector
from .backend import VECTOR_BYTES

_PIECE_BYTES = 16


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


def _shuffled(builder: Any, one: Any, other: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks))


def _joined(builder: Any, pieces: list[Any]) -> Any:
    if len(pieces) == 1:
        return pieces[0]
    one, other = (_joined(builder, half) for half in (pieces[: len(pieces) // 2], pieces[len(pieces) // 2 :]))
    return _shuffled(builder, one, other, list(range(2 * one.type.count)))


def _turned(builder: Any, pieces: list[Any]) -> list[Any]:
    """From a piece of 16 bytes per lane to a vector per entry of the pieces.

    Entries only move within 16 bytes, which is one cheap instruction on every processor.
    """
    side = pieces[0].type.count
    size = len(pieces)
    vectors = [_joined(builder, pieces[first::side]) for first in range(side)]
    half = side // 2
    interleavings = [
        [square + offset + i + source for square in range(0, size, side) for i in range(half) for source in (0, size)]
        for offset in (0, half)
    ]
    for _ in range(side.bit_length() - 1):
        pairs = zip(vectors[:half], vectors[half:], strict=True)
        vectors = [_shuffled(builder, one, other, picks) for one, other in pairs for picks in interleavings]
    return vectors


@intrinsic
def _load_blocks(typing: Any, table: Any, origin: Any, places: Any, first: Any, scale: Any) -> Any:
    kind = _Vector(table.dtype)
    result = types.UniTuple(kind, vector.BLOCK)
    side = _PIECE_BYTES * kind.size // VECTOR_BYTES

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        long = ir.IntType(64)
        entries = context.make_array(table)(context, builder, values[0])
        listed = context.make_array(places)(context, builder, values[2])
        base = builder.gep(entries.data, [values[1]])
        blocks = []
        for lane in range(kind.size):
            number = builder.add(values[3], long(lane))
            if context.enable_boundscheck:
                cgutils.do_boundscheck(context, builder, number, listed.nitems)
            place = context.cast(builder, builder.load(builder.gep(listed.data, [number])), places.dtype, types.int64)
            offset = builder.mul(place, values[4])
            if context.enable_boundscheck:
                last = builder.add(builder.add(values[1], offset), long(vector.BLOCK - 1))
                cgutils.do_boundscheck(context, builder, last, entries.nitems)
            blocks.append(builder.gep(base, [offset]))
        piece = ir.VectorType(context.get_value_type(table.dtype), side).as_pointer()
        vectors = []
        for entry in range(0, vector.BLOCK, side):
            addresses = (builder.bitcast(builder.gep(block, [long(entry)]), piece) for block in blocks)
            vectors += _turned(builder, [builder.load(address, align=1) for address in addresses])
        return context.make_tuple(builder, result, vectors)

    return result(table, types.int64, places, types.int64, types.int64), emit


def _compared(builder: Any, kind: _Vector, relation: str, one: Any, other: Any) -> Any:
    if kind.is_real:
        return builder.fcmp_ordered(relation, one, other)
    return (builder.icmp_signed if kind.dtype.signed else builder.icmp_unsigned)(relation, one, other)


@intrinsic
def _larger(typing: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(_compared(builder, one, ">", *values), *values)

    return one(one, one), emit


def _choice(relation: str) -> Function:
    @intrinsic
    def choose(typing: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.select(_compared(builder, one, relation, *values[:2]), *values[2:])

        return one(one, one, one, one), emit

    return choose


def _arithmetic(instruction: str) -> Function:
    """LLVM's name of the instruction for real numbers has an f in front."""

    @intrinsic
    def apply(typing: Any, one: Any, other: Any) -> Any:
        name = f"f{instruction}" if isinstance(getattr(one, "dtype", one), types.Float) else instruction
        return one(one, one), lambda context, builder, signature, values: getattr(builder, name)(*values)

    return apply


@intrinsic
def _weighted_sum(typing: Any, values: Any, weights: Any) -> Any:
    bits = 32 if values.dtype.bitwidth == 16 else 64
    widened = ir.VectorType(ir.IntType(bits), values.size)

    def emit(context: Any, builder: Any, signature: Any, vectors: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{values.size}i{bits}"
        add_up = cgutils.get_or_insert_function(builder.module, ir.FunctionType(widened.element, [widened]), name)
        products = builder.mul(*(builder.sext(each, widened) for each in vectors))
        return builder.sext(builder.call(add_up, [products]), ir.IntType(64))

    return types.int64(values, values), emit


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
    vector.load_blocks: _load_blocks,
    vector.added: _arithmetic("add"),
    vector.subtracted: _arithmetic("sub"),
    vector.multiplied: _arithmetic("mul"),
    vector.divided: _arithmetic("div"),
    vector.where_at_most: _choice("<="),
    vector.where_equal: _choice("=="),
    vector.weighted_sum: _weighted_sum,
    vector.repeated: _repeated,
    vector.first_lane_at_most: _first_at_most,
}
