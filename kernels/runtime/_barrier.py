"""Counters in an int64 array, by which the threads in one kernel take work and wait for each other."""

import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INT = ir.IntType(32)
_X86 = platform.machine() == "x86_64"
# Some tens of microseconds. A thread that is later than that has probably lost its core.
_SPINS = 512 if _X86 else 32768
_NAP_MICROSECONDS = 50


def _counter(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    counters = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(counters.data, [arguments[1]])


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> None:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def claim(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    """Add `amount` to a counter, and return what it held: no other thread gets that."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counter = _counter(context, builder, signature, arguments)
        return builder.atomic_rmw("add", counter, arguments[2], "monotonic")

    return types.int64(counters, types.intp, types.int64), generate


@intrinsic
def publish(typing: Any, counters: Any, index: Any, value: Any) -> Any:
    """Set a counter. A thread that waits for it then sees all that this one wrote before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        counter = _counter(context, builder, signature, arguments)
        builder.store_atomic(arguments[2], counter, "release", 8)

    return types.void(counters, types.intp, types.int64), generate


@intrinsic
def wait_until(typing: Any, counters: Any, index: Any, goal: Any) -> Any:
    """Return a counter's value once it has reached `goal`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counter = _counter(context, builder, signature, arguments)
        spins = cgutils.alloca_once_value(builder, _INT(_SPINS))
        check, wait, done = (builder.append_basic_block() for _ in range(3))
        builder.branch(check)
        builder.position_at_end(check)
        value = builder.load_atomic(counter, "acquire", 8)
        builder.cbranch(builder.icmp_signed(">=", value, arguments[2]), done, wait)
        builder.position_at_end(wait)
        left = builder.load(spins)
        with builder.if_else(builder.icmp_signed(">", left, _INT(0))) as (spin, nap):
            with spin:
                builder.store(builder.sub(left, _INT(1)), spins)
                if _X86:
                    _call(builder, "llvm.x86.sse2.pause", ir.VoidType())
            with nap:
                # A yield would give another program a whole time slice, and hide the wait from `Team`.
                _call(builder, "usleep", _INT, _INT(_NAP_MICROSECONDS))
        builder.branch(check)
        builder.position_at_end(done)
        return value

    return types.int64(counters, types.intp, types.int64), generate
