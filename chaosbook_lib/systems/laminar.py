"""Crossing a laminar phase of the Pomeau-Manneville map in constant time.

With s = z − 1, the variable u = x^s obeys u → u (1 + u)^s. Its Abel function,

    ψ(u) = −1/(s u) + (z/2s) ln u + a₁ u + a₂ u² + …,

grows by exactly 1 at each step, so n steps are the solution of ψ(v) = ψ(u) + n.
"""

import functools
from typing import Any

import gmpy2

from ..arithmetic.elementary import horner
from ..tracing.expression import Symbol, select
from ..tracing.program import LEAP_WORK, Leap
from ..tracing.spellings import exp, lifted, log, power, primitive, rounded

_TERMS = 10
_reciprocal = primitive("reciprocal")


def leap(z: float, x: Symbol, room: Symbol) -> Leap:
    """Move `x` to the laminar edge, or by `room` steps.

    A `Fixed` result is smooth in x to nearly its full width, which is what a sampler needs, and
    accurate to float64.
    """
    s, edge, abel = z - 1, _laminar_edge(z), _Abel(z, x)
    u = power(x, s)
    start, at_edge = abel.value(u), abel.value(x.tape.symbol(edge))
    to_edge = at_edge - rounded(start)
    steps = select(to_edge < room, to_edge.__floor__(), room)
    target = start + lifted(steps)
    guess = 1 / (1 / edge + s * (at_edge - rounded(target)))
    for _ in range(3):  # Newton's method in 1/u, in which ψ is nearly a straight line
        guess /= 1 + (abel.value(guess) - rounded(target)) / abel.rate(guess)
    v, rate = lifted(guess), abel.rate(guess)
    for _ in range((x.tape.bits - 53) // 50):  # each round adds some 50 bits
        v -= (abel.value(v) - target) * lifted(guess / rate)
    y = v if s == 1 else exp(log(v) * (1 / x.tape.symbol(s)))
    slope = abel.rate(rounded(u)) / rate * rounded(y) / rounded(x)

    # Where ψ would overflow, the orbit barely moves in any allowed time.
    stuck, drift = s * rounded(u) < 2.0**-60, 1 - s * rounded(u) * room
    growth = power(1 / drift, 1 / s)
    entry = float(gmpy2.mpfr(1 / edge + s * LEAP_WORK) ** (-1 / s))
    return Leap(
        (x < entry) & (room >= LEAP_WORK),
        select(stuck, x * lifted(growth), y),
        select(stuck, room, steps),
        select(stuck, growth / drift, slope),
    )


class _Abel:
    """The function ψ. Its series is in max(1, s) · u, which keeps the terms small for any z."""

    def __init__(self, z: float, like: Symbol) -> None:
        s, exact = gmpy2.mpq(z) - 1, like.tape.symbol
        self.scale = max(1, s)
        self.inverse_s, self.log_factor = exact(1 / s), exact((s + 1) / (2 * s))
        terms = [(k, gmpy2.mpq(a) / self.scale**k) for k, a in enumerate(_coefficients(z), 1)]
        self.terms = [exact(a) for _, a in terms[_TERMS - 1 :: -1]]
        self.rate_terms = [exact(k * a) for k, a in terms[_TERMS - 1 :: -1]]

    def value(self, u: Symbol) -> Symbol:
        regular = self._series(self.terms, u)
        return regular + self.log_factor * log(u) - self.inverse_s * _reciprocal(u)

    def rate(self, u: Symbol) -> Symbol:
        """Return dψ / d(ln u)."""
        return self._series(self.rate_terms, u) + self.log_factor + self.inverse_s / u

    def _series(self, terms: list[Symbol], u: Symbol) -> Symbol:
        return u * self.scale * horner(terms, u * self.scale)


@functools.lru_cache(maxsize=64)
def _coefficients(z: float) -> list[Any]:
    """Solve ψ(u (1 + u)^s) − ψ(u) = 1 order by order, for a₁ to one past the last term used."""
    with gmpy2.context(precision=256):
        s = gmpy2.mpfr(z) - 1

        def binomial(top: Any, k: int) -> Any:
            return functools.reduce(lambda c, j: c * (top - j) / (j + 1), range(k), 1)

        found: list[Any] = []
        for n in range(2, _TERMS + 3):
            rest = -binomial(-s, n + 1) / s - (s + 1) / 2 * (-1) ** n / n
            rest += sum(a * binomial(k * s, n - k) for k, a in enumerate(found, 1))
            found.append(-rest / ((n - 1) * s))
        return found


@functools.lru_cache(maxsize=64)
def _laminar_edge(z: float) -> float:
    """Return the largest u at which the first term left out of ψ is below 10⁻¹⁶."""
    edge = 0.125 / max(1, z - 1)
    with gmpy2.context(precision=64):
        while abs(_coefficients(z)[_TERMS]) * gmpy2.mpfr(edge) ** (_TERMS + 1) > 1e-16:
            edge *= 0.95
    return edge
