"""Functions for rules, in every number format.

Called from Python they work on gmpy2 numbers, and in a kernel on float64 or `Fixed`.
"""

import math
from collections.abc import Callable
from typing import Any

import gmpy2
import numpy as np
from numba.extending import intrinsic, overload

from . import fixed, fixed_functions, portable
from .compiled import INLINE, Function, compiled_once, inline, subroutine


def _in_kernels(for_float: Any, for_width: Callable[[int], Any]) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        @overload(function, strict=False, jit_options=INLINE)
        def select(x: Any) -> Any:
            return for_width(x.bits) if isinstance(x, fixed.FixedType) else for_float

        return function

    return register


def _same(x: float) -> float:
    return x


def _nearest_float(x: Any) -> float:
    return fixed.nearest_float(x)


def _float_fraction(x: float) -> float:
    rest = x - np.floor(x)
    return 0.0 if rest == 1.0 else rest  # −10⁻²⁰ mod 1 rounds up to 1


def _fixed_fraction(x: Any) -> Any:
    return fixed.fraction(x)


def _float_floor(x: float) -> float:
    return np.floor(x)


def _float_word(x: float) -> Any:
    return np.float64(x).view(np.uint64)


def _float_sqrt(x: float) -> float:
    return math.sqrt(x)  # correctly rounded on every CPU


def _float_reciprocal(x: float) -> float:
    return 1.0 / x


@_in_kernels(_same, lambda bits: _nearest_float)
def rounded(x: Any) -> Any:
    """Return `x` as a float in a kernel, where slopes need no more, and as it is in Python."""
    return x


@_in_kernels(_float_fraction, lambda bits: _fixed_fraction)
def mod_one(x: Any) -> Any:
    """Return `x` modulo 1."""
    return x - gmpy2.rint_floor(x)


@_in_kernels(_float_floor, lambda bits: lambda x: x - fixed.fraction(x))
def floor(x: Any) -> Any:
    """Return the largest whole number up to `x`."""
    return gmpy2.rint_floor(x)  # unlike `floor`, it takes the NaN of a branch that is not used


@_in_kernels(_float_word, lambda bits: lambda x: fixed.last_word(x))
def low_bits(x: Any) -> Any:
    """Return the last 64 bits of `x`, in a kernel."""
    raise NotImplementedError


@_in_kernels(_float_reciprocal, fixed_functions.reciprocal_of_width)
def reciprocal(x: Any) -> Any:
    """Return 1/x."""
    return 1 / x


@_in_kernels(_float_sqrt, fixed_functions.sqrt_of_width)
def sqrt(x: Any) -> Any:
    """Return √x."""
    return gmpy2.sqrt(x)


@_in_kernels(portable.exp, fixed_functions.exp_of_width)
def exp(x: Any) -> Any:
    """Return e to the power `x`."""
    return gmpy2.exp(x)


@_in_kernels(portable.log, lambda bits: fixed_functions.log_of_width(bits, exp))
def log(x: Any) -> Any:
    """Return the natural logarithm of `x`."""
    return gmpy2.log(x)


@_in_kernels(portable.expm1, lambda bits: lambda x: exp(x) - 1.0)
def expm1(x: Any) -> Any:
    """Return exp(x) − 1."""
    return gmpy2.expm1(x)


@_in_kernels(portable.log1p, lambda bits: lambda x: log(x + 1.0))
def log1p(x: Any) -> Any:
    """Return ln(1 + x)."""
    return gmpy2.log1p(x)


@_in_kernels(portable.sin_turns, fixed_functions.sin_turns_of_width)
def sin_turns(x: Any) -> Any:
    """Return sin(2πx), which is exactly 0 at the fixed points x = 0 and ½."""
    half_turns = gmpy2.rint(2 * x)
    sine = gmpy2.sin(gmpy2.const_pi() * (2 * x - half_turns))
    return -sine if half_turns % 2 else sine


@_in_kernels(portable.atan, lambda bits: fixed_functions.atan_of_width(bits, sin_turns))
def atan(x: Any) -> Any:
    """Return the arc tangent of `x`."""
    return gmpy2.atan(x)


def lifted(like: Any, value: float) -> Any:
    """Return the float `value` in the format of `like`."""
    return gmpy2.mpfr(value)


@overload(lifted, strict=False, jit_options=INLINE)
def _lifted(like: Any, value: Any) -> Any:
    if isinstance(like, fixed.FixedType):
        return lambda like, value: fixed.lifted(like, value)
    return lambda like, value: value


def width_of(x: Any) -> int:
    """Return the number of bits that the format of `x` keeps."""
    return int(x.precision)


@overload(width_of, strict=False, jit_options=INLINE)
def _width_of(x: Any) -> Any:
    bits = getattr(x, "bits", 53)
    return lambda x: bits


def pick(condition: bool, one: Any, other: Any) -> Any:
    """Return `one` if `condition` holds, and otherwise `other`. A kernel takes no branch."""
    return one if condition else other


@intrinsic
def _selected(typing_context: Any, condition: Any, one: Any, other: Any) -> Any:
    return one(condition, one, one), lambda context, builder, _, args: builder.select(*args)


@overload(pick, strict=False, jit_options=INLINE)
def _pick(condition: Any, one: Any, other: Any) -> Any:
    return lambda condition, one, other: _selected(condition, one, other)


def quotient(a: Any, b: Any, inverse: Any) -> Any:
    """Return a/b. `Fixed` numbers multiply by `inverse`, which is often a constant."""
    return a / b


@overload(quotient, strict=False, jit_options=INLINE)
def _quotient(a: Any, b: Any, inverse: Any) -> Any:
    if isinstance(a, fixed.FixedType):
        return lambda a, b, inverse: a * inverse
    return lambda a, b, inverse: a / b


def power(x: Any, exponent: Any) -> Any:
    """Return x to a power. For x < 0 the exponent must be whole."""
    return x**exponent


@overload(power, strict=False, jit_options=INLINE)
def _power(x: Any, exponent: Any) -> Any:
    def raised(x: Any, exponent: Any) -> Any:
        rough = rounded(exponent)
        return x if rough == 1.0 else x * x if rough == 2.0 else _any_power(x, rough)

    return raised


@subroutine
def _any_power(x: Any, exponent: float) -> Any:
    """Multiply and take roots where the exponent has quarters at most: logarithms cost far more."""
    compiled_once()
    size, result = abs(exponent), lifted(x, 1.0)
    whole, quarters = int(size), 4.0 * (size - int(size))
    if quarters != int(quarters):
        return x if x == 0.0 and exponent > 0.0 else exp(log(x) * exponent)
    root = x
    for place in (2, 1):
        if int(quarters) % (2 * place):
            root = sqrt(root)
            result = result * root if int(quarters) & place else result
    while whole:
        result = result * x if whole % 2 else result
        whole //= 2
        x = x * x if whole else x
    return result if exponent >= 0.0 else reciprocal(result)


@inline
def uniform(like: Any, rng: np.random.Generator) -> Any:
    """Draw from [0, 1), with every bit of the format of `like` random."""
    total = lifted(like, rng.random())
    for place in range(53, width_of(like), 53):
        total = total + math.ldexp(rng.random(), -place)
    return total
