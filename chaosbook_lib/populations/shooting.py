"""Shooting: exact Metropolis-Hastings moves that change an orbit from its middle."""

import math
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..arithmetic.portable import log
from ..orbits.engine import Engine
from ..orbits.trackers import Volume
from ..systems.system import System
from ..tracing.program import MOST_MATRIX_AXES
from .cohort import Orbits
from .move import Move

_MOVED = 2 / 3
#: Moves are repeated until about this share of the copies has never moved.
_UNMOVED, _MOST_MOVES = 0.25, 6


@dataclass(frozen=True)
class Shooting(Move):
    """Two-way shooting, from transition path sampling, on the orbits with t_e ≥ t.

    Take one of an orbit's first t points at random, add a symmetric step, and iterate both ways.
    Accept if the new point is again one of the first t points of an orbit with t_e ≥ t. If the
    map preserves area, these points are uniform, and the Hastings ratio is 1. If not, the ratio
    is the growth of volumes from the start to the old point, over that to the new point.

    Parameters
    ----------
    smallest, largest
        The range of the step's log-uniform scale, as fractions of the domain.
    """

    smallest: float = 2.0**-40
    largest: float = 2.0**-16

    def __post_init__(self) -> None:
        checks.real("largest", self.largest, 1e-15, 0.25, ends="[]")
        checks.real("smallest", self.smallest, 1e-15, self.largest, ends="[]")

    def check(self, system: System) -> str | None:
        if system.program.large:
            return f"a Jacobian of at most {MOST_MATRIX_AXES} axes"
        if system.timed:
            return "steps that can be undone one by one, without a time of their own"
        return None if system.branches == 1 else "an inverse rule"

    def moves(self, acceptance: float) -> int:
        """Return how many moves each chosen orbit should get."""
        refused = 1 - min(max(acceptance, 0.01), 0.99)
        return min(math.ceil(log(_UNMOVED) / log(refused)), _MOST_MOVES)

    def choose(self, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Move a fixed share of the orbits, extra copies first.

        Moving the copies alone would move unlucky populations most, which is a bias.
        """
        order = np.argsort(rng.random(len(repeats)) - repeats, kind="stable")
        chosen = np.zeros(len(repeats), bool)
        chosen[order[: int(_MOVED * len(repeats) + rng.random())]] = True
        return chosen

    def renew(self, engine: Engine, orbits: Orbits, time: int, rng: np.random.Generator) -> float:
        """Try one move on every orbit, in place. Return the share accepted."""
        age = rng.integers(time, size=orbits.size)
        point = orbits.anchor.copy()
        engine.advance(point, np.maximum(age - orbits.age, 0))
        engine.advance(point, np.maximum(orbits.age - age, 0), backward=True)
        old, point = point, engine.displaced(point, self._steps(point.shape, rng))

        origin = point.copy()
        if engine.system.starts_from_leak:  # the start is wherever the past meets the leak
            age = engine.advance(origin, time, backward=True) - 1
            valid = engine.escaped(origin) & (age >= 0)
        elif engine.system.area_preserving:
            valid = (engine.advance(origin, age, backward=True) == age) & _is_start(engine, origin)
        else:
            growth = _log_growth(engine, origin, age, backward=True)
            valid = ~np.isnan(growth) & _is_start(engine, origin)
            log_ratio = _past_growth(engine, orbits, old, age * valid) - growth
            valid &= log(1 - rng.random(orbits.size)) < log_ratio

        front = point.copy()
        valid &= engine.advance(front, np.where(valid, time - age, 0)) == time - age
        orbits.front[valid], orbits.anchor[valid] = front[valid], point[valid]
        orbits.age[valid] = age[valid]
        return float(valid.mean())

    def _steps(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        low, high = np.frexp([self.smallest, self.largest])[1] - 1
        return np.ldexp(2 * rng.random(shape) - 1, rng.integers(low, high + 1, (shape[0], 1)))


def _is_start(engine: Engine, points: np.ndarray) -> np.ndarray:
    lower, upper, _ = engine.system.box
    return ~engine.escaped(points) & ((points >= lower) & (points <= upper)).all(axis=1)


def _log_growth(
    engine: Engine, states: np.ndarray, steps: np.ndarray, backward: bool = False
) -> np.ndarray:
    """Move each state in place, and return its `Volume`, or NaN if it meets the leak first."""
    passage = engine.follow(states, steps, {Volume(backward): 0.0}, backward=backward, finite=False)
    return np.where((passage.time == steps) & ~passage.diverged, passage.carried[0][0], np.nan)


def _past_growth(engine: Engine, orbits: Orbits, points: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Return ln |det| of the Jacobian from each orbit's start to its point at `age`.

    The orbit is retraced away from its anchor, since rounding would lead any other way astray.
    """
    earlier = np.where((age < orbits.age)[:, None], points, orbits.anchor)
    before = _log_growth(engine, earlier, np.minimum(age, orbits.age), backward=True)
    return before + _log_growth(engine, orbits.anchor.copy(), np.maximum(age - orbits.age, 0))
