"""exp, log and sine from the four basic operations, so that every CPU gives the same bits.

The system's maths library may differ in the last bit, and chaos makes that bit the first.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from .compiled import INLINE, inline, kernel

LN2 = 0.6931471805599453
# ln 2 in two parts. The first has 32 bits, so its multiples are exact.
_LN2_HIGH = 2977044471 / 2**32
_LN2_LOW = 1.9082149292705877e-10
_EXP_TERMS = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_LOG_TERMS = tuple(2 / n for n in range(21, 0, -2))
_ATAN_TERMS = tuple((-1) ** n / (2 * n + 1) for n in range(11, -1, -1))
# Chebyshev fit of sin(2πr)/r as a polynomial in r², for |r| ≤ 1/4.
_SINE = (
    6.283185307179585,
    -41.341702240398284,
    81.60524927557977,
    -76.70585968962867,
    42.05868995395094,
    -15.09450614073429,
    3.817365633469135,
    -0.6925067010720717,
)


@inline
def exp(x: float) -> float:
    """Return e to the power `x`."""
    if x < -745.0:
        return 0.0
    if not x < 709.78:
        return x * math.inf
    doublings = math.floor(x / LN2 + 0.5)
    rest = (x - doublings * _LN2_HIGH) - doublings * _LN2_LOW
    total = 0.0
    for term in _EXP_TERMS:
        total = total * rest + term
    return math.ldexp(total, doublings)


@inline
def log(x: float) -> float:
    """Return the natural logarithm of `x`, which is −∞ at 0."""
    if not 0.0 < x < math.inf:
        return -math.inf if x == 0.0 else (x if x > 0.0 else math.nan)
    mantissa, doublings = math.frexp(x)
    if mantissa < 0.7071067811865476:
        mantissa, doublings = 2.0 * mantissa, doublings - 1
    s = (mantissa - 1.0) / (mantissa + 1.0)
    total = 0.0
    for term in _LOG_TERMS:
        total = total * (s * s) + term
    return doublings * _LN2_HIGH + (doublings * _LN2_LOW + s * total)


@inline
def expm1(x: float) -> float:
    """Return exp(x) − 1. Near 0, the logarithm cancels the rounding of exp(x)."""
    u = exp(x)
    return u - 1.0 if abs(x) > 1.0 else x if u == 1.0 else (u - 1.0) * x / log(u)


@inline
def log1p(x: float) -> float:
    """Return ln(1 + x), to full relative accuracy near 0."""
    u = 1.0 + x
    return x if u == 1.0 else log(u) * (x / (u - 1.0))


@inline
def atan(x: float) -> float:
    """Return the arc tangent, from its series at an eighth of the angle."""
    x = math.copysign(1e100, x) if abs(x) > 1e100 else x
    for _ in range(3):
        x = x / (1.0 + math.sqrt(1.0 + x * x))
    total = 0.0
    for term in _ATAN_TERMS:
        total = total * (x * x) + term
    return 8.0 * x * total


@inline
def sin_quarter(r: float) -> float:
    """Return sin(2πr) for |r| ≤ 1/4. The terms are paired so that the CPU can overlap them."""
    r2 = r * r
    r4 = r2 * r2
    low = (_SINE[0] + _SINE[1] * r2) + r4 * (_SINE[2] + _SINE[3] * r2)
    high = (_SINE[4] + _SINE[5] * r2) + r4 * (_SINE[6] + _SINE[7] * r2)
    return r * (low + (r4 * r4) * high)


@inline
def sin_turns(x: float) -> float:
    """Return sin(2πx), to full relative accuracy near its zeros."""
    r = x - np.rint(x)
    return sin_quarter(math.copysign(min(abs(r), 0.5 - abs(r)), r))


@inline
def _box_muller(rng: np.random.Generator) -> float:
    return math.sqrt(-2.0 * log(1.0 - rng.random())) * sin_turns(rng.random())


def normal(rng: np.random.Generator, size: int | tuple[int, ...] | None = None) -> Any:
    """Draw a standard normal number, or an array of the shape `size`, by the Box-Muller method.

    One seed gives the same bits on every machine, whereas `rng.normal` takes its values beyond
    ±3.65 from the system's logarithm. Compiled code calls it without `size`.
    """
    if size is None:
        return _box_muller(rng)
    result = np.empty(size)
    _fill_normal(rng, result.reshape(-1))
    return result


overload(normal, strict=False, jit_options=INLINE)(lambda rng: _box_muller)


@kernel
def _fill_normal(rng: np.random.Generator, result: np.ndarray) -> None:
    for index in range(len(result)):
        result[index] = _box_muller(rng)


def exp_each(x: Any) -> Any:
    """Return e to the power `x`, a number or an array, with the same bits on every machine."""
    return _each(exp, x)


def log_each(x: Any) -> Any:
    """Return ln x, for a number or an array, with the same bits on every machine. ln 0 is −∞."""
    return _each(log, x)


def _each(function: Callable[[float], float], x: Any) -> Any:
    values = np.asarray(x, dtype=float)
    found = [function(value) for value in values.ravel().tolist()]
    return np.reshape(found, values.shape) if values.ndim else found[0]


def _compiled_each(function: Callable[[float], float], x: Any) -> Callable[[Any], Any]:
    """Return what compiled code runs in place of `_each`, for an argument of the type `x`."""

    def on_array(x: Any) -> Any:
        result = np.empty(x.shape)
        for index in np.ndindex(x.shape):
            result[index] = function(np.float64(x[index]))
        return result

    return on_array if isinstance(x, types.Array) else lambda x: function(np.float64(x))


overload(exp_each, strict=False, jit_options=INLINE)(lambda x: _compiled_each(exp, x))
overload(log_each, strict=False, jit_options=INLINE)(lambda x: _compiled_each(log, x))
