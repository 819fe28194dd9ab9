"""Sliding the start along its own orbit."""

import math
from typing import NamedTuple, Self

import numpy as np

from .. import checks
from ..arithmetic.compiled import inline
from ..arithmetic.portable import log
from ..arithmetic.tuples import State
from ..orbits.observables import Observable
from ..orbits.single import Rule, coordinates, jacobian, preimage, step
from ..systems.system import System
from ..tracing.box import Box
from .proposal import Draw


@inline
def log_volume(rows: np.ndarray) -> float:
    """Return ln |det| of a matrix, by Gaussian elimination in place."""
    size, total = len(rows), 0.0
    for j in range(size):
        pivot = 0
        for i in range(size):
            pivot = i if abs(rows[i, j]) > abs(rows[pivot, j]) else pivot
        total += log(abs(rows[pivot, j]))
        for k in range(j + 1, size):
            factor = rows[pivot, k] / rows[pivot, j]
            for i in range(size):
                rows[i, k] -= factor * rows[i, j]
        for k in range(size):
            rows[pivot, k] = 0.0
    return total


@inline
def _inside(box: Box, x: tuple[float, ...]) -> bool:
    result = True
    for i in range(len(x)):
        result = result and box.lower[i] <= x[i] <= box.upper[i]
    return result


class Shift(NamedTuple("Shift", [("steps", int)])):
    """Replace x by its image or a preimage, 1 to `steps` times over.

    Going back picks one of b branches at random, and going forward stretches volume by the
    Jacobian's determinant J. Each forward step therefore has the Hastings ratio ``|J|/b``, and each
    backward step its inverse. A shift alone never leaves one orbit: use it in a `Mixture`.
    """

    def __new__(cls, steps: float = 1) -> Self:
        return super().__new__(cls, checks.count("steps", steps, 1, 10**6))

    def check(self, system: System, observable: Observable) -> None:
        if not system.branches:
            raise ValueError(f"proposal Shift needs an inverse rule, which {system!r} lacks")

    def propose(self, rule: Rule, x: State, width: float, rng: np.random.Generator) -> Draw:
        forward, steps = rng.random() < 0.5, 1 + int(rng.random() * self.steps)
        ratio = 0.0
        for done in range(1, steps + 1):
            earlier = x if forward else preimage(rule, x, int(rng.random() * rule.branches))
            x = step(rule, x) if forward else earlier
            if not _inside(rule.box, coordinates(rule, x)) or done >= rule.most_work:
                return Draw(x, math.nan, 0.0, done)
            ratio += log_volume(jacobian(rule, earlier)) - log(float(rule.branches))
        return Draw(x, ratio if forward else -ratio, 0.0, steps)

    def log_hastings(self, note: float, width: float, new_width: float) -> float:
        return note
