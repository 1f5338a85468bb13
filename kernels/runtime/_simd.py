"""Explicit vectors of eight floats, or of the processor's full width, for numba kernels.

LLVM's own vectoriser gives up on short rows and after small edits; these operations always become
vector instructions, on any processor. Offsets count samples from the start of a C-contiguous array
and are not checked. Kernels reach each operation through its stand-in in `_intrinsics.py`.
"""

import operator
import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

from kernels.runtime._intrinsics import LANES, WIDEST

_INDEX = ir.IntType(32)
_FLUSH_DENORMALS = 0x8040


class _Vector(types.Type):
    def __init__(self, dtype: Any, lanes: int = LANES) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(name=f"Vector({dtype}, {lanes})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, lanes: int = LANES) -> Any:
    array, offset = signature.args[:2]
    if array.layout != "C":
        raise TypeError("flat offsets need a C-contiguous array")
    data = context.make_array(array)(context, builder, arguments[0]).data
    address = builder.gep(data, [context.cast(builder, arguments[1], offset, types.intp)])
    return builder.bitcast(
        address, context.get_value_type(_Vector(array.dtype, lanes)).as_pointer()
    )


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    lanes = list(lanes)
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(lanes))(lanes))


def _broadcast(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    if isinstance(kind, _Vector):
        return value
    empty = context.get_value_type(vector)(ir.Undefined)
    one = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), _INDEX(0))
    return _shuffle(builder, one, empty, [0] * vector.lanes)


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """Eight samples from `offset` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=4)

    return _Vector(array.dtype)(array, offset), generate


def _wide_lanes() -> int:
    features = cpu_target.target_context.codegen().magic_tuple()[2]
    return WIDEST if "+avx512f" in features.split(",") else LANES


@intrinsic
def wide_lanes(typing: Any) -> Any:
    """The samples in a wide vector: sixteen with AVX-512, and otherwise eight."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.intp, _wide_lanes())

    return types.intp(), generate


@intrinsic
def load_wide(typing: Any, array: Any, offset: Any) -> Any:
    """A wide vector, from `offset` on."""
    lanes = _wide_lanes()

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments, lanes), align=4)

    return _Vector(array.dtype, lanes)(array, offset), generate


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector's samples from `offset` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _pointer(context, builder, signature, arguments, vector.lanes)
        builder.store(arguments[2], pointer, align=4)

    return types.void(array, offset, _Vector(array.dtype, vector.lanes)), generate


@intrinsic(prefer_literal=True)
def shifted(typing: Any, first: Any, second: Any, count: Any) -> Any:
    """The vector from lane `count` on, of two laid end to end; or from before the second, if negative.

    `count` is a constant.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = count.literal_value + first.lanes * (count.literal_value < 0)
        lanes = range(start, start + first.lanes)
        return _shuffle(builder, arguments[0], arguments[1], lanes)

    return (first(first, second, count), generate) if hasattr(count, "literal_value") else None


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = arguments[0]
        for bit in reversed(range(vector.lanes.bit_length() - 1)):
            lanes = (lane ^ (1 << bit) for lane in range(vector.lanes))
            value = builder.fadd(value, _shuffle(builder, value, value, lanes))
        return builder.extract_element(value, _INDEX(0))

    return vector.dtype(vector), generate


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Start to bring the sample at `offset` into cache; any offset is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = builder.bitcast(
            _pointer(context, builder, signature, arguments), cgutils.voidptr_t
        )
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(array, offset), generate


def _overload_arithmetic(function: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        vector = left if isinstance(left, _Vector) else right

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            operands = [_broadcast(context, builder, value, kind, vector) for value, kind in pairs]
            return getattr(builder, instruction)(*operands, flags=("contract",))

        return vector(left, right), generate

    @overload(function)
    def implement(left: Any, right: Any) -> Any:
        def call(left: Any, right: Any) -> Any:
            return apply(left, right)

        return call if isinstance(left, _Vector) or isinstance(right, _Vector) else None


_overload_arithmetic(operator.add, "fadd")
_overload_arithmetic(operator.sub, "fsub")
_overload_arithmetic(operator.mul, "fmul")
_overload_arithmetic(operator.truediv, "fdiv")


def _control_register(builder: Any, name: str, slot: Any) -> None:
    pointer = builder.bitcast(slot, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [pointer.type])
    builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [pointer])


@intrinsic
def flush_denormals(typing: Any, flush: Any) -> Any:
    """Make this thread treat denormals as zero, or stop that: on Intel they are very slow."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        if platform.machine() == "x86_64":
            slot = cgutils.alloca_once(builder, _INDEX)
            _control_register(builder, "llvm.x86.sse.stmxcsr", slot)
            cleared = builder.and_(builder.load(slot), _INDEX(~_FLUSH_DENORMALS))
            bits = builder.select(arguments[0], _INDEX(_FLUSH_DENORMALS), _INDEX(0))
            builder.store(builder.or_(cleared, bits), slot)
            _control_register(builder, "llvm.x86.sse.ldmxcsr", slot)

    return types.void(types.boolean), generate
