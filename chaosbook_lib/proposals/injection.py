"""A width for the Pomeau-Manneville map that looks no further than the injection."""

from typing import NamedTuple, Self

from .. import checks
from ..arithmetic.portable import exp, log
from ..arithmetic.tuples import State
from ..orbits.observables import Observable
from ..orbits.single import Measurement, Rule, coordinates, tick
from ..systems.system import System
from .half_normal import capped, half_normal_ratio, half_normal_step


class Injection(NamedTuple("Injection", [("delta", float)])):
    """A half-normal step with the mean length Δ · ε / S.

    ε is the orbit's closest approach to 0, and S its stretch until then. Unlike `Intermittent`,
    this ignores the stretch after the laminar phase, which has no bearing on t_e.

    Parameters
    ----------
    delta
        Δ, the typical relative change in ε.
    """

    def __new__(cls, delta: float = 1.0) -> Self:
        return super().__new__(cls, checks.real("delta", delta, 0))

    def check(self, system: System, observable: Observable) -> None:
        if not system.marginal_order:
            raise ValueError(f"system must be PomeauManneville: {system!r} lacks its fixed point")

    def log_width(
        self, rule: Rule, x: State, reading: Measurement, slope: float
    ) -> tuple[float, int]:
        closest, width, stretch = 2.0, 1.0, 1.0
        left, work, s = reading.time, 0, rule.marginal_order - 1.0
        while left > 0:
            here = coordinates(rule, x)[0]
            if here < closest:
                closest, width = here, here / stretch
                # A laminar phase that takes most of the time left leaves no room for a deeper one.
                if s * (here if s == 1.0 else exp(s * log(here))) * left < 2.0:
                    break
            x, steps, factor, cost = tick(rule, x, left)
            if not steps:  # it is in the leak, since dither led the measured orbit elsewhere
                break
            stretch, left, work = stretch * factor, left - steps, work + cost
        return capped(rule, log(max(self.delta * width, 1e-300))), work

    propose = half_normal_step
    log_hastings = half_normal_ratio
