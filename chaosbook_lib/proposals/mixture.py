"""Two proposals in turn, at random."""

from typing import NamedTuple, Self

import numpy as np

from .. import checks
from ..arithmetic.tuples import State
from ..orbits.observables import Observable
from ..orbits.single import Measurement, Rule
from ..systems.system import System
from ..tracing.box import Box
from .proposal import Draw, Proposal, check_proposal, fresh_share, log_hastings, log_width, propose


class Mixture(NamedTuple("Mixture", [("first", Proposal), ("second", Proposal), ("share", float)])):
    """Use `second` for a `share` of the steps, and `first` for the rest.

    Each keeps its own Hastings ratio. Only `first` may have a width that depends on the orbit.
    """

    def __new__(cls, first: Proposal, second: Proposal, share: float = 0.5) -> Self:
        if isinstance(first, Mixture) or hasattr(second, "log_width"):
            raise ValueError("first must be no Mixture, and second Uniform, LogUniform or Shift")
        return super().__new__(cls, first, second, checks.real("share", share, 0, 1))

    @property
    def needs_stretch(self) -> bool:
        return getattr(self.first, "needs_stretch", False)

    def check(self, system: System, observable: Observable) -> None:
        check_proposal(self.first, system, observable)
        check_proposal(self.second, system, observable)

    def fresh_share(self, box: Box) -> float:
        first, second = fresh_share(self.first, box), fresh_share(self.second, box)
        return (1 - self.share) * first + self.share * second

    def log_width(
        self, rule: Rule, x: State, reading: Measurement, slope: float
    ) -> tuple[float, int]:
        return log_width(self.first, rule, x, reading, slope)

    def propose(self, rule: Rule, x: State, width: float, rng: np.random.Generator) -> Draw:
        second = rng.random() < self.share
        if second:
            draw = propose(self.second, rule, x, width, rng)
        else:
            draw = propose(self.first, rule, x, width, rng)
        return Draw(draw.x, (draw.note, 1.0 * second), draw.length, draw.work)

    def log_hastings(self, note: tuple[float, float], width: float, new_width: float) -> float:
        if note[1]:
            return log_hastings(self.second, note[0], width, new_width)
        return log_hastings(self.first, note[0], width, new_width)
