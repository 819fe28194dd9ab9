"""Crossing a laminar phase of the Pomeau-Manneville map in constant time.

With s = z − 1, the variable u = x^s obeys u → u (1 + u)^s. Its Abel function,

    ψ(u) = −1/(s u) + (z/2s) ln u + a₁ u + a₂ u² + …,

grows by exactly 1 at each step, so n steps are the solution of ψ(v) = ψ(u) + n.
"""

import functools
from typing import Any, NamedTuple

import gmpy2

from ..arithmetic.compiled import compiled_once, inline
from ..arithmetic.fixed_functions import horner
from ..arithmetic.functions import exp, lifted, log, power, reciprocal, rounded, width_of
from ..arithmetic.tuples import State
from ..tracing.program import Convert
from ..tracing.rule import Rule

_TERMS = 10
#: A leap costs about as much as this many plain steps, and is counted as such.
LEAP_WORK = 64


class Abel(NamedTuple):
    """The function ψ, in one number format."""

    inverse_s: Any
    log_factor: Any
    #: a₁₀ down to a₁, and the same for the derivative.
    terms: tuple[Any, ...]
    slope_terms: tuple[float, ...]


class Laminar(NamedTuple):
    """The constants of the leap."""

    z: float
    abel: Abel
    rough_abel: Abel
    #: Leaps start below x = `entry`, and end at u = `edge`.
    entry: float
    edge: float


def laminar(z: float, convert: Convert) -> Laminar:
    """Return the constants for the exponent `z`, in the format that `convert` gives."""
    s, edge = z - 1, _laminar_edge(z)
    entry = float(gmpy2.mpfr(1 / edge + s * LEAP_WORK) ** (-1 / s))
    return Laminar(z, _abel(z, convert), _abel(z, float), entry, edge)


def leap(rule: Rule, x: State, room: int) -> tuple[State, int, float, int]:
    """The method `leap` of the map's rule."""
    if x[0] >= rule.extra.entry or room < LEAP_WORK:
        return x, 0, 1.0, 0
    y, steps, slope = _cross(rule.extra, x[0], power(x[0], rule.extra.z - 1.0), room)
    return (y,), steps, slope, LEAP_WORK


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


def _abel(z: float, convert: Convert) -> Abel:
    """Return ψ for the exponent `z`."""
    s, terms = gmpy2.mpfr(z) - 1, _coefficients(z)[:_TERMS]
    scale = max(1, s)  # the series is in max(1, s)·u, which keeps its terms small for any z
    return Abel(
        convert(1 / s),
        convert((s + 1) / (2 * s)),
        tuple(convert(a / scale**k) for k, a in enumerate(terms, 1))[::-1],
        tuple(float(k * a / scale**k) for k, a in enumerate(terms, 1))[::-1],
    )


def _laminar_edge(z: float) -> float:
    """Return the largest u at which the first term left out of ψ is below 10⁻¹⁶."""
    edge = 0.125 / max(1, z - 1)
    with gmpy2.context(precision=64):
        while abs(_coefficients(z)[_TERMS]) * gmpy2.mpfr(edge) ** (_TERMS + 1) > 1e-16:
            edge *= 0.95
    return edge


@inline
def _psi(series: Abel, u: Any, scale: float) -> Any:
    compiled_once()
    regular = u * scale * horner(series.terms, u * scale)
    return regular + series.log_factor * log(u) - series.inverse_s * reciprocal(u)


@inline
def _psi_rate(series: Abel, u: float, scale: float) -> float:
    """Return dψ / d(ln u)."""
    regular = u * scale * horner(series.slope_terms, u * scale)
    return regular + series.log_factor + series.inverse_s / u


@inline
def _cross(rule: Laminar, x: Any, u: Any, room: int) -> tuple[Any, int, float]:
    """Move `x`, whose u is given, to the laminar edge or by `room` steps.

    Return the new x, the number of steps and their slope. A `Fixed` result is smooth in x to nearly
    its full width, which is what a sampler needs, and accurate to float64.
    """
    compiled_once()
    s, rough = rule.z - 1.0, rule.rough_abel
    scale = max(1.0, s)
    if s * rounded(u) < 2.0**-60:  # ψ would overflow; the orbit barely moves in any allowed time
        drift = 1.0 - s * rounded(u) * room
        growth = power(1.0 / drift, 1.0 / s)
        return x * growth, room, growth / drift
    start, at_edge = _psi(rule.abel, u, scale), _psi(rough, rule.edge, scale)
    steps = int(min(at_edge - rounded(start), float(room)))
    target = start + float(steps)
    guess = 1.0 / (1.0 / rule.edge + s * (at_edge - rounded(target)))
    for _ in range(3):  # Newton's method in 1/u, in which ψ is nearly a straight line
        miss = _psi(rough, guess, scale) - rounded(target)
        guess = guess / (1.0 + miss / _psi_rate(rough, guess, scale))
    v, rate = lifted(u, guess), _psi_rate(rough, guess, scale)
    for _ in range((width_of(u) - 53) // 50):  # each round adds some 50 bits
        v = v - (_psi(rule.abel, v, scale) - target) * (guess / rate)
    y = v if s == 1.0 else exp(log(v) * rule.abel.inverse_s)
    return y, steps, _psi_rate(rough, rounded(u), scale) / rate * rounded(y) / rounded(x)
