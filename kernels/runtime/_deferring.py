"""Keep numba from optimising each function on its own.

numba optimises and assembles every function that a kernel calls, down to `min` and `np.zeros`, and then
does so again inside each caller. Here a function stays as it was written until all are linked.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from kernels.runtime._shortcuts import replaced, shortcuts

# The Python objects that each function's code may ask for, by the name of its symbol.
_environments: dict[str, Any] = {}


class _DeferredLibrary(JITCodeLibrary):
    """numba shares these with any other code that it compiles, so each can still be linked or run."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.written: list[Any] = []
        self._runs = False

    def add_ir_module(self, module: Any) -> None:
        self.written.append(module)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        if not self._runs and any(name in module.globals for module in self.written):
            self._finalize_in_full()
        return super().get_pointer_to_function(name) if self._runs else 0

    def _get_module_for_linking(self) -> Any:
        self._finalize_in_full()
        return super()._get_module_for_linking()

    def _finalize_in_full(self) -> None:
        if not self._runs:
            self._runs, self._finalized = True, False
            for module in self.written:
                super().add_ir_module(module)
            super().finalize()
            for module in self.written:
                for name in module.globals.keys() & _environments.keys():
                    self._codegen.set_env(name, _environments[name])


@contextmanager
def deferred() -> Iterator[None]:
    """While this lasts, numba types and lowers functions but makes no machine code."""
    with global_compiler_lock, shortcuts():
        context = cpu_target.target_context
        context.refresh()
        codegen = context.codegen()
        set_environment = codegen.set_env

        def set_if_present(name: str, environment: Any) -> None:
            _environments[name] = environment
            if codegen._engine.is_symbol_defined(name):
                set_environment(name, environment)

        with (
            replaced(codegen, "_library_class", _DeferredLibrary),
            replaced(codegen, "set_env", set_if_present),
        ):
            yield


def modules_of(library: Any) -> Iterator[Any]:
    """Fresh LLVM modules for a library and all that it calls, each once, callers first."""
    seen, order = set(), []

    def visit(each: Any) -> None:
        if each not in seen:
            seen.add(each)
            if isinstance(each, _DeferredLibrary):
                for called in each._linking_libraries:
                    visit(called)
            order.append(each)

    visit(library)
    for each in reversed(order):
        if isinstance(each, _DeferredLibrary):
            yield from (llvm.parse_assembly(str(module)) for module in each.written)
        else:
            yield each._get_module_for_linking().clone()
