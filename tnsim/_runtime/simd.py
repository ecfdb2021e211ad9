"""Vector instructions for numba.

A *pack* is `LANES` complex numbers that the processor adds or multiplies at once, and a *lane* is
one place in a pack. The real parts are stored first, so with four lanes::

    | re 0 | re 1 | re 2 | re 3 | im 0 | im 1 | im 2 | im 3 |

The contraction kernels run an independent contraction in each lane. Spelling the vectors out keeps
even their shortest loops vectorised, which the compiler would not do by itself.

The operations can be called from compiled code only. Most are numba intrinsics: each is handed the
*types* of its arguments, and returns its signature and a function that emits its LLVM code.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.registry import cpu_target
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, models, register_model

from tnsim._runtime.jit import inlined

MOST_LANES = 8


def lanes_for(features: str) -> int:
    """Return the lanes for a processor whose features LLVM lists as in ``"+avx,-avx512f"``.

    On x86 a vector fills one register. ARM's NEON has registers of half the width of AVX2's but
    twice as many, so it takes the same four lanes, as does a processor that lists nothing.
    """
    listed = features.split(",")
    if "-avx" in listed:
        return 2
    return MOST_LANES if "+avx512f" in listed else 4


# numba files its cached code under these features, so no process loads the code of another width.
_triple, _processor, _features = cpu_target.target_context.codegen().magic_tuple()

LANES = lanes_for(_features)
"""The numbers in a pack on the processor that numba compiles for, a power of two."""

PACK_BYTES = LANES * np.dtype(complex).itemsize

MOST_PACK_BYTES = MOST_LANES * np.dtype(complex).itemsize
"""Plans are fitted to a memory limit with this size, since any processor may come to run them."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_VECTOR_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_REAL = 0
_IMAGINARY = 1

MAY_FUSE = ("contract",)
"""LLVM's flag that lets a product and a sum become one instruction."""

Values = Sequence[ir.Value]
Definition = tuple[Signature, Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value]]


class Pack(types.Type):
    """The type of a pack in compiled code."""

    def __init__(self) -> None:
        super().__init__(name="tnsim.Pack")


@register_model(Pack)
class _PackModel(models.PrimitiveModel):
    """Tells numba that a pack is a vector of real parts and a vector of imaginary parts."""

    def __init__(self, manager: DataModelManager, pack: Pack) -> None:
        super().__init__(manager, pack, _VECTOR_PAIR)


_PACK = Pack()


def empty_packs(count: int) -> np.ndarray:
    """Allocate room for `count` packs, none of which straddles a cache line."""
    raw = np.empty(PACK_BYTES * (count + 1), np.uint8)
    padding = -raw.ctypes.data % PACK_BYTES
    return raw[padding : padding + PACK_BYTES * count].view(complex)


@intrinsic
def zero(_: Context) -> Definition:
    """``zero()`` is a pack of zeros."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        return _VECTOR_PAIR(None)

    return _PACK(), emit


@intrinsic
def load(_: Context, address: types.Integer, position: types.Integer) -> Definition:
    """``load(address, position)`` reads a pack from the array of packs at `address`."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        return builder.load(_pointer(builder, *args), align=8)

    return _PACK(types.intp, types.intp), emit


@intrinsic
def store(_: Context, address: types.Integer, position: types.Integer, pack: Pack) -> Definition:
    """``store(address, position, pack)`` writes a pack to the array of packs at `address`."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> None:
        address, position, pack = args
        builder.store(pack, _pointer(builder, address, position), align=8)

    return types.void(types.intp, types.intp, _PACK), emit


@intrinsic
def prefetch(_: Context, address: types.Integer, position: types.Integer) -> Definition:
    """``prefetch(address, position)`` starts to bring a pack into the cache."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> None:
        pointer = _pointer(builder, *args)
        int32 = ir.IntType(32)
        for_reading = int32(0)
        second_level = int32(2)
        data_cache = int32(1)
        function_type = ir.FunctionType(ir.VoidType(), [pointer.type, int32, int32, int32])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=function_type)
        builder.call(function, [pointer, for_reading, second_level, data_cache])

    return types.void(types.intp, types.intp), emit


