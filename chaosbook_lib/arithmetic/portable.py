"""The functions of `elementary` for Python and for kernels: on numbers, arrays and symbols."""

import ctypes
import functools
import math
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from . import elementary, machine
from .compiled import INLINE, inline
from .elementary import LN2 as LN2
from .vectors import FLOAT, WORD, Vector, shaped

#: A number, an array, or a symbol of a trace. A function here returns what it was given.
Numbers = TypeVar("Numbers")
_WIDTH = 16


@functools.cache
def _on_number(name: str) -> Callable[[float], float]:
    out = machine.new_function(FLOAT, [FLOAT])
    out.ret(getattr(elementary, name)(Vector(out, out.function.args[0])).value)
    return ctypes.PYFUNCTYPE(ctypes.c_double, ctypes.c_double)(machine.address_of(out.function))


@functools.cache
def _in_place(name: str) -> Callable[[int, int], None]:
    """Return a function of the address of some groups of `_WIDTH` floats, and their number."""
    group = shaped(FLOAT, _WIDTH)
    out = machine.new_function(ir.VoidType(), [group.as_pointer(), WORD])
    with cgutils.for_range(out, out.function.args[1]) as loop:
        place = out.gep(out.function.args[0], [loop.index])
        result = getattr(elementary, name)(Vector(out, out.load(place, align=8)))
        out.store(result.value, place, align=8)
    out.ret_void()
    kind = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)
    return kind(machine.address_of(out.function))


def evaluate(name: str, x: Any) -> Any:
    """Apply the function of `elementary` that has this name."""
    if type(x) is float:
        return _on_number(name)(x)
    if hasattr(x, "tape"):
        return x.tape.apply(name, x.number())
    values = np.asarray(x)
    if not values.ndim:
        return _on_number(name)(float(x))
    if values.dtype == object and any(hasattr(value, "tape") for value in values.flat):
        return np.frompyfunc(functools.partial(evaluate, name), 1, 1)(values)
    padded = np.zeros(values.size + _WIDTH)
    result = padded[: values.size].reshape(values.shape)
    result[...] = values
    _in_place(name)(padded.ctypes.data, len(padded) // _WIDTH)
    return result


def _in_kernels_too(function: Callable[[Numbers], Numbers]) -> Callable[[Numbers], Numbers]:
    write = getattr(elementary, function.__name__)

    @intrinsic
    def on_float(typing_context: Any, x: Any) -> Any:
        signature = types.float64(types.float64)
        return signature, lambda context, builder, _, args: write(Vector(builder, args[0])).value

    def on_number(x: Any) -> Any:
        return on_float(x)

    def on_array(x: Any) -> Any:
        result = np.empty(x.shape)
        for index in np.ndindex(x.shape):
            result[index] = on_float(x[index])
        return result

    for each in (on_number, on_array):  # numba makes a linker symbol of the name
        each.__qualname__ = f"{function.__name__}_{each.__name__}"
    register = overload(function, strict=False, jit_options=INLINE)
    register(lambda x: on_array if isinstance(x, types.Array) else on_number)
    return function


@_in_kernels_too
def exp(x: Numbers) -> Numbers:
    """Return e to the power `x`, a number or an array, with the same bits on every machine."""
    return evaluate("exp", x)


@_in_kernels_too
def log(x: Numbers) -> Numbers:
    """Return ln x, for a number or an array, with the same bits on every machine. ln 0 is −∞."""
    return evaluate("log", x)


@_in_kernels_too
def sin_turns(x: Numbers) -> Numbers:
    """Return sin(2πx), to full relative accuracy near its zeros, and the same on every machine."""
    return evaluate("sin_turns", x)


@inline
def box_muller(radial: Any, angular: Any) -> Any:
    """Make a standard normal number of two that are uniform on [0, 1)."""
    return np.sqrt(-2.0 * log(1.0 - radial)) * sin_turns(angular)


@typing.overload
def normal(rng: np.random.Generator, size: None = None) -> float: ...
@typing.overload
def normal(rng: np.random.Generator, size: int | tuple[int, ...]) -> np.ndarray: ...
def normal(
    rng: np.random.Generator, size: int | tuple[int, ...] | None = None
) -> float | np.ndarray:
    """Draw a standard normal number, or an array of the shape `size`, by the Box-Muller method.

    One seed gives the same bits on every machine, whereas `rng.normal` takes its values beyond
    ±3.65 from the system's logarithm. Compiled code calls it without `size`.
    """
    if size is None:
        return math.sqrt(-2.0 * log(1.0 - rng.random())) * sin_turns(rng.random())
    shares = rng.random((*np.atleast_1d(size).tolist(), 2))
    return np.asarray(box_muller(shares[..., 0], shares[..., 1]))


@overload(normal, strict=False, jit_options=INLINE)
def _normal(rng: Any) -> Any:
    return lambda rng: box_muller(rng.random(), rng.random())
