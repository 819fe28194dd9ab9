"""The proposal that forgets the current state."""

from typing import NamedTuple

import numpy as np

from ..arithmetic.tuples import State
from ..orbits.single import Rule, draw_start
from ..tracing.box import Box
from .proposal import Draw


class Uniform(NamedTuple):
    """Draw x' afresh from the starting ensemble. The Hastings ratio is 1."""

    def fresh_share(self, box: Box) -> float:
        return 1.0

    def propose(self, rule: Rule, x: State, width: float, rng: np.random.Generator) -> Draw:
        return Draw(draw_start(rule, x, rng), 0.0, 0.0, 0)

    def log_hastings(self, note: float, width: float, new_width: float) -> float:
        return 0.0
