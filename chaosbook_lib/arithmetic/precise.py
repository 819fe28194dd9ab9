"""Arbitrary precision. gmpy2 does the work, mpmath numbers go in and out.

Both libraries' global settings are left alone.
"""

import numbers
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any

import gmpy2
import mpmath
import numpy as np

from .. import checks

MAX_BITS = 2**16
#: What `bits=` takes: None for float64, a number of bits, or "auto".
Bits = int | str | None


def checked_bits(bits: Any) -> Bits:
    """Return `bits` if it is None, "auto" or a supported number of bits."""
    if bits is None:
        return None
    if isinstance(bits, str):
        if bits != "auto":
            raise ValueError(f'bits must be None, "auto" or a whole number, not {bits!r}')
        return bits
    return checks.count("bits", bits, 8, MAX_BITS)


def exact(name: str, value: Any) -> Any:
    """Return a real number or decimal string as the gmpy2 fraction that it stands for."""
    try:
        if isinstance(value, str | Decimal):
            if abs(Decimal(value).adjusted()) > MAX_BITS:  # its fraction would fill the memory
                raise OverflowError
            return gmpy2.mpq(*Decimal(value).as_integer_ratio())
        if hasattr(value, "_mpf_") and not isinstance(value, gmpy2.mpfr):
            sign, mantissa, exponent, size = value._mpf_
            if size < 0 or abs(exponent) > 4 * MAX_BITS:  # mpmath marks NaN and ∞ by size
                raise OverflowError
            return (-1) ** sign * gmpy2.mpq(mantissa) * gmpy2.mpq(2) ** int(exponent)
        if isinstance(value, numbers.Integral) and not isinstance(value, bool):
            return gmpy2.mpq(int(value))
        if hasattr(value, "as_integer_ratio") and not isinstance(value, bool):
            return gmpy2.mpq(*value.as_integer_ratio())
    except (ValueError, OverflowError, InvalidOperation):
        raise ValueError(f"{name} must hold finite numbers or decimals, not {value!r}") from None
    raise TypeError(f"{name} must hold real numbers or decimal strings, not {value!r}")


def to_mpmath(value: Any) -> Any:
    """Return a gmpy2 float as an mpmath number, with all of its bits."""
    if not gmpy2.is_finite(value):
        return mpmath.mpf(float(value))
    mantissa, exponent = value.as_mantissa_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(mantissa, int(exponent)))


def as_mpmath_array(values: Any) -> np.ndarray:
    """Apply `to_mpmath` to a nested list."""
    return np.vectorize(to_mpmath, otypes=[object])(np.array(values, dtype=object))


def at_precision(
    bits: Any, compute: Callable[[], Any], agree: Callable[[Any, Any], bool], least: int = 0
) -> Any:
    """Run `compute` with `bits` bits. For "auto", double from `least` until two answers `agree`."""
    if bits != "auto":
        with gmpy2.context(precision=bits):
            return compute()
    bits, previous = max(128, least), None
    while bits <= MAX_BITS:
        answer = at_precision(bits, compute, agree)
        if previous is not None and agree(previous, answer):
            return answer
        bits, previous = 2 * bits, answer
    raise ValueError(f'bits="auto" found no settled answer within {MAX_BITS} bits; use fewer steps')
