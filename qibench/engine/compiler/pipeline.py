"""Numba's compiler, less the work that it would do twice or for nothing.

It would optimise each helper and make machine code of it, and do so again in every routine above
it. Here a helper stays unfinished until the loop that Python calls links it in. Each override
only leaves work out, so a Numba that no longer calls one is slower, and still right.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags, compile_extra
from numba.core.registry import cpu_target

# The loops allocate nothing, so they can do without reference counting (_nrt).
OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# They have no closures or array expressions either.
_IDLE_PASSES = "inline_closure_likes", "nopython_rewrites", "inline_overloads"
_sizes: dict[str, int] = {}


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module include these."""
        module.data_layout = str(self.codegen.target_data)


class _Unfinished(_Library):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _size(kind: Any) -> int:
    """Numba asks this for every variable, and has LLVM parse a module to answer."""
    if (name := str(kind)) not in _sizes:
        _sizes[name] = cpu_target.target_context.get_abi_sizeof(kind)
    return _sizes[name]


@cache
def _signature(function: Any, kinds: tuple[Any, ...]) -> Any:
    return cpu_target.typing_context.resolve_function_type(function, kinds, {})


class _Typing:
    """Numba's typing context would search all its operators anew for each sum of two numbers."""

    def __getattr__(self, name: str) -> Any:
        return getattr(cpu_target.typing_context, name)

    def resolve_function_type(self, function: Any, kinds: Any, keywords: Any) -> Any:
        if keywords:
            return cpu_target.typing_context.resolve_function_type(function, kinds, keywords)
        return _signature(function, tuple(kinds))


class Pipeline(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        state, (manager,) = self.state, super().define_pipelines()
        state.targetctx = state.targetctx.subtarget(get_abi_sizeof=_size)
        state.typingctx = _Typing()
        if state.library is None:
            state.library = _Library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        manager.passes = [each for each in manager.passes if each[0].name() not in _IDLE_PASSES]
        manager.finalize()
        return [manager]


def compile_unfinished(
    function: Callable[..., Any], kinds: tuple[Any, ...], forceinline: bool
) -> Any:
    flags, target = Flags(), cpu_target.target_context
    options = OPTIONS | {"no_cpython_wrapper": True, "forceinline": forceinline}
    cpu_target.options.parse_as_flags(flags, options)
    flags.no_compile = True
    library = _Unfinished(target.codegen(), function.__qualname__)
    return compile_extra(
        cpu_target.typing_context, target, function, kinds, None, flags, {}, library, Pipeline
    )
