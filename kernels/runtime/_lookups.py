"""Vector operations that read and write between samples, and those that clamp their places first.

As in `_simd.py`, offsets are not checked, and kernels reach each through its stand-in in `_intrinsics.py`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kernels.runtime._simd import _INDEX, _broadcast, _pointer, _shuffle, _Vector

_OFFSET, _FLAG = ir.IntType(64), ir.IntType(1)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _choice(relation: str) -> Any:
    """One instruction; min and max take several, to look after NaN."""

    def choose(typing: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            if isinstance(first, _Vector):
                other = _broadcast(context, builder, arguments[1], second, first)
            else:
                other = context.cast(builder, arguments[1], second, first)
            whole = isinstance(first, types.Integer)
            compare = builder.icmp_signed if whole else builder.fcmp_ordered
            return builder.select(compare(relation, arguments[0], other), arguments[0], other)

        return first(first, second), generate

    return intrinsic(choose)


# Of two vectors or numbers, in the first one's type. If either is NaN, they give the second.
lesser, greater = _choice("<"), _choice(">")


def _of_each_lane(function: str) -> Any:
    def apply(typing: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            name = f"llvm.{function}.v{vector.lanes}f{vector.dtype.bitwidth}"
            return _call(builder, name, arguments[0].type, arguments[0])

        return vector(vector), generate

    return intrinsic(apply)


# The absolute value, and the square root.
magnitude, root = _of_each_lane("fabs"), _of_each_lane("sqrt")


def _split(builder: Any, places: Any) -> tuple[Any, Any]:
    """The whole numbers and the fractions of places that are not negative."""
    whole = builder.fptosi(places, ir.VectorType(_INDEX, places.type.count))
    return whole, builder.fsub(places, builder.sitofp(whole, places.type))


def _in_memory(builder: Any, indices: Any) -> Any:
    """A reader of single lanes, since a load is cheaper than taking a register apart."""
    slot = cgutils.alloca_once(builder, indices.type)
    lanes = builder.bitcast(slot, _INDEX.as_pointer())
    # Eight at a time, since a load must wait long for the upper half of a wider store.
    for first in range(0, indices.type.count, 8):
        part = _shuffle(builder, indices, indices, range(first, first + 8))
        at = builder.bitcast(builder.gep(lanes, [_INDEX(first)]), part.type.as_pointer())
        builder.store(part, at)
        # An empty statement that may have changed them stops LLVM from undoing this.
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], True)
    return lambda lane: builder.zext(builder.load(builder.gep(lanes, [lane])), _OFFSET)


def _gathered_pairs(builder: Any, start: Any, indices: Any) -> Any:
    """The single floats at sixteen indices and the next, by AVX-512's gather instruction."""
    pairs, base = ir.VectorType(_OFFSET, 8), builder.bitcast(start, cgutils.voidptr_t)
    name, every, halves = (
        "llvm.x86.avx512.mask.gather.dpq.512",
        ir.VectorType(_FLAG, 8)([1] * 8),
        [],
    )
    for first in (0, 8):
        half = _shuffle(builder, indices, indices, range(first, first + 8))
        halves.append(_call(builder, name, pairs, pairs(None), base, half, every, _INDEX(4)))
    return _shuffle(builder, halves[0], halves[1], range(16))


def _loaded_pairs(builder: Any, start: Any, indices: Any, bits: int) -> Any:
    """The samples of `bits` at each index and the next, in one load."""
    count, pair, index = indices.type.count, ir.IntType(2 * bits), _in_memory(builder, indices)
    pairs = ir.VectorType(pair, count)(ir.Undefined)
    for lane in map(_INDEX, range(count)):
        address = builder.bitcast(builder.gep(start, [index(lane)]), pair.as_pointer())
        pairs = builder.insert_element(pairs, builder.load(address, align=4), lane)
    return pairs


@intrinsic
def read_between(typing: Any, array: Any, offset: Any, starts: Any, places: Any, ahead: Any) -> Any:
    """The array, interpolated linearly at `offset` + whole `starts` + `places`.

    The same places past `ahead`, which may be anywhere, start on their way into cache.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element, count = context.get_value_type(array.dtype), places.lanes
        start = _pointer(context, builder, signature, arguments)
        start = builder.bitcast(start, element.as_pointer())
        whole, fractions = _split(builder, arguments[3])
        indices, bits = builder.add(whole, arguments[2]), array.dtype.bitwidth
        coming = builder.gep(start, [builder.sub(arguments[4], arguments[1])])
        for lane in range(3, count, 8):
            line = builder.gep(coming, [builder.extract_element(indices, _INDEX(lane))])
            line = builder.bitcast(line, cgutils.voidptr_t)
            _call(builder, "llvm.prefetch.p0", ir.VoidType(), line, *map(_INDEX, (0, 2, 1)))
        # Before Sapphire Rapids the gather instruction is slow, or was made so against Downfall.
        if (bits, count) == (32, 16) and "+avx512fp16" in context.codegen().magic_tuple()[2]:
            pairs = _gathered_pairs(builder, start, indices)
        else:
            pairs = _loaded_pairs(builder, start, indices, bits)
        both = builder.bitcast(pairs, ir.VectorType(element, 2 * count))
        before, after = (_shuffle(builder, both, both, range(k, 2 * count, 2)) for k in (0, 1))
        change = builder.fmul(builder.fsub(after, before), fractions, flags=("contract",))
        return builder.fadd(before, change, flags=("contract",))

    return places(
        array, types.intp, _Vector(types.int32, places.lanes), places, types.intp
    ), generate


@intrinsic
def add_between(typing: Any, array: Any, offset: Any, stride: Any, places: Any, values: Any) -> Any:
    """Share each of the `values` between the two rows round its place. Row 0 is the vector at `offset`,
    and rows are `stride` apart. It takes one turn for each distinct pair of rows."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector, bits = arguments[4].type, ir.IntType(values.lanes)
        start = _pointer(context, builder, signature, arguments)
        start = builder.bitcast(start, vector.element.as_pointer())
        rows, fractions = _split(builder, arguments[3])
        upper = builder.fmul(arguments[4], fractions)
        shares, row_of = (builder.fsub(arguments[4], upper), upper), _in_memory(builder, rows)
        before, turn, done = (
            builder.block,
            builder.append_basic_block(),
            builder.append_basic_block(),
        )
        builder.branch(turn)
        builder.position_at_end(turn)
        waiting = builder.phi(bits)
        row = row_of(builder.zext(builder.cttz(waiting, _FLAG(1)), _INDEX))
        same = _broadcast(context, builder, row, types.int64, _Vector(types.int32, values.lanes))
        chosen = builder.icmp_signed("==", rows, same)
        for k, share in enumerate(shares):
            at = builder.gep(start, [builder.mul(builder.add(row, _OFFSET(k)), arguments[2])])
            at = builder.bitcast(at, vector.as_pointer())
            own = builder.select(chosen, share, vector(None))
            builder.store(builder.fadd(builder.load(at, align=4), own), at, align=4)
        left = builder.and_(waiting, builder.not_(builder.bitcast(chosen, bits)))
        waiting.add_incoming(bits(-1), before)
        waiting.add_incoming(left, turn)
        builder.cbranch(builder.icmp_unsigned("!=", left, bits(0)), turn, done)
        builder.position_at_end(done)

    return types.void(array, offset, types.intp, values, values), generate