@intrinsic
def add_product(_: Context, total: Pack, x: Pack, y: Pack) -> Definition:
    """``add_product(total, x, y)`` is ``total + x * y`` in every lane."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        # (a + ib)(c + id) = (ac - bd) + i(ad + bc)
        (real, imag), (a, b), (c, d) = (_split(builder, pack) for pack in args)
        real = builder.fadd(real, builder.fmul(a, c, flags=MAY_FUSE), flags=MAY_FUSE)
        real = builder.fsub(real, builder.fmul(b, d, flags=MAY_FUSE), flags=MAY_FUSE)
        imag = builder.fadd(imag, builder.fmul(a, d, flags=MAY_FUSE), flags=MAY_FUSE)
        imag = builder.fadd(imag, builder.fmul(b, c, flags=MAY_FUSE), flags=MAY_FUSE)
        return _join(builder, real, imag)

    return _PACK(_PACK, _PACK, _PACK), emit


@intrinsic
def turned(_: Context, x: Pack, y: Pack, entries: Pack) -> Definition:
    """``turned(x, y, entries)`` is ``c x + i s y`` in every lane, if `entries` is ``c + i s``."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        (x_real, x_imag), (y_real, y_imag), (c, s) = (_split(builder, pack) for pack in args)
        product = partial(builder.fmul, flags=MAY_FUSE)
        real = builder.fsub(product(c, x_real), product(s, y_imag), flags=MAY_FUSE)
        imag = builder.fadd(product(c, x_imag), product(s, y_real), flags=MAY_FUSE)
        return _join(builder, real, imag)

    return _PACK(_PACK, _PACK, _PACK), emit


@intrinsic
def add(_: Context, x: Pack, y: Pack) -> Definition:
    """``add(x, y)`` is ``x + y`` in every lane."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        return _join(builder, *map(builder.fadd, *(_split(builder, pack) for pack in args)))

    return _PACK(_PACK, _PACK), emit


@intrinsic
def subtract(_: Context, x: Pack, y: Pack) -> Definition:
    """``subtract(x, y)`` is ``x - y`` in every lane."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        return _join(builder, *map(builder.fsub, *(_split(builder, pack) for pack in args)))

    return _PACK(_PACK, _PACK), emit


@intrinsic
def conjugate(_: Context, pack: Pack) -> Definition:
    """``conjugate(pack)`` is the complex conjugate in every lane."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        real, imag = _split(builder, *args)
        return _join(builder, real, builder.fneg(imag))

    return _PACK(_PACK), emit


@intrinsic
def lane_of(_: Context, pack: Pack, lane: types.Integer) -> Definition:
    """``lane_of(pack, lane)`` is the complex number in one lane of a pack."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        pack, lane = args
        parts = [builder.extract_element(vector, lane) for vector in _split(builder, pack)]
        return _join(builder, *parts)

    return types.complex128(_PACK, types.intp), emit


@intrinsic
def with_lane(_: Context, pack: Pack, lane: types.Integer, number: types.Complex) -> Definition:
    """``with_lane(pack, lane, number)`` is a copy of `pack` that has `number` in one lane."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        pack, lane, number = args
        reals, imags = _split(builder, pack)
        real, imag = _split(builder, number)
        reals = builder.insert_element(reals, real, lane)
        imags = builder.insert_element(imags, imag, lane)
        return _join(builder, reals, imags)

    return _PACK(_PACK, types.intp, types.complex128), emit


@inlined
def in_all_lanes(number: complex) -> Pack:
    """Return a pack that has `number` in every lane."""
    pack = zero()
    for lane in range(LANES):
        pack = with_lane(pack, lane, number)
    return pack


@inlined
def times(x: Pack, y: Pack) -> Pack:
    """Return ``x * y`` in every lane."""
    return add_product(zero(), x, y)


@intrinsic
def popcount(_: Context, bits: types.Integer) -> Definition:
    """``popcount(bits)`` is the number of bits that are set in an integer."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, args: Values) -> ir.Value:
        return builder.ctpop(*args)

    return types.int64(types.int64), emit


@inlined
def parity_sign(bits: int) -> int:
    """Return -1 if an odd number of bits are set, and otherwise 1."""
    return 1 - 2 * (popcount(bits) & 1)


def _split(builder: ir.IRBuilder, value: ir.Value) -> tuple[ir.Value, ir.Value]:
    """Return the real and the imaginary part of a pack or of a complex number."""
    return builder.extract_value(value, _REAL), builder.extract_value(value, _IMAGINARY)


def _join(builder: ir.IRBuilder, real: ir.Value, imag: ir.Value) -> ir.Value:
    """Make a pack from two vectors, or a complex number from two doubles."""
    value = ir.LiteralStructType([real.type, imag.type])(None)
    value = builder.insert_value(value, real, _REAL)
    return builder.insert_value(value, imag, _IMAGINARY)


def _pointer(builder: ir.IRBuilder, address: ir.Value, position: ir.Value) -> ir.Value:
    """Point to the pack that lies `position` packs after `address`."""
    return builder.gep(builder.inttoptr(address, _VECTOR_PAIR.as_pointer()), [position])
