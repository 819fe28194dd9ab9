"""The paper's local proposal: a half-normal step whose mean length depends on the orbit."""

import math
import numbers
from typing import NamedTuple, Self, TypeVar

import numpy as np

from .. import checks
from ..arithmetic.compiled import inline
from ..arithmetic.portable import exp, log, normal
from ..arithmetic.tuples import State
from ..orbits.observables import Observable
from ..orbits.single import Measurement, Rule, diameter, follow
from ..systems.system import System
from .correlation_time import CorrelationTime, FixedTime, correlation_time
from .proposal import Draw, displaced

Real = TypeVar("Real", float, np.ndarray)


@inline
def half_normal_step(
    proposal: object, rule: Rule, x: State, width: float, rng: np.random.Generator
) -> Draw:
    """Draw a length δ with the density 2/(π δ_x) · exp(−δ²/(π δ_x²)), and note δ/δ_x."""
    relative = abs(normal(rng)) * math.sqrt(math.pi / 2)
    length = max(relative * exp(width), 5e-324)
    return Draw(displaced(rule, x, length, rng), relative, length, 0)


@inline
def half_normal_ratio(proposal: object, note: Real, width: Real, new_width: Real) -> Real:
    """Return ln f = ln R − (δ/δ_x)² (R² − 1)/π, with R = δ_x/δ_x'.

    δ is the length before wrapping. Each way round a torus is then a move of its own, with its
    own reverse, and the ratio is exact at any width.
    """
    log_ratio = width - new_width
    return log_ratio - note * note * (exp(2.0 * log_ratio) - 1.0) / math.pi


@inline
def capped(rule: Rule, width: float) -> float:
    """Limit a width to the domain. A far longer step would only wipe out the digits of x."""
    return min(width, log(diameter(rule.box)))


class HalfNormal(NamedTuple("HalfNormal", [("t_star", CorrelationTime), ("delta", float)])):
    """A half-normal step with the mean length δ_x = Δ · exp(−λ t★), at most the domain's diagonal.

    λ is that of the most stretched direction or, with more than eight axes, of one fixed vector.

    Parameters
    ----------
    t_star
        A number of steps, or `FractionOfTime`, `EscapeCondition` or `FtleCondition`.
        It is clipped to the orbit's time of observation.
    delta
        Δ, the distance at which two orbits count as parted.
    """

    def __new__(cls, t_star: float | CorrelationTime, delta: float = 1.0) -> Self:
        if isinstance(t_star, numbers.Real):
            t_star = FixedTime(checks.count("t_star", t_star))
        if not isinstance(t_star, CorrelationTime):
            raise TypeError(
                f"t_star must be a number or a rule like FractionOfTime, not {t_star!r}"
            )
        return super().__new__(cls, t_star, checks.real("delta", delta, 0))

    def check(self, system: System, observable: Observable) -> None:
        needed = getattr(self.t_star, "observable", type(observable))
        if not isinstance(observable, (needed, *getattr(self.t_star, "_also", ()))):
            raise ValueError(f"observable must be {needed.__name__} for {self.t_star!r}")

    def log_width(
        self, rule: Rule, x: State, reading: Measurement, slope: float
    ) -> tuple[float, int]:
        wanted = correlation_time(self.t_star, reading, slope)
        t_star = int(min(wanted, float(reading.time))) if wanted > 0.0 else 0
        passage = follow(rule, x, t_star, True)
        return capped(rule, log(self.delta) - passage.log_stretch), passage.work

    propose = half_normal_step
    log_hastings = half_normal_ratio
