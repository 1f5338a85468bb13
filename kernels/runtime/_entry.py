"""The way into a compiled kernel from Python: `PyObject *entry(PyObject *arguments)`.

numba's own wrapper needs numba at run time, and often takes longer to compile than the kernel.
This one checks no types, since the caller has chosen it by them. Arrays are lent to the kernel,
so it counts no references to them.
"""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from kernels.runtime._loading import ENTRY
from kernels.runtime._signatures import ELEMENTS, Unsupported

_WORD, _INT, _POINTER = ir.IntType(64), ir.IntType(32), cgutils.voidptr_t
# How NumPy's PyArrayObject starts: Python's header, then data, nd, dimensions and strides.
_ARRAY_OBJECT = ir.LiteralStructType(
    [
        ir.ArrayType(ir.IntType(8), object.__basicsize__),
        _POINTER,
        _INT,
        cgutils.intp_t.as_pointer(),
        cgutils.intp_t.as_pointer(),
    ]
)


def entry_module(compiled: Any) -> tuple[ir.Module, Any]:
    """The entry of one of numba's compile results, and the layout of what it returns."""
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module(ENTRY)
    entry = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER]), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())
    converter, python = _Converter(context, builder), context.get_python_api(builder)

    arguments = converter.members(entry.args[0], signature.args)
    function = context.declare_function(module, compiled.fndesc)
    thread = python.save_thread()
    status, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, arguments, attrs=("noinline",)
    )
    python.restore_thread(thread)
    with builder.if_then(status.is_error, likely=False):
        context.call_conv.raise_error(builder, python, status)
        builder.ret(_POINTER(None))

    form, values, layout = converter.result(result, signature.return_type)
    build = cgutils.get_or_insert_function(
        module, ir.FunctionType(_POINTER, [_POINTER], var_arg=True), "Py_BuildValue"
    )
    builder.ret(builder.call(build, [context.insert_const_string(module, form), *values]))
    return module, layout


class _Converter:
    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self._builder = context, builder

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [each.type for each in arguments])
        function = cgutils.get_or_insert_function(self._builder.module, kind, name)
        return self._builder.call(function, arguments)

    def members(self, source: Any, kinds: Any) -> list[Any]:
        """The native values of a Python tuple's members."""
        return [
            self._native(self._call("PyTuple_GetItem", _POINTER, source, cgutils.intp_t(k)), kind)
            for k, kind in enumerate(kinds)
        ]

    def _native(self, source: Any, kind: Any) -> Any:
        context, builder = self._context, self._builder
        if isinstance(kind, types.Array):
            return self._array(source, kind)
        if isinstance(kind, types.BaseTuple):
            return context.make_tuple(builder, kind, self.members(source, kind))
        if isinstance(kind, types.NoneType):
            return context.get_dummy_value()
        if isinstance(kind, types.Boolean):
            return builder.icmp_signed("!=", self._call("PyObject_IsTrue", _INT, source), _INT(0))
        if isinstance(kind, types.Integer):
            bits = self._call("PyLong_AsUnsignedLongLongMask", _WORD, source)
            return context.cast(builder, bits, types.uint64, kind)
        if isinstance(kind, types.Float):
            number = self._call("PyFloat_AsDouble", ir.DoubleType(), source)
            return context.cast(builder, number, types.float64, kind)
        raise Unsupported(f"an argument of {kind}")

    def _array(self, source: Any, kind: Any) -> Any:
        context, builder = self._context, self._builder
        fields = builder.bitcast(source, _ARRAY_OBJECT.as_pointer())
        data, *tables = (builder.load(cgutils.gep(builder, fields, 0, k)) for k in (1, 3, 4))
        shape, strides = (
            [builder.load(cgutils.gep(builder, table, k)) for k in range(kind.ndim)]
            for table in tables
        )
        element = context.get_data_type(kind.dtype)
        parts = {
            "meminfo": _POINTER(None),
            "parent": _POINTER(None),
            "nitems": reduce(builder.mul, shape, cgutils.intp_t(1)),
            "itemsize": cgutils.intp_t(context.get_abi_sizeof(element)),
            "data": builder.bitcast(data, element.as_pointer()),
            "shape": cgutils.pack_array(builder, shape, cgutils.intp_t),
            "strides": cgutils.pack_array(builder, strides, cgutils.intp_t),
        }
        model = context.data_model_manager[kind]
        array = model.get_value_type()(ir.Undefined)
        for name, part in parts.items():
            array = model.set(builder, array, part, name)
        return array

    def result(self, value: Any, kind: Any) -> tuple[str, list[Any], Any]:
        """Py_BuildValue's format and values for a result, and its layout for `_loading._rebuilder`."""
        context, builder = self._context, self._builder
        if isinstance(kind, types.NoneType):
            return "z", [_POINTER(None)], None
        if isinstance(kind, types.Boolean):
            truth = self._call("PyBool_FromLong", _POINTER, builder.zext(value, cgutils.intp_t))
            return "N", [truth], None
        if isinstance(kind, types.Integer):
            widen = builder.sext if kind.signed else builder.zext
            return "L" if kind.signed else "K", [widen(value, _WORD)], None
        if isinstance(kind, types.Float):
            return "d", [context.cast(builder, value, kind, types.float64)], None
        if type(kind) is types.Array and str(kind.dtype) in ELEMENTS:
            array = context.make_array(kind)(context, builder, value)
            values = [builder.ptrtoint(each, _WORD) for each in (array.meminfo, array.data)]
            for table in (array.shape, array.strides):
                values += cgutils.unpack_tuple(builder, table, kind.ndim)
            sizes = "n" * kind.ndim
            return f"(KK({sizes})({sizes}))", values, ("array", str(kind.dtype), not kind.mutable)
        made = getattr(kind, "instance_class", tuple)
        if isinstance(kind, types.BaseTuple) and "<locals>" not in made.__qualname__:
            parts = [self.result(builder.extract_value(value, k), of) for k, of in enumerate(kind)]
            layouts = [layout for _, _, layout in parts]
            plain = made is tuple and not any(layouts)
            return (
                f"({''.join(form for form, _, _ in parts)})",
                [each for _, values, _ in parts for each in values],
                None if plain else ("tuple", made.__module__, made.__qualname__, layouts),
            )
        raise Unsupported(f"a result of {kind}")
