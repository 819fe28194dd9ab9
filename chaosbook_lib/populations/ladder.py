"""Growing a population of long orbits, rung by rung up a ladder of times.

At each rung the survivors are copied, their weight is shared among the copies, and a *move*
makes the copies differ. The total weight at time t estimates the number of starts with t_e ≥ t,
without bias however poor the plan or the mixing.
"""

import math
from typing import NamedTuple

import numpy as np

from ..heartbeat import afford
from ..orbits.engine import Engine
from ..orbits.trackers import Signature
from .cohort import Orbits
from .launch import Launcher
from .move import Move
from .selection import Copies, binned, by_rarity, copies

_MOST_BATCHES = 256


class Rung(NamedTuple):
    """The plan for one stretch of time."""

    start: int
    end: int
    #: How many orbits to follow from `start`.
    size: float
    #: How many moves each copy gets first.
    moves: int
    #: How strongly the copies favour rare traps, from 0 to 1.
    rarity: float = 0.0


def climb(
    engine: Engine,
    move: Move,
    orbits: Orbits,
    rung: Rung,
    repeats: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, float]:
    """Move some orbits, `repeats` first, then follow all orbits up one rung.

    Return each orbit's min(t_e, end) and signature, and the acceptance: NaN if none was moved.
    """
    acceptance, chosen = math.nan, np.flatnonzero(move.choose(repeats, rng))
    if len(chosen):
        moved = orbits.take(chosen)
        shares = [move.renew(engine, moved, rung.start, rng) for _ in range(rung.moves)]
        acceptance = math.fsum(shares) / rung.moves
        orbits.put(chosen, moved)
    afford(orbits.size)
    engine.spend(orbits.size)  # even an orbit that is lost at once has cost something
    taken, _, ((signatures,),), _ = engine.follow(
        orbits.front, rung.end - rung.start, {Signature(): 0.0}
    )
    return rung.start + taken, signatures, acceptance


def at_least(histogram: np.ndarray) -> np.ndarray:
    """Turn counts of t_e = t into counts of t_e ≥ t."""
    return np.cumsum(histogram[::-1])[::-1]


class _Batch(NamedTuple):
    """Orbits that wait at a rung."""

    orbits: Orbits
    #: The number of starts that each orbit stands for.
    weights: np.ndarray
    signatures: np.ndarray
    #: The share of the whole run that led to this batch. It gets that share of the rung's effort.
    share: float


def _merged(batches: list[_Batch], in_order: bool) -> _Batch:
    """Join batches. `in_order` of signature, resampling gives each trap close to its due."""
    orbits, weights, signatures, shares = zip(*batches, strict=True)
    joined, keys = Orbits.joined(list(orbits)), np.concatenate(signatures)
    rows = np.argsort(binned(keys, 2**16), kind="stable") if in_order else np.arange(len(keys))
    return _Batch(joined.take(rows), np.concatenate(weights)[rows], keys[rows], math.fsum(shares))


class Population:
    """One run of a plan. Orbits wait at each rung for a full batch, so the memory is bounded."""

    def __init__(
        self,
        engine: Launcher,
        move: Move,
        rungs: list[Rung],
        times: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self.engine, self.move, self.rungs, self.times, self.rng = engine, move, rungs, times, rng
        self.starts = 0
        #: The most starts that one orbit has stood for. Where that is above 1, some were dropped.
        self.heaviest = 1.0
        #: The time up to which `weight` is complete, should the budget run out.
        self.complete = 0
        #: For each of `times`: the weight of the orbits that reached it.
        self.weight = np.zeros(len(times))
        #: For each rung: the orbits that climbed it, and that number times their acceptance.
        self.climbed, self.accepted = [0] * len(rungs), [0.0] * len(rungs)
        self._waiting: list[list[_Batch]] = [[] for _ in rungs]

    def run(self, entry: int, launch_work: float) -> None:
        """Sample uniformly up to the time `entry` for `launch_work` iterations, then climb."""
        left, early, self.complete = launch_work, self.times <= entry, entry
        while left > 0:
            before = self.engine.work
            histogram, orbits = self.engine.launch(self.rng, left, entry, times=self.times[early])
            spent = min(self.engine.work - before, left)
            left -= spent
            self.weight[early] += at_least(histogram)[1:]
            self.starts += int(histogram.sum())
            alike = np.ones(orbits.size)
            self._arrive(0, _Batch(orbits, alike, alike, spent / launch_work))
        for index, rung in enumerate(self.rungs):
            self._drain(index)
            self.complete = rung.end

    def _arrive(self, index: int, batch: _Batch) -> None:
        if index < len(self.rungs):
            queue = self._waiting[index]
            queue.append(batch)
            full = sum(each.orbits.size for each in queue) >= self.engine.batch
            if full or len(queue) >= _MOST_BATCHES:
                self._drain(index)

    def _drain(self, index: int) -> None:
        rung, queue = self.rungs[index], self._waiting[index]
        if not any(batch.orbits.size for batch in queue):
            queue.clear()
            return
        parents, weights, signatures, share = _merged(queue, in_order=rung.rarity > 0)
        queue.clear()
        claims, size = by_rarity(signatures, weights, rung.rarity), math.ceil(rung.size * share)
        self.heaviest = max(self.heaviest, np.cumsum(weights * claims)[-1] / size / claims.min())
        for dealt in copies(weights, claims, size, self.engine.batch, self.rng):
            part = share * len(dealt.rows) / size
            self._arrive(index + 1, self._climb(index, parents.take(dealt.rows), dealt, part))

    def _climb(self, index: int, orbits: Orbits, dealt: Copies, share: float) -> _Batch:
        """Take some copies up a rung, tally them, and return the survivors."""
        rung, (_, weights, repeats) = self.rungs[index], dealt
        lifetimes, signatures, acceptance = climb(
            self.engine, self.move, orbits, rung, repeats, self.rng
        )
        if acceptance >= 0:
            self.climbed[index] += orbits.size
            self.accepted[index] += orbits.size * acceptance
        first, last = np.searchsorted(self.times, [rung.start, rung.end], side="right")
        if first < last:
            passed = np.searchsorted(self.times[first:last], lifetimes, side="right")
            self.weight[first:last] += at_least(np.bincount(passed, weights, last - first + 1))[1:]
        alive = np.flatnonzero(lifetimes == rung.end)
        return _Batch(orbits.take(alive), weights[alive], signatures[alive], share)
