"""exp, log and their kin from exactly rounded operations, so that every CPU gives the same bits.

The system's maths library may differ in the last bit, and chaos makes that bit the first.
No function here takes a branch, so each runs in all lanes of a `Vector` at once.
"""

import math
from collections.abc import Sequence
from typing import Any

from .vectors import Vector, bits_of

LN2 = 0.6931471805599453
# ln 2 in two parts. The first has 32 bits, so its multiples are exact.
_LN2_HIGH = 2977044471 / 2**32
_LN2_LOW = 1.9082149292705877e-10
_EXP_TERMS = [1 / math.factorial(n) for n in range(13, -1, -1)]
_LOG_TERMS = [2 / n for n in range(21, 0, -2)]
_ATAN_TERMS = [(-1) ** n / (2 * n + 1) for n in range(11, -1, -1)]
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


def horner(coefficients: Sequence[Any], x: Any) -> Any:
    """Evaluate a polynomial, highest power first, on any kind of number."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


def exp(x: Vector) -> Vector:
    """Return e to the power `x`."""
    doublings = (x / LN2 + 0.5).floor()
    rest = (x - doublings * _LN2_HIGH) - doublings * _LN2_LOW
    half = (doublings * 0.5).floor()  # the whole power of two need not be a float
    result = horner(_EXP_TERMS, rest) * half.two_to() * (doublings - half).two_to()
    return (x < -745.0).pick(0.0, (x < 709.78).pick(result, x * math.inf))


def log(x: Vector) -> Vector:
    """Return the natural logarithm of `x`, which is −∞ at 0."""
    tiny = x < 1.0
    normal = x * tiny.pick(2.0**54, 0.25)  # clear of both ends of the range
    mantissa = normal.on_bits("and_", 2**52 - 1).on_bits("or_", bits_of(0.5))
    low = mantissa < 0.7071067811865476
    doublings = normal.binade() + tiny.pick(-54.0, 2.0) + low.pick(0.0, 1.0)
    mantissa = low.pick(2.0 * mantissa, mantissa)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    result = doublings * _LN2_HIGH + (doublings * _LN2_LOW + s * horner(_LOG_TERMS, s * s))
    return (x > 0.0).pick((x < math.inf).pick(result, x), (x == 0.0).pick(-math.inf, math.nan))


def expm1(x: Vector) -> Vector:
    """Return exp(x) − 1. Near 0, the logarithm cancels the rounding of exp(x)."""
    u = exp(x)
    return (abs(x) > 1.0).pick(u - 1.0, (u == 1.0).pick(x, (u - 1.0) * x / log(u)))


def log1p(x: Vector) -> Vector:
    """Return ln(1 + x), to full relative accuracy near 0."""
    u = 1.0 + x
    return (u == 1.0).pick(x, log(u) * (x / (u - 1.0)))


def atan(x: Vector) -> Vector:
    """Return the arc tangent, from its series at an eighth of the angle."""
    x = (abs(x) > 1e100).pick(x.like(1e100).copysign(x), x)
    for _ in range(3):
        x = x / (1.0 + (1.0 + x * x).sqrt())
    return 8.0 * x * horner(_ATAN_TERMS, x * x)


def sin_quarter(r: Vector) -> Vector:
    """Return sin(2πr) for |r| ≤ 1/4. The terms are paired so that the CPU can overlap them."""
    r2 = r * r
    r4 = r2 * r2
    low = (_SINE[0] + _SINE[1] * r2) + r4 * (_SINE[2] + _SINE[3] * r2)
    high = (_SINE[4] + _SINE[5] * r2) + r4 * (_SINE[6] + _SINE[7] * r2)
    return r * (low + (r4 * r4) * high)


def sin_turns(x: Vector) -> Vector:
    """Return sin(2πx), to full relative accuracy near its zeros."""
    r = x - x.rint()
    size = abs(r)
    mirrored = 0.5 - size
    return sin_quarter((mirrored < size).pick(mirrored, size).copysign(r))
