"""Flushing denormals to zero inside the compiled loops.

Recursive filters decay into denormals on black areas, which stalls x86 processors. ARM computes
them at full speed, so there this does nothing.
"""

import platform
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from qibench.engine.compiler.simd import call, intrinsic

FLUSH = 0x8040
_I32 = ir.IntType(32)


@intrinsic
def swap_mode(_: Any, mode: Any) -> Any:
    """Set this thread's handling of denormals, and return the old mode."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if platform.machine().lower() not in ("x86_64", "amd64"):
            return args[0]
        slot = cgutils.alloca_once(builder, _I32)
        address = builder.bitcast(slot, cgutils.voidptr_t)
        call(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), address)
        old = builder.load(slot)
        builder.store(builder.or_(builder.and_(old, _I32(~FLUSH)), args[0]), slot)
        call(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), address)
        return builder.and_(old, _I32(FLUSH))

    return types.int32(types.int32), emit
