"""Shortcuts through the private parts of numba's compiler, for a search of many small functions."""

from functools import cache
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Flags, compile_extra
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from planners.kernel import Function

Arrays = TypeVar("Arrays")


def subroutine(function: Function) -> Function:
    """A lean kernel that only kernels call, and that is built and cached as part of them.

    Numba would build machine code for each function with all that it calls, and again for each
    value of a constant argument. In a deep search that is most of the compile time.
    """

    @cache
    def translate(*arguments: Any) -> Any:
        flags = Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model = False, "numpy"
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = _UnbuiltLibrary(contexts[1].codegen(), function.__name__)
        return compile_extra(*contexts, function, arguments, None, flags, {}, library=library)

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, _: Any) -> Any:
            return translate(*map(types.unliteral, arguments)).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        translated = translate(*signature.args)
        context.add_linking_libs([translated.library])
        return context.call_internal(builder, translated.fndesc, signature, values)

    infer_global(function, types.Function(Call))
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


class _UnbuiltLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into another library, which optimizes and builds it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def by_reference(arrays: Arrays) -> Arrays:
    """A named tuple as one pointer, good until the calling kernel returns.

    Numba otherwise passes every field of every array in it, a hundred words at each call.
    """
    return arrays


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}Reference")

    @property
    def key(self) -> Any:
        return self.target


register_model(_Reference)(models.OpaqueModel)


@type_callable(by_reference)  # type: ignore[untyped-decorator]
def _type_reference(_: Any) -> Any:
    return lambda arrays: _Reference(arrays)


@lower_builtin(by_reference, types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _take_reference(_: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, args[0]), cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.target[reference.target.fields.index(name)]


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    arrays = builder.bitcast(pointer, context.get_value_type(reference.target).as_pointer())
    return builder.load(
        cgutils.gep_inbounds(builder, arrays, 0, reference.target.fields.index(name))
    )
