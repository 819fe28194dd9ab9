"""A width for the logistic map that keeps its promise through a glitch."""

import math
from typing import NamedTuple, Self

import numpy as np

from .. import checks
from ..arithmetic.portable import exp, log
from ..arithmetic.tuples import State
from ..orbits.observables import Observable
from ..orbits.single import Measurement, Rule, jacobian, step
from ..systems.system import System
from .proposal import Draw, displaced


class GlitchProof(
    NamedTuple("GlitchProof", [("t_star", int), ("delta", float), ("slope_change", float)])
):
    """A uniform step, short enough that x' is certain to stay within Δ of x until t★.

    A separation d grows to at most ``|F'(x)| d + r d²``. Solving that backwards from d = Δ at t★
    gives the width.

    Parameters
    ----------
    t_star, delta
        The promise: t★, at most 900, and Δ.
    slope_change
        If finite, no slope along the orbit changes by more than this fraction. An orbit can stay
        within Δ and still lose its glitch, so sampling a negative FTLE needs this too.
    """

    def __new__(cls, t_star: float, delta: float = 0.1, slope_change: float = math.inf) -> Self:
        return super().__new__(
            cls,
            checks.count("t_star", t_star, 0, 900),
            checks.real("delta", delta, 0, 1, ends="(]"),
            checks.real("slope_change", slope_change, 0, ends="(]"),
        )

    def check(self, system: System, observable: Observable) -> None:
        if not system.curvature:
            raise ValueError(f"system must be Logistic: {system!r} lacks its bound on curvature")

    def log_width(
        self, rule: Rule, x: State, reading: Measurement, slope: float
    ) -> tuple[float, int]:
        slopes, r = np.empty(self.t_star), rule.curvature
        for t in range(self.t_star):
            slopes[t] = abs(jacobian(rule, x)[0, 0])
            x = step(rule, x)
        room = self.delta
        for size in slopes[::-1]:
            room = min(2.0 * room / (size + math.sqrt(size * size + 4.0 * r * room)), self.delta)
            if self.slope_change < math.inf:
                room = min(room, self.slope_change * size / (2.0 * r))
            room = max(room, 1e-300)
        return log(room), self.t_star

    def propose(self, rule: Rule, x: State, width: float, rng: np.random.Generator) -> Draw:
        relative = 1.0 - rng.random()
        length = relative * exp(width)
        return Draw(displaced(rule, x, length, rng), relative, length, 0)

    def log_hastings(self, note: float, width: float, new_width: float) -> float:
        can_return = log(note) + width <= new_width
        return width - new_width if can_return else -math.inf
