"""Elementary functions of `Fixed` numbers."""

from collections.abc import Callable
from typing import Any

import gmpy2

from . import elementary
from .elementary import LN2, horner
from .fixed import Fixed, shared

_HALVINGS = 8  # exp(r) is exp(r / 2⁸) squared eight times


def _series(term: Callable[[int], Any], largest: float, x: Fixed) -> Fixed:
    """Add up term(n) · xⁿ, as far as |x| ≤ `largest` needs."""
    with gmpy2.context(precision=x.bits + 80):
        size = 1
        while abs(term(size)) * gmpy2.mpfr(largest) ** size > gmpy2.exp2(-x.bits):
            size += 1
        return horner([x.like(term(n)) for n in reversed(range(size))], x)


def _ln2(like: Fixed) -> Fixed:
    return like.like(gmpy2.const_log2(like.bits + 80))


@shared
def exp(x: Fixed) -> Fixed:
    """Return exp(x), for x < 43."""
    doublings = (x.rounded() / LN2 + 0.5).floor()
    rest = (x - _ln2(x) * doublings).halved(_HALVINGS)
    value = _series(lambda n: 1 / gmpy2.factorial(n), 0.5**_HALVINGS, rest)
    for _ in range(_HALVINGS):
        value = value * value
    return value.doubled(doublings)


@shared
def log(x: Fixed) -> Fixed:
    """Return ln x, for x > 0: a float64 guess g, plus the short series of ln(x / e^g)."""
    doublings = x.rounded().binade() + 1.0
    mantissa = x.doubled(0.0 - doublings)
    guess = x.like(elementary.log(mantissa.rounded()))
    excess = mantissa * exp(0 - guess) - 1
    rest = excess * _series(lambda n: gmpy2.mpq((-1) ** n, n + 1), 2.0**-48, excess)
    return _ln2(x) * doublings + guess + rest


def expm1(x: Fixed) -> Fixed:
    """Return exp(x) − 1."""
    return exp(x) - 1


def log1p(x: Fixed) -> Fixed:
    """Return ln(1 + x)."""
    return log(x + 1)


@shared
def reciprocal(x: Fixed) -> Fixed:
    """Return 1/x, for |x| > 2⁻⁶², by Newton's method, which doubles the correct bits each round."""
    value = x.like(1.0 / x.rounded())
    for _ in range((x.bits // 50).bit_length()):
        value = value * (2 - x * value)
    return value


@shared
def sqrt(x: Fixed) -> Fixed:
    """Return √x, by Newton's method with a float64 slope: 50 more bits each round."""
    doublings = ((x.rounded().binade() + 1.0) * 0.5).floor()
    mantissa = x.doubled(-2.0 * doublings)
    guess = mantissa.rounded().sqrt()
    value, factor = x.like(guess), x.like(0.5 / guess)
    for _ in range(x.bits // 50):
        value = value + (mantissa - value * value) * factor
    return (x > 0).pick(value.doubled(doublings), 0)


@shared
def sin_turns(x: Fixed) -> Fixed:
    """Return sin(2πx), from the Taylor series in quarter turns."""

    def term(n: int) -> Any:
        return (-1) ** n * (gmpy2.const_pi() / 2) ** (2 * n + 1) / gmpy2.factorial(2 * n + 1)

    turns = (x + 0.25).mod_one()
    quarters = (turns + turns) + (turns + turns) - 1
    quarters = (quarters > 1).pick(2 - quarters, quarters)
    return quarters * _series(term, 1.0, quarters * quarters)


@shared
def atan(x: Fixed) -> Fixed:
    """Return the arc tangent. Each round adds the tangent of the miss: 50 more bits."""
    per_turn = 1 / (2 * gmpy2.mpq(gmpy2.const_pi(x.bits + 80)))
    angle = x.like(elementary.atan(x.rounded()))
    for _ in range(x.bits // 48):
        sine, cosine = sin_turns(angle * per_turn), sin_turns(angle * per_turn + 0.25)
        angle = angle + (x * cosine - sine) * (1.0 / (cosine + x * sine).rounded())
    return angle
