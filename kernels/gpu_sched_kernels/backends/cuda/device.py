"""The kernel language on a real GPU: its primitives and collectives, as intrinsics of numba-cuda."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import cuda
from numba.cuda import libdevice, types
from numba.cuda.extending import intrinsic
from numba.cuda.np.numpy_support import from_dtype

from ... import language
from ...language import Array, Function, vector, warp
from ..translate import NARROWED, Dialect
from . import launcher

_WORD = ir.IntType(32)
_LONG = ir.IntType(64)
_LANES = 32
_SHARED_SPACE = 3
_jit = functools.partial(cuda.jit, device=True, forceinline=True)


@functools.cache
def dialect(on_warp: bool, is_narrow: bool, has_reductions: bool) -> Dialect:
    """Cards before sm_80 have no instruction that reduces over a warp, and take five shuffles for it."""
    primitives: dict[Function, Function] = {
        language.trailing_zeros: _jit(_trailing_zeros),
        language.wrapping_product: operator.mul,
        language.after: _after,
        vector.load_blocks: _jit(_load_blocks),
        vector.multiplied: _jit(_rounded_product),
        warp.raise_flag: _jit(_raise_flag),
        launcher.shared_part: _shared_part("C" if on_warp else "A"),
        launcher.row_major: _array_at("C"),
        launcher.column_major: _array_at("F"),
        launcher.worker: _jit(_block if on_warp else _thread),
        launcher.workers: _jit(_blocks if on_warp else _threads),
    }
    if on_warp:
        primitives |= {
            warp.lane: _jit(_lane),
            warp.lanes: _jit(_lanes),
            warp.barrier: _jit(_barrier),
            warp.shuffle: _shuffle,
            warp.last_lane_with: _jit(_last_lane_with),
            warp.last_lane_so_far_with: _jit(_last_lane_so_far_with),
            warp.any_lane: _jit(_any_lane),
            warp.warp_min: _reduction(min, "min.s32", has_reductions),
            warp.warp_max: _reduction(max, "max.s32", has_reductions),
            warp.warp_sum: _reduction(operator.add, "add.s32", has_reductions),
            warp.raise_to: _jit(_raise_to),
            warp.post: _jit(_post),
        }
    if not is_narrow:
        return Dialect(_jit, primitives, on_warp=on_warp)
    operators = {plain: _narrowed(plain) for plain in NARROWED.values()}
    return Dialect(_jit, primitives, as_int=_promoted, load=_promoted, operators=operators, on_warp=on_warp)


def parameter_type(dtype: np.dtype, is_address: bool) -> Any:
    return types.CPointer(from_dtype(dtype)) if is_address else from_dtype(dtype)


def _fits_word(kind: Any) -> bool:
    return isinstance(kind, types.Boolean) or (
        isinstance(kind, types.Integer) and kind.bitwidth + (not kind.signed) <= 32
    )


@intrinsic
def _promoted(typing: Any, value: Any) -> Any:
    """An integer as one of at least 32 bits, and anything else as it is."""
    kind = types.int32 if _fits_word(value) else types.unliteral(value)
    return kind(kind), lambda context, builder, signature, values: values[0]


def _narrowed(plain: Function) -> Function:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        is_logic = plain in (operator.and_, operator.or_, operator.xor) and isinstance(left, types.Boolean)
        if _fits_word(left) and _fits_word(right) and not (is_logic and isinstance(right, types.Boolean)):
            signature = types.int32(types.int32, types.int32)
        else:
            kinds = [types.int64 if _fits_word(kind) and not is_logic else kind for kind in (left, right)]
            signature = typing.resolve_function_type(plain, tuple(map(types.unliteral, kinds)), {})
        return signature, lambda context, builder, signature, values: context.get_function(plain, signature)(
            builder, values
        )

    return apply


@functools.cache
def _array_at(layout: str) -> Function:
    @intrinsic
    def array_at(typing: Any, address: Any, shape: Any) -> Any:
        kind = types.Array(address.dtype, len(shape), layout)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            array = context.make_array(kind)(context, builder)
            array.data, array.shape = values
            array.itemsize = _LONG(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
            array.nitems = _LONG(1)
            strides = array.shape
            for axis in range(kind.ndim) if layout == "F" else reversed(range(kind.ndim)):
                strides = builder.insert_value(strides, builder.mul(array.nitems, array.itemsize), axis)
                array.nitems = builder.mul(array.nitems, builder.extract_value(array.shape, axis))
            array.strides = strides
            return array._getvalue()

        return kind(address, shape), emit

    return array_at


def _advanced(context: Any, builder: Any, kind: Any, array: Any, count: Any) -> Any:
    view = context.make_array(kind)(context, builder, array)
    address = builder.bitcast(view.data, ir.IntType(8).as_pointer())
    address = builder.gep(address, [builder.mul(count, builder.extract_value(view.strides, 0))])
    view.data = builder.bitcast(address, view.data.type)
    view.nitems = builder.sub(view.nitems, count)
    view.shape = builder.insert_value(view.shape, view.nitems, 0)
    return view


@intrinsic
def _after(typing: Any, array: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _advanced(context, builder, array, *values)._getvalue()

    return array(array, types.int64), emit


@functools.cache
def _shared_part(layout: str) -> Function:
    """The address is hidden from the compiler, which would add it up anew from its parts in every access."""

    @intrinsic
    def shared_part(typing: Any, shared: Any, first: Any, size: Any, step: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            view = _advanced(context, builder, shared, *values[:2])
            text = "{ .reg .u64 address; cvta.to.shared.u64 address, $1; cvt.u32.u64 $0, address; }"
            code = ir.InlineAsm(ir.FunctionType(_WORD, [_LONG]), text, "=r,l")
            address = builder.zext(builder.call(code, [builder.ptrtoint(view.data, _LONG)]), _LONG)
            in_shared = builder.inttoptr(address, view.data.type.pointee.as_pointer(_SHARED_SPACE))
            view.data = builder.addrspacecast(in_shared, view.data.type)
            view.nitems = values[2]
            view.shape = builder.insert_value(view.shape, values[2], 0)
            view.strides = builder.insert_value(view.strides, builder.mul(values[3], view.itemsize), 0)
            return view._getvalue()

        return shared.copy(layout=layout)(shared, types.int64, types.int64, types.int64), emit

    return shared_part


def _ptx(builder: Any, text: str, *words: Any) -> Any:
    """One instruction on 32-bit words, which the compiler may not move to where only some lanes run it."""
    code = ir.InlineAsm(ir.FunctionType(_WORD, [_WORD] * len(words)), text, "=r" + ",r" * len(words), True)
    return builder.call(code, words, attrs=("convergent",))


def _by_words(builder: Any, value: Any, apply: Callable[[Any], Any]) -> Any:
    if value.type == _WORD:
        return apply(value)
    bits = builder.bitcast(value, _LONG)
    low, high = (
        builder.zext(apply(builder.trunc(half, _WORD)), _LONG) for half in (bits, builder.lshr(bits, _LONG(32)))
    )
    return builder.bitcast(builder.or_(low, builder.shl(high, _LONG(32))), value.type)


def _shuffled(builder: Any, mode: str, value: Any, source: Any) -> Any:
    text = f"shfl.sync.{mode}.b32 $0, $1, $2, 31, -1;"
    return _by_words(builder, value, lambda word: _ptx(builder, text, word, source))


def _lane_value(kind: Any) -> Any:
    return types.int32 if _fits_word(kind) else types.unliteral(kind)


@intrinsic
def _shuffle(typing: Any, value: Any, source: Any) -> Any:
    kind = _lane_value(value)
    return kind(kind, types.int32), lambda context, builder, signature, values: _shuffled(builder, "idx", *values)


def _reduction(combine: Function, instruction: str, has_reductions: bool) -> Function:
    @intrinsic
    def reduce(typing: Any, value: Any) -> Any:
        kind = _lane_value(value)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            total = values[0]
            text = f"redux.sync.{instruction} $0, $1, -1;"
            if has_reductions and kind == types.int32:
                return _ptx(builder, text, total)
            for distance in (1, 2, 4, 8, 16):
                other = _shuffled(builder, "bfly", total, _WORD(distance))
                total = context.get_function(combine, kind(kind, kind))(builder, (total, other))
            return total

        return kind(kind), emit

    return reduce


@intrinsic
def _top_bit(typing: Any, bits: Any) -> Any:
    """-1 for no bits."""
    return types.int32(types.uint32), lambda context, builder, _, values: _ptx(builder, "bfind.u32 $0, $1;", *values)


def _trailing_zeros(word: int) -> Any:
    return np.int32(cuda.ffs(word) - 1)


@intrinsic
def _block_at(typing: Any, table: Any, first: Any) -> Any:
    """With loads of 16 bytes. The threads' places lie far apart, so each load costs a warp as much as a short one."""
    result = types.UniTuple(table.dtype, vector.BLOCK)
    per_load = 128 // table.dtype.bitwidth

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        block = builder.gep(context.make_array(table)(context, builder, values[0]).data, [values[1]])
        pieces = builder.bitcast(block, ir.VectorType(context.get_value_type(table.dtype), per_load).as_pointer())
        loaded = [builder.load(builder.gep(pieces, [_LONG(i)]), align=16) for i in range(vector.BLOCK // per_load)]
        entries = [builder.extract_element(piece, _WORD(i)) for piece in loaded for i in range(per_load)]
        return context.make_tuple(builder, result, entries)

    return result(table, types.int64), emit


def _load_blocks(table: Array, origin: int, places: Array, first: int, scale: int) -> Any:
    return _block_at(table, origin + scale * places[np.uint64(first)])


def _rounded_product(one: Any, other: Any) -> Any:
    return libdevice.fmul_rn(one, other)


def _thread() -> int:
    return cuda.grid(1)


def _threads() -> int:
    return cuda.gridsize(1)


def _block() -> int:
    return cuda.blockIdx.x


def _blocks() -> int:
    return cuda.gridDim.x


def _lane() -> int:
    return cuda.threadIdx.x


def _lanes() -> Any:
    return np.int32(_LANES)


def _barrier() -> None:
    cuda.syncwarp()


def _last_lane_with(flag: bool) -> int:
    return _top_bit(cuda.ballot_sync(-1, flag))


def _last_lane_so_far_with(flag: bool) -> int:
    return _top_bit(np.uint32(cuda.ballot_sync(-1, flag)) & np.uint32((2 << cuda.threadIdx.x) - 1))


def _any_lane(flag: bool) -> bool:
    return cuda.any_sync(-1, flag)


def _raise_to(values: Array, place: int, value: int) -> bool:
    return cuda.atomic.max(values, np.uint64(place), value) < value


def _raise_flag(flag: Array) -> None:
    cuda.atomic.exch(flag, 0, 1)


def _post(values: Array, place: int, value: int) -> None:
    cuda.atomic.exch(values, np.uint64(place), value)
