"""Engines move many orbits at once and count the work: on the lattice, or in float64."""

import numpy as np

from .. import heartbeat
from ..heartbeat import afford, beat
from ..orbits import batches
from ..orbits.passage import Dither
from ..systems import lattice
from ..systems.system import System, blank_state
from ..systems.watch import Watch
from ..tracing.randomness import seed_noise
from . import lanes
from .cohort import Orbits

#: The most orbits that one launch returns, which bounds the memory.
BATCH = 2**13
_VECTOR_SLICE = 2**26


class Engine:
    """Orbits of any system, as rows of float64. They get the noise of `tracing.dither`.

    If they are to be `retraced`, the noise depends on the state alone.
    """

    def __init__(self, system: System, retraced: bool = False) -> None:
        self.system, self.program = system, system.program
        self.work = 0
        #: How many times an orbit was found to have run to infinity. It never escapes.
        self.diverged = 0
        self._per_start, self._surviving = 0.0, 1.0
        self._in_lanes = system.path == "traced" and "leap" not in self.program.by_hand
        self._key = np.uint64(0)
        self._retraced, self._watch = retraced, Watch(system)

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Draw from the starting ensemble, and renew the noise."""
        key, noise_key = rng.integers(2**64, size=2, dtype=np.uint64)
        rule = self.program.compiled()  # before the seeding, since building it tries the rule
        if not self.system.deterministic:
            seed_noise(int(noise_key) >> 32)
        if not self._retraced:
            self._key = noise_key
        states = np.empty((size, self.system.dimension))
        lanes.draw(rule, blank_state(self.system), key, states.reshape(-1))
        return states

    def launch(
        self, rng: np.random.Generator, work: float, cap: int, keep: bool = True
    ) -> tuple[np.ndarray, Orbits]:
        """Follow fresh starts for about `work` iterations, none for more than `cap` steps.

        Return the histogram of min(t_e, cap), and the orbits that have t_e ≥ cap. Without `keep`
        these need not be right, which saves some engines work, and the budget may run out midway.
        """
        # The budget must cover the worst case, since dropping a dear launch would be a bias.
        worst = 2 * cap * keep + 1
        affordable = 1 + afford(worst + 2 * lanes.LANES) // worst
        most = min(BATCH * (4 if self._surviving < 0.1 else 1), affordable)
        starts = self.draw(int(np.clip(work / (self._per_start or cap), 1, most)), rng)
        before, front = self.work, starts.copy()
        lifetimes = self.advance(front, cap)
        self.spend(len(starts))  # drawing a start costs about one step
        self._per_start = (self.work - before) / len(starts)
        rows = np.flatnonzero(lifetimes == cap)
        self._surviving = len(rows) / len(starts)
        orbits = Orbits(front[rows], starts[rows], np.zeros(len(rows), np.int64))
        return np.bincount(lifetimes, minlength=cap + 1), orbits

    def advance(
        self, states: np.ndarray, steps: np.ndarray | int, backward: bool = False
    ) -> np.ndarray:
        """Move each state in place by its `steps`, or into the leak. Return the steps taken."""
        return self.follow(states, steps, backward)[0]

    def follow(
        self, states: np.ndarray, steps: np.ndarray | int, backward: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Advance, and also return each orbit's signature, which tells one trap from another.

        That is a sum over the steps of a function of the state, or 0 for a rule not run in lanes.
        """
        left, lost = np.full(len(states), steps, np.int64), len(states)
        signatures = np.zeros(len(states))
        if watched := not backward and self._watch.due():
            self._watch.orbits_of(states)
        if self._in_lanes:
            rule, like = self.program.compiled(None, backward), blank_state(self.system)
            first = lost = 0
            while first < len(states):
                limit = min(16 * self.program.slice(), afford(lanes.LANES))
                rest = states[first:].reshape(-1), left[first:], signatures[first:]
                work, done, stopped = lanes.advance(rule, like, self._key, limit, *rest)
                first, lost = first + done, lost + stopped
                self.spend(work)
        if lost:  # one by one, where overflow is told apart from a rule that fails
            taken, work = batches.advance(self.system, states, left, backward, Dither(0, self._key))
            self.work, left = self.work + work, left - taken
            self.diverged += int((~np.isfinite(states[left == 0])).any(axis=1).sum())
        if watched:
            self._watch.orbits_of(states[left == 0], 1)
        return steps - left, signatures

    def escaped(self, states: np.ndarray) -> np.ndarray:
        """Tell which states are in the leak."""
        return batches.escaped(self.system, states)

    def displaced(self, states: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Add `offsets`, given as fractions of the box. A move off its edge is not made."""
        lower, upper, periodic = map(np.array, self.system.box)
        finite = np.isfinite(states).all(axis=1)
        moved = np.where(finite[:, None], states, 0) + offsets * (upper - lower)
        moved -= periodic * np.floor((moved - lower) / (upper - lower)) * (upper - lower)
        made = finite & (self.inside(moved) | ~self.inside(states))
        return np.where(made[:, None], moved, states)

    def inside(self, states: np.ndarray) -> np.ndarray:
        """Tell which states are in the box."""
        lower, upper, _ = self.system.box
        return np.all((states >= lower) & (states <= upper), axis=1)

    def coordinates(self, states: np.ndarray) -> np.ndarray:
        """Return the states as floats."""
        return states

    def spend(self, work: int) -> None:
        """Count some iterations."""
        self.work += work
        beat(work)


class LatticeEngine(Engine):
    """Orbits of the standard map, as rows of two 64-bit integers."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.lattice = system.lattice

    def draw(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return (batches.draw(self.system, size, rng) * 2.0**64).astype(np.uint64)

    def launch(
        self, rng: np.random.Generator, work: float, cap: int, keep: bool = True
    ) -> tuple[np.ndarray, Orbits]:
        # The last orbits to start run on to the cap, and the survivors are then followed again.
        room = heartbeat.left() // 2 - (cap + 3 * lattice.BLOCK) * lattice.LANES
        if cap < lattice.BLOCK or min(work, room) < 4 * lattice.BLOCK * lattice.LANES:
            self._surviving = 1.0
            lifetimes, (_, starts, _) = super().launch(rng, work, cap, keep)
        else:
            lifetimes, starts = np.zeros(cap + 1, np.int64), np.empty((BATCH, 2), np.uint64)
            key = rng.integers(2**64, dtype=np.uint64)
            work = int(min(work, room, 2 * _VECTOR_SLICE))
            found, spent = lattice.launch(self.lattice, key, work, lifetimes, starts)
            self.spend(spent)
            starts = starts[:found].copy()
        front = starts.copy()  # the lattice is exact, so a start is all that it keeps of an orbit
        self.advance(front, cap * keep)
        return lifetimes, Orbits(front, starts, np.zeros(len(starts), np.int64))

    def follow(
        self, states: np.ndarray, steps: np.ndarray | int, backward: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        taken, signatures = np.zeros(len(states), np.int64), np.zeros(len(states))
        while (moving := np.flatnonzero((taken < steps) & ~self.escaped(states))).size:
            most = min(_VECTOR_SLICE // max(len(moving), 32), afford(len(moving)) // len(moving))
            part = np.minimum((steps - taken)[moving], most + 1)
            moved, (done, sums) = states[moving], np.zeros((2, len(moving)), np.int64)
            lattice.advance(self.lattice, moved, part, backward, done, sums)
            states[moving] = moved
            taken[moving] += done
            signatures[moving] += sums
            self.spend(int(done.sum()))
        return taken, signatures

    def escaped(self, states: np.ndarray) -> np.ndarray:
        return states[:, 1] < self.lattice.leak

    def displaced(self, states: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        return states + (offsets * 2.0**64).astype(np.int64).view(np.uint64)

    def coordinates(self, states: np.ndarray) -> np.ndarray:
        return (states >> np.uint64(11)) * 2.0**-53


def engine_for(system: System, retraced: bool = False) -> Engine:
    """Return a fresh engine, the fastest for `system`."""
    return LatticeEngine(system) if system.lattice else Engine(system, retraced)
