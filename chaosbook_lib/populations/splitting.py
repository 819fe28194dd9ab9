"""Splitting: copies of a survivor part ways through one tiny push."""

from dataclasses import dataclass

import numpy as np

from .. import checks
from ..orbits.engine import Engine
from .cohort import Orbits
from .move import Move


@dataclass(frozen=True)
class Splitting(Move):
    """Push each extra copy by up to `noise` and let chaos do the rest.

    This is the survival Monte Carlo method of Frahm and Shepelyansky. It samples a map with a few
    pushes of noise along each orbit, and needs no inverse.

    Parameters
    ----------
    noise
        The largest push on each axis, as a fraction of the domain. A push can carry an orbit into
        an island for good: 1e-6 lifts the standard map's tail to about 1e-9.
    """

    noise: float = 1e-13
    retraces = False

    def __post_init__(self) -> None:
        checks.real("noise", self.noise, 1e-15, 1e-2, ends="[]")

    def choose(self, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Push only the extra copies, which keeps the noise as low as it can be."""
        return repeats

    def renew(self, engine: Engine, orbits: Orbits, time: int, rng: np.random.Generator) -> float:
        """Push every orbit, in place. Return the share accepted, which is all."""
        pushes = (2 * rng.random((orbits.size, engine.system.dimension)) - 1) * self.noise
        pushes[:, engine.system.program.discrete] = 0  # a label has no digits to spare
        orbits.front[:] = engine.displaced(orbits.front, pushes)
        return 1.0


class FadingSplitting(Splitting):
    """Splitting whose pushes fade with age, down to the usual size.

    A large push parts young copies in time. An old orbit is likely to be in a trap, which a large
    push would disturb. Even a young one can be pushed into an island, so starts must cover those.
    """

    def renew(self, engine: Engine, orbits: Orbits, time: int, rng: np.random.Generator) -> float:
        noise = max(min(self.noise, 0.1 / time**2), Splitting.noise)
        return Splitting(noise).renew(engine, orbits, time, rng)
