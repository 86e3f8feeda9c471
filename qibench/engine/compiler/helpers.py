"""Routines that only compiled code calls."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from qibench.engine.compiler.pipeline import compile_unfinished

Function = TypeVar("Function", bound=Callable[..., Any])


def helper(function: Function, forceinline: bool = False) -> Function:
    """It takes its arguments by position, and is compiled once for each set of their types."""
    compiled_for = cache(lambda kinds: compile_unfinished(function, kinds, forceinline))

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


def inlined(function: Function) -> Function:
    """A helper that is too short to be worth a call."""
    return helper(function, forceinline=True)
