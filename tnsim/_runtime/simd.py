"""Vector instructions for numba.

A *pack* is `LANES` complex numbers, stored as their real parts and then their imaginary parts:
one cache line. Each lane holds the same tensor entry of a different cone or slice. Spelling the
vectors out keeps short loops vectorised, which the compiler would not do by itself.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 4
PACK_BYTES = 16 * LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_FUSE = ("contract",)


class _Pack(types.Type):
    def __init__(self) -> None:
        super().__init__(name="tnsim.Pack")


@register_model(_Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: Any) -> None:
        super().__init__(manager, pack, _PAIR)


_PACK = _Pack()
_LANE_VALUES = types.UniTuple(types.complex128, LANES)


def _parts(builder: Any, pack: Any) -> list[Any]:
    return [builder.extract_value(pack, part) for part in range(2)]


def _join(builder: Any, real: Any, imag: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(None), real, 0), imag, 1)


def _pointer(builder: Any, address: Any, position: Any) -> Any:
    return builder.gep(builder.inttoptr(address, _PAIR.as_pointer()), [position])


@intrinsic
def zero(_: Any) -> Any:
    """``zero()`` is a pack of zeros."""
    return _PACK(), lambda context, builder, signature, args: _PAIR(None)


@intrinsic
def load(_: Any, address: Any, position: Any) -> Any:
    """``load(address, position)`` reads a pack from an aligned array of packs."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(builder, *args), align=8)

    return _PACK(types.intp, types.intp), generate


@intrinsic
def store(_: Any, address: Any, position: Any, pack: Any) -> Any:
    """``store(address, position, pack)`` writes a pack."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(builder, *args[:2]), align=8)

    return types.void(types.intp, types.intp, _PACK), generate


@intrinsic
def prefetch(_: Any, address: Any, position: Any) -> Any:
    """``prefetch(address, position)`` starts to bring a pack into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, pointer = ir.IntType(32), _pointer(builder, *args)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(function, [pointer, word(0), word(2), word(1)])  # Read; second level; data.

    return types.void(types.intp, types.intp), generate


@intrinsic
def add_product(_: Any, total: Any, x: Any, y: Any) -> Any:
    """``add_product(total, x, y)`` is ``total + x * y``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (real, imag), (a, b), (c, d) = (_parts(builder, pack) for pack in args)
        real = builder.fadd(real, builder.fmul(a, c, flags=_FUSE), flags=_FUSE)
        real = builder.fsub(real, builder.fmul(b, d, flags=_FUSE), flags=_FUSE)
        imag = builder.fadd(imag, builder.fmul(a, d, flags=_FUSE), flags=_FUSE)
        imag = builder.fadd(imag, builder.fmul(b, c, flags=_FUSE), flags=_FUSE)
        return _join(builder, real, imag)

    return _PACK(_PACK, _PACK, _PACK), generate


@intrinsic
def pack_of(_: Any, values: Any) -> Any:
    """``pack_of(values)`` makes a pack from a tuple of complex numbers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [_VECTOR(None), _VECTOR(None)]
        for lane in range(LANES):
            for part in range(2):
                number = builder.extract_value(args[0], [lane, part])
                vectors[part] = builder.insert_element(vectors[part], number, ir.IntType(32)(lane))
        return _join(builder, *vectors)

    return _PACK(_LANE_VALUES), generate


@intrinsic
def lane_of(_: Any, pack: Any, lane: Any) -> Any:
    """``lane_of(pack, lane)`` is one of a pack's complex numbers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        number = context.make_complex(builder, types.complex128)
        real, imag = (builder.extract_element(part, args[1]) for part in _parts(builder, args[0]))
        number.real, number.imag = real, imag
        return number._getvalue()

    return types.complex128(_PACK, types.intp), generate


@intrinsic
def popcount(_: Any, bits: Any) -> Any:
    """``popcount(bits)`` is the number of bits set."""
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(*args)
