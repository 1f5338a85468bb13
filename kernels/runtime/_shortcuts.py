"""Quicker stand-ins for four of numba's habits, in force only while a kernel compiles."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from numba.core.runtime.context import NRTContext
from numba.core.targetconfig import ConfigStack
from numba.core.types.functions import BaseFunction
from numba.extending import register_jitable
from numba.np import arrayobj, linalg

_find_call_type = BaseFunction.get_call_type
_call_types: dict[Any, Any] = {}


@contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    """Set an attribute for a while."""
    previous = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, previous)


@contextmanager
def shortcuts() -> Iterator[None]:
    """Call this with numba's lock held."""
    with ExitStack() as stack:
        for owner, name, value in (
            (BaseFunction, "get_call_type", _remembered_call_type),
            (NRTContext, "get_meminfos", _blocks),
            (arrayobj, "raise_with_shape_context", _refuse_shapes),
            # numba imports SciPy's linear algebra only to learn that it is there.
            (linalg, "ensure_blas", lambda: None),
        ):
            if hasattr(owner, name):
                stack.enter_context(replaced(owner, name, value))
        yield


def _remembered_call_type(function: Any, context: Any, arguments: Any, named: Any) -> Any:
    """numba tries dozens of templates for each `+` and each index, several times over."""
    flags = ConfigStack.top_or_none()
    if named or flags is None:
        return _find_call_type(function, context, arguments, named)
    key = function, context, tuple(arguments), bool(flags.fastmath), flags.nrt
    if key not in _call_types:
        found = _find_call_type(function, context, arguments, named)
        _call_types[key] = found, function.get_impl_key(found)
    found, function._impl_keys[found.args] = _call_types[key]
    return found


def _blocks(runtime: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """The counted memory of a value. numba takes every member apart for it, even an array's shape."""
    models = runtime._context.data_model_manager
    model = models[kind]
    found = [(kind, model.get_nrt_meminfo(builder, value))] if model.has_nrt_meminfo() else []
    for member, get in model.traverse(builder):
        if _is_counted(models[member]):
            found += _blocks(runtime, builder, member, get(value))
    return found


@cache
def _is_counted(model: Any) -> bool:
    return model.contains_nrt_meminfo()


@register_jitable
def _refuse_shapes(source: Any, target: Any) -> None:
    """numba's own message for `a[:] = b` spells out the shapes, which takes seconds to compile."""
    raise ValueError("cannot assign to a slice from an array of another shape")
