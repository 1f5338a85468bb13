"""A barrier for threads that share one call of a kernel, such as the steps of a single shot."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def wait_for_team(typing: Any, arrivals: Any, team: Any) -> Any:
    """Return once all `team` threads have called. `arrivals` is an int64 array that starts at 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        counter = context.make_array(arrivals)(context, builder, arguments[0]).data
        size, one = arguments[1], ir.IntType(64)(1)
        ticket = builder.atomic_rmw("add", counter, one, "acq_rel")
        goal = builder.mul(builder.add(builder.sdiv(ticket, size), one), size)
        check, pause, done = (builder.append_basic_block() for _ in range(3))
        builder.branch(check)
        builder.position_at_end(check)
        arrived = builder.load_atomic(counter, "acquire", 8)
        builder.cbranch(builder.icmp_signed(">=", arrived, goal), done, pause)
        builder.position_at_end(pause)
        # Yielding keeps this cheap when other programs hold the cores.
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "sched_yield"), [])
        builder.branch(check)
        builder.position_at_end(done)

    return types.void(arrivals, types.int64), generate
