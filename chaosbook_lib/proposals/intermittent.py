"""The paper's width for the Pomeau-Manneville map."""

from typing import NamedTuple, Self

from .. import checks
from ..arithmetic.portable import log
from ..arithmetic.tuples import State
from ..orbits.fold import Fold
from ..orbits.observables import Observable
from ..orbits.single import Measurement, Rule
from ..systems.system import System
from .half_normal import capped, half_normal_ratio, half_normal_step


class Intermittent(NamedTuple("Intermittent", [("delta", float)])):
    """A half-normal step with the mean length δ_x = Δ · t_e · exp(−λ t_e).

    The width suits a marginal fixed point of any order z. An orbit with t_e = 0 counts as t_e = 1.

    Parameters
    ----------
    delta
        The constant Δ, which absorbs the factor that sets the size of a move in log t_e.
    """

    needs_stretch = True

    def __new__(cls, delta: float = 0.1) -> Self:
        return super().__new__(cls, checks.real("delta", delta, 0))

    def check(self, system: System, observable: Observable) -> None:
        if isinstance(observable, Fold):
            raise ValueError("observable must be an escape time for the proposal Intermittent")

    def log_width(
        self, rule: Rule, x: State, reading: Measurement, slope: float
    ) -> tuple[float, int]:
        return capped(rule, log(self.delta * max(reading.time, 1)) - reading.log_stretch), 0

    propose = half_normal_step
    log_hastings = half_normal_ratio
