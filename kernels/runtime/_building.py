"""Compile a kernel, with all that it calls, into one object file."""

from typing import Any

import numba
from llvmlite import binding as llvm

from kernels.runtime._deferring import deferred, modules_of
from kernels.runtime._entry import entry_module
from kernels.runtime._loading import ENTRY, MachineCode, link
from kernels.runtime._signatures import Unsupported

# What numba writes where code holds an address in this process, or asks for its Python objects.
_TIES_TO_PROCESS = ("numba.dynamic.globals", "missing Environment")


def build(dispatcher: Any, arguments: tuple[Any, ...]) -> MachineCode:
    """Machine code for arguments of these types."""
    kinds = tuple(map(numba.typeof, arguments))
    with deferred():
        dispatcher.compile(kinds)
        compiled = dispatcher.overloads[kinds]
        entry, layout = entry_module(compiled)
        module = llvm.parse_assembly(str(entry))
        for part in modules_of(compiled.library):
            module.link_in(part)
        module.verify()
        codegen = compiled.target_context.codegen()
        _optimise(module, codegen)
        names = [*module.functions, *module.global_variables]
        if any(tie in each.name for each in names for tie in _TIES_TO_PROCESS):
            raise Unsupported("code that is tied to this process")
        needed = [each.name for each in names if each.is_declaration]
        symbols = [name for name in needed if not name.startswith("llvm.")]
        link(symbols)
        return MachineCode(codegen._tm.emit_object(module), symbols, layout)


def _optimise(module: Any, codegen: Any) -> None:
    """numba's passes, once over each function and once over the whole."""
    for function in module.functions:
        if not function.is_declaration:
            if function.name != ENTRY:
                function.linkage = "internal"
            # This removes most counting of references, which would keep loops from being vectorised.
            passes, builder = codegen._function_pass_manager()
            passes.run(function, builder)
    passes, builder = codegen._module_pass_manager()
    passes.run(module, builder)
