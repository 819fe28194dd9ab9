"""A step that tries every scale."""

import math
from typing import NamedTuple, Self

import numpy as np

from .. import checks
from ..arithmetic.portable import exp, log
from ..arithmetic.tuples import State
from ..orbits.single import Rule, diameter
from ..tracing.box import Box
from .proposal import Draw, displaced


class LogUniform(NamedTuple("LogUniform", [("smallest", float), ("largest", float)])):
    """A step in a random direction, with a log-uniform length. The Hastings ratio is 1.

    It needs no knowledge of the orbit: whatever length is right gets a fair share of the tries.

    Parameters
    ----------
    smallest, largest
        The range of lengths, as fractions of the domain's diagonal.
    """

    def __new__(cls, smallest: float = 2.0**-45, largest: float = 1.0) -> Self:
        largest = checks.real("largest", largest, 0, 1, ends="(]")
        smallest = checks.real("smallest", smallest, 0, largest, ends="(]")
        return super().__new__(cls, smallest, largest)

    def fresh_share(self, box: Box) -> float:
        """The longest steps are the most thinly spread: over a sphere as wide as the box."""
        if self.largest < 1 or self.smallest == 1:
            return 0.0
        half = len(box.lower) / 2
        sphere = 2 * math.pi**half / math.gamma(half)
        volume = math.prod(np.subtract(box.upper, box.lower) / diameter(box))
        return min(float(f"{volume / sphere / -log(self.smallest):.6g}"), 1.0)  # on any CPU

    def propose(self, rule: Rule, x: State, width: float, rng: np.random.Generator) -> Draw:
        scale = self.largest * exp(rng.random() * log(self.smallest / self.largest))
        length = scale * diameter(rule.box)
        return Draw(displaced(rule, x, length, rng), 0.0, length, 0)

    def log_hastings(self, note: float, width: float, new_width: float) -> float:
        return 0.0
