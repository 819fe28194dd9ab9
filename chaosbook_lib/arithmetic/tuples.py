"""Compiled helpers for states, which are tuples so that they can live in registers."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compiled import inline

#: One point of phase space: a tuple of floats, `Fixed` numbers or gmpy2 numbers.
State = tuple[Any, ...]


@intrinsic
def replaced(typing_context: Any, x: Any, i: Any, value: Any) -> Any:
    """`x` with entry `i` changed. The index is not checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # LLVM can index a tuple by a variable only in memory.
        copy = cgutils.alloca_once_value(builder, args[0])
        builder.store(args[2], cgutils.gep_inbounds(builder, copy, 0, args[1]))
        return builder.load(copy)

    return x(x, types.intp, x.dtype), emit


def _stack_memory(size: int, like: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=size)

    return types.CPointer(types.float64)(like), emit


@intrinsic
def vector_memory(typing_context: Any, x: Any) -> Any:
    """Room for ``len(x)`` floats, on the caller's stack."""
    return _stack_memory(x.count, x)


@intrinsic
def matrix_memory(typing_context: Any, x: Any) -> Any:
    """Room for ``len(x) ** 2`` floats, on the caller's stack."""
    return _stack_memory(x.count**2, x)


@inline
def loaded(like: State, values: Any) -> State:
    """Copy `values` into a tuple of the same type as `like`."""
    for i in range(len(like)):
        like = replaced(like, i, values[i])
    return like


@inline
def store(x: State, row: Any) -> None:
    """Copy the float64 state `x` into an array."""
    for i in range(len(x)):
        row[i] = x[i]


def _cells(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Point to memory[first + i · stride] for each axis i, with no loop to stop a vectoriser."""
    data = context.data_model_manager[signature.args[1]].get(builder, args[1], "data")
    offsets = [builder.mul(args[3], args[3].type(i)) for i in range(signature.args[0].count)]
    return [builder.gep(data, [builder.add(args[2], step)], inbounds=True) for step in offsets]


@intrinsic
def gathered(typing_context: Any, like: Any, memory: Any, first: Any, stride: Any) -> Any:
    """The float64 state at ``memory[first::stride]``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        cells = _cells(context, builder, signature, args)
        return cgutils.pack_array(builder, [builder.load(cell) for cell in cells])

    return like(like, memory, types.intp, types.intp), emit


@intrinsic
def scatter(typing_context: Any, x: Any, memory: Any, first: Any, stride: Any, wanted: Any) -> Any:
    """Write the float64 state `x` to ``memory[first::stride]``, if `wanted`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for i, cell in enumerate(_cells(context, builder, signature, args)):
            value = builder.extract_value(args[0], i)
            builder.store(builder.select(args[4], value, builder.load(cell)), cell)
        return context.get_dummy_value()

    return types.none(x, memory, types.intp, types.intp, types.boolean), emit


def _slots(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Point to each coordinate's place in a row of 64-bit words."""
    state, row = signature.args
    number = context.get_value_type(state.dtype)
    words = getattr(number, "width", 64) // 64
    data = context.make_array(row)(context, builder, args[1]).data
    places = [builder.gep(data, [cgutils.intp_t(i * words)]) for i in range(state.count)]
    return [builder.bitcast(place, number.as_pointer()) for place in places]


@intrinsic
def pack(typing_context: Any, x: Any, row: Any) -> Any:
    """Write a state of any compiled format to a contiguous row of 64-bit words."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for i, slot in enumerate(_slots(context, builder, signature, args)):
            builder.store(builder.extract_value(args[0], i), slot, align=8)
        return context.get_dummy_value()

    return types.none(x, row), emit


@intrinsic
def unpacked(typing_context: Any, like: Any, row: Any) -> Any:
    """The state, of the same type as `like`, that `pack` wrote to `row`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slots = _slots(context, builder, signature, args)
        return cgutils.pack_array(builder, [builder.load(slot, align=8) for slot in slots])

    return like(like, row), emit
