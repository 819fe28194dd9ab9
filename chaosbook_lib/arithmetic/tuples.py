"""Compiled helpers for states, which kernels hold as tuples, and for the memory of emitted code."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .vectors import WORD

#: One point of phase space: a float for each axis, or the words of `Fixed` numbers.
State = tuple[float, ...]


@intrinsic
def replaced(typing_context: Any, x: Any, i: Any, value: Any) -> Any:
    """`x` with entry `i` changed. The index is not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # LLVM can index a tuple by a variable only in memory.
        copy = cgutils.alloca_once_value(builder, args[0])
        builder.store(args[2], cgutils.gep_inbounds(builder, copy, 0, args[1]))
        return builder.load(copy)

    return x(x, types.intp, x.dtype), emit


@intrinsic
def floats_at(typing_context: Any, address: Any) -> Any:
    """The floats that begin at `address`. Unlike an array, this costs a kernel nothing to pass."""
    kind = types.CPointer(types.float64)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(kind))

    return kind(types.int64), emit


@intrinsic
def write_state(typing_context: Any, address: Any, x: Any) -> Any:
    """Copy `x` to memory."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[1], builder.inttoptr(args[0], args[1].type.as_pointer()))
        return context.get_dummy_value()

    return types.none(types.int64, x), emit


@intrinsic
def read_state(typing_context: Any, address: Any, like: Any) -> Any:
    """The tuple in memory, of the same type as `like`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.inttoptr(args[0], args[1].type.as_pointer()))

    return like(types.int64, like), emit


@intrinsic
def run_instruction(
    typing_context: Any, instruction: Any, memory: Any, lanes: Any, rounds: Any
) -> Any:
    """Call the emitted function whose address is the first word at `instruction`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(WORD, [WORD] * 4).as_pointer()
        address = builder.load(builder.inttoptr(args[0], WORD.as_pointer()))
        return builder.call(builder.inttoptr(address, kind), args)

    return types.int64(*[types.int64] * 4), emit
