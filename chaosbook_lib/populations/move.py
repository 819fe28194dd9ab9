"""`Move`: how the copies in a population part."""

import numpy as np

from ..orbits.engine import Engine
from ..systems.system import System
from .cohort import Orbits


class Move:
    """A subclass supplies `renew`, which must keep the distribution of the orbits with t_e ≥ t."""

    #: Whether it follows an orbit's past again. It then costs more the older the orbit is, and the
    #: system must be deterministic.
    retraces = True

    def check(self, system: System) -> str | None:
        """Name what the move needs and `system` lacks, if anything."""
        return None

    def moves(self, acceptance: float) -> int:
        """Return how many moves each chosen orbit should get."""
        return 1

    def choose(self, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Mark the orbits to move, given those that are extra copies."""
        return np.ones(len(repeats), bool)

    def renew(self, engine: Engine, orbits: Orbits, time: int, rng: np.random.Generator) -> float:
        """Try one move on every orbit, in place. Return the share accepted."""
        raise NotImplementedError
