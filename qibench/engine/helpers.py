"""Routines that only compiled code calls.

Numba would optimise each one and make machine code of it, and do so again in every routine above
it. These stay unfinished until the loop that Python calls links them in, so that is done once.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags, compile_extra
from numba.core.registry import cpu_target
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# The loops allocate nothing, so they can do without reference counting (_nrt).
OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# They have no closures or array expressions either.
_IDLE_PASSES = "inline_closure_likes", "nopython_rewrites", "inline_overloads"


class Pipeline(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        manager.passes = [each for each in manager.passes if each[0].name() not in _IDLE_PASSES]
        manager.finalize()
        return [manager]


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _linked(function: Function, forceinline: bool) -> Function:
    @cache
    def compiled_for(kinds: tuple[Any, ...]) -> Any:
        flags, target = Flags(), cpu_target.target_context
        options = OPTIONS | {"no_cpython_wrapper": True, "forceinline": forceinline}
        cpu_target.options.parse_as_flags(flags, options)
        flags.no_compile = True
        library = _Unfinished(target.codegen(), function.__qualname__)
        return compile_extra(
            cpu_target.typing_context, target, function, kinds, None, flags, {}, library, Pipeline
        )

    def call(_: Any, *given: Any) -> Any:
        kinds = tuple(map(types.unliteral, given))
        routine = compiled_for(kinds)

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            context.add_linking_libs([routine.library])
            values = cgutils.unpack_tuple(builder, args[0])
            return context.call_internal(builder, routine.fndesc, routine.signature, values)

        return routine.signature.return_type(types.StarArgTuple.from_types(kinds)), emit

    call.__name__ = function.__name__
    return cast(Function, intrinsic(call))


def helper(function: Function) -> Function:
    return _linked(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A helper that is too short to be worth a call."""
    return _linked(function, forceinline=True)
