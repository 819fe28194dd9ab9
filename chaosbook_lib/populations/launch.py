"""`Launcher`: an engine that also starts orbits and counts their lifetimes: brute force."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..heartbeat import afford, left
from ..orbits.engine import Dither, Engine, Passage
from ..orbits.stepping import Tracker
from ..systems.dynamics import Dynamics
from ..systems.system import System
from ..systems.watch import Watch
from ..tracing.code import LANES
from ..tracing.program import LEAP_WORK
from . import restarts
from .cohort import Orbits

#: The most orbits that are handled at once, which bounds the memory.
_BATCH, _MOST_NUMBERS = 2**14, 2**19


class Launcher(Engine):
    """Its orbits get dither from the start. If they are to be `retraced`, that has no key."""

    def __init__(
        self, system: System, retraced: bool = False, dynamics: Dynamics | None = None
    ) -> None:
        super().__init__(system, Dither(0, 0), dynamics=dynamics)
        self.batch = min(_BATCH, _MOST_NUMBERS // system.dimension)
        self._retraced, self._watch = retraced, Watch(system)
        #: From the last launch: the work for each start, and the share that reached the cap.
        self._per_start, self._surviving = 0.0, 1.0

    def launch(
        self,
        rng: np.random.Generator,
        work: float,
        cap: int,
        keep: bool = True,
        times: np.ndarray | None = None,
    ) -> tuple[np.ndarray, Orbits]:
        """Follow fresh starts for about `work` iterations, none for more than `cap` steps.

        Return the histogram of how many `times` each reached, which are 1 to `cap` by default, and
        the orbits that have t_e ≥ cap. Without `keep` these need not be right, which saves work,
        and the budget may run out midway.
        """
        self._renew_noise(rng)
        before = self.work
        # The last orbits to start run on to the cap, and the survivors are then followed again.
        room = min(work, left() // 2 - (cap + 3 * restarts.BLOCK) * LANES)
        few_survive = self._surviving * cap * keep < 0.5 * self._per_start
        if few_survive and restarts.pays(self, room, cap):
            histogram, starts = restarts.run(self, rng, room, cap, self.batch)
            front, lifetimes = starts.copy(), np.arange(cap + 1)
            self.advance(front, cap * keep)
        else:
            lifetimes, starts, front = self._one_batch(rng, work, cap, keep, few_survive)
            histogram = np.ones(len(lifetimes))
            if not self.system.timed:  # whole numbers are quicker to count than to sort
                lifetimes, histogram = np.arange(cap + 1), np.bincount(lifetimes, None, cap + 1)
        times = np.arange(1, cap + 1) if times is None else times
        reached = np.searchsorted(times, lifetimes, "right")
        histogram = np.bincount(reached, histogram, len(times) + 1).astype(np.int64)
        self._per_start = (self.work - before) / histogram.sum()
        self._surviving = len(starts) / histogram.sum()
        return histogram, Orbits(front, starts, np.zeros(len(starts), np.int64))

    def follow(
        self,
        states: np.ndarray,
        steps: ArrayLike,
        carrying: Mapping[Tracker, ArrayLike] | None = None,
        **course: Any,
    ) -> Passage:
        """Follow, and now and then check the trace against the reader's functions."""
        if watched := not course.get("backward") and self._watch.due():
            self._watch.orbits_of(states)
        passage = super().follow(states, steps, carrying, **course)
        if watched:
            self._watch.orbits_of(states[passage.time == steps], 1)
        return passage

    def _renew_noise(self, rng: np.random.Generator) -> None:
        key = int(rng.integers(2**64, dtype=np.uint64))
        if not self.system.deterministic:
            self.seed_noise(key)
        self.dither = Dither(0, 0 if self._retraced else key)

    def _one_batch(
        self, rng: np.random.Generator, work: float, cap: int, keep: bool, large: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        # The budget must cover the worst case, since dropping a dear launch would be a bias.
        worst, margin = 2 * cap * keep + 1, 2 * LANES + LEAP_WORK
        burn_in = self.dynamics.ensemble.burn_in or 0
        most = min(
            self.batch * (4 if large else 1), 1 + afford(worst + margin) // (worst + 2 * burn_in)
        )
        starts = self.draw(int(np.clip(work / (self._per_start or cap + burn_in), 1, most)), rng)
        starts = starts[: 1 + afford(worst + margin) // worst]  # dropped starts had their cost
        front = starts.copy()
        lifetimes = self.advance(front, cap)
        self.spend(len(starts))  # drawing a start costs about one step
        rows = np.flatnonzero(lifetimes == cap)
        return lifetimes, starts[rows], front[rows]


def engine_for(system: System, retraced: bool = False) -> Launcher:
    """Return a fresh engine for a population, on the system's lattice if it has one."""
    return Launcher(system, retraced, system.lattice)
