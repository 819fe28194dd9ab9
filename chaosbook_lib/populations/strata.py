"""A population of starts that is kept spread over all the values of a fold, such as an FTLE.

The orbits are followed for longer and longer. At each stage they are sorted into strata by their
value so far. Rare strata are copied and common ones thinned, and each keeps its total weight.
Metropolis-Hastings steps within a stratum then part the copies. Neither changes the expected weight
of any set of starts, so the estimate is unbiased whatever the strata are.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arithmetic.fixed import words_in
from ..arithmetic.portable import exp, log
from ..heartbeat import afford
from ..orbits.engine import Dither, Engine
from ..orbits.fold import TracedFold
from ..orbits.operations import Result
from ..orbits.single import diameter
from ..orbits.single_rule import DITHER_KEY
from ..proposals.half_normal import half_normal_ratio
from ..proposals.proposal import shortest_step
from ..systems.dynamics import Dynamics, Point, total
from ..systems.system import System
from ..systems.watch import Watch
from ..tracing.expression import Symbol
from ..tracing.randomness import seed_noise
from ..tracing.spellings import greatest, magnitude, sqrt
from ..tracing.words import Random
from .selection import by_stratum, copies

_ACCEPTANCE = 0.55
#: Tuning moves the members in turns. After each, ln(reach) changes by up to this, times the miss.
_GAINS, _MOST_GAIN_OF_ONE = (16, 10, 6, 4, 3, 2), 0.3
#: The most starts, and words of them, in a trial population. Those of a run are twice as large.
_MOST_STARTS, _MOST_WORDS = 2**16, 2**21
#: The starts that are moved at once, so that their numbers stay in the CPU's cache.
_PART = 2**13


class Stage(NamedTuple):
    """Sort by the present value, copy, move, and then follow each orbit until `time`."""

    #: The values that separate the strata.
    cuts: Sequence[float] | np.ndarray
    #: How many starts each stratum is to have.
    sizes: Sequence[float] | np.ndarray
    #: For each stratum, the logs of two mean lengths of a step: the first is divided by the orbit's
    #: stretch, and the second, for orbits whose stretch misleads, is not.
    reach: Sequence[Sequence[float]] | np.ndarray
    time: int


def launch(size: float, time: int) -> Stage:
    """Return the stage that draws a new population, with the total weight 1."""
    return Stage([], [size], [], time)


def moves(now: int, later: int) -> int:
    """Return the number of steps in a stage. Where time stands still, they do all the work."""
    return 0 if now == 0 else 2 if later > now else 8


def cost(now: int, later: int) -> int:
    """Return the most iterations that one start takes in a stage."""
    return moves(now, later) * (now + 1) + (later + 1) * (later > now)


class Members(NamedTuple):
    """The last axis of each array runs over the starts."""

    starts: np.ndarray
    #: The fold's value up to the present time, and the log of the stretch.
    values: np.ndarray
    log_stretches: np.ndarray
    #: Whether a step of this start, or of an ancestor, was too short for the arithmetic.
    unresolved: np.ndarray

    def take(self, rows: np.ndarray) -> "Members":
        """Return a copy of some of the starts."""
        return Members(*(array.take(rows, axis=-1) for array in self))


class Strata:
    """Weighted starts, in any number format. Only the steps need the `tangent`."""

    members: Members
    weights: np.ndarray
    time: int
    #: The weight of the orbits whose value is NaN, and the largest that a start has had.
    undefined: float
    heaviest: float

    def __init__(
        self,
        system: System,
        fold: TracedFold,
        bits: int | None,
        rng: np.random.Generator,
        tangent: bool = True,
    ) -> None:
        self.engine = Engine(system, Dither(system.program.dither_from, DITHER_KEY), bits)
        self.fold, self.rng, self.tangent = fold, rng, tangent
        self.largest = min(_MOST_STARTS, _MOST_WORDS // (system.dimension * words_in(bits)))
        self._part = min(_PART, 2**22 // (fold.stretch.size + system.dimension))
        self._watch = Watch(system, fold.readings, through_leak=True)
        if not system.deterministic:
            self.engine.measure(self.engine.draw(0, rng), fold, 0)  # building code tries the rule
            seed_noise(int(rng.integers(2**32)))

    def advance(self, stage: Stage, tuning: bool = False) -> np.ndarray:
        """Select, move and advance. Return the stratum that each start was in.

        In `tuning`, `stage.reach` changes in place, which spoils the balance of the steps.
        """
        strata = self._select(stage) if len(stage.reach) else self._launch(int(stage.sizes[0]))
        afford(len(strata) * cost(self.time, stage.time))
        if tuning and self.time:
            self._tune(stage, strata)
        for first in range(0, len(strata), self._part):
            rows = slice(first, first + self._part)
            part = Members(*(array[..., rows] for array in self.members))
            for move in range(0 if tuning else moves(self.time, stage.time)):
                self._move(part, strata[rows], stage, move % 2)
            if stage.time > self.time:
                part.values[:], part.log_stretches[:] = self._measure(part.starts.T, stage.time)
        if not self.engine.bits and self._watch.due():
            self._watch.orbits_of(self.members.starts.T, stage.time)
        self.time, undefined = stage.time, np.isnan(self.members.values)
        if undefined.any():
            self.undefined += self.weights[undefined].sum()
            kept = np.flatnonzero(~undefined)
            self.members, self.weights = self.members.take(kept), self.weights[kept]
            strata = strata[kept]
        return strata

    def _launch(self, size: int) -> np.ndarray:
        starts = np.ascontiguousarray(self.engine.draw(size, self.rng).T)
        self.members = Members(starts, np.zeros(size), np.zeros(size), np.zeros(size, bool))
        self.weights, self.time, self.undefined = np.full(size, 1 / size), 0, 0.0
        self.heaviest = 1 / size
        return np.zeros(size, np.int64)

    def _select(self, stage: Stage) -> np.ndarray:
        strata = np.searchsorted(stage.cuts, self.members.values, "right")
        sizes = np.array(stage.sizes)
        if size := int(sizes[np.bincount(strata, minlength=len(sizes)) > 0].sum()):
            order = np.argsort(strata.astype(np.int16), kind="stable")
            strata, weights = strata[order], self.weights[order]
            (dealt,) = copies(weights, by_stratum(strata, weights, sizes), size, size, self.rng)
            self.members, self.weights = self.members.take(order[dealt.rows]), dealt.weights
            self.heaviest, strata = max(self.heaviest, self.weights.max()), strata[dealt.rows]
        return strata

    def _tune(self, stage: Stage, strata: np.ndarray) -> None:
        reach = np.asarray(stage.reach)
        for turn, gain in enumerate(_GAINS):
            rows = slice(turn, None, len(_GAINS))
            part = Members(*(array[..., rows] for array in self.members))
            tried = np.bincount(strata[rows], minlength=len(reach))
            for move in range(moves(self.time, stage.time)):
                passed = self._move(part, strata[rows], stage, move % 2)
                miss = np.bincount(strata[rows], passed, len(reach)) - _ACCEPTANCE * tried
                reach[:, move % 2] += miss * np.minimum(gain / tried.clip(1), _MOST_GAIN_OF_ONE)

    def _move(self, part: Members, strata: np.ndarray, stage: Stage, kind: int) -> np.ndarray:
        """Try one step on each start, in place. Mark those that were accepted or too short."""
        reach = np.asarray(stage.reach)[:, kind].take(strata)
        widest = log(diameter(self.engine.system.box))

        def log_widths(log_stretches: np.ndarray) -> np.ndarray:
            widths = reach if kind else reach - log_stretches
            return np.minimum(np.where(np.isnan(widths), reach, widths), widest)

        width = log_widths(part.log_stretches)
        given = np.array([self.rng.bit_generator.random_raw(len(strata)).view(float), width])
        starts, found = self.engine.apply(_step, part.starts.T, given)
        possible, unresolved, relative, log_share = found
        values, log_stretches = self._measure(starts, self.time * possible)
        with np.errstate(all="ignore"):
            log_hastings = half_normal_ratio(None, relative, width, log_widths(log_stretches))
        bounds = np.array([-np.inf, *stage.cuts, np.nan])  # no value is at or above NaN
        inside = (bounds.take(strata) <= values) & ~(values >= bounds[1:].take(strata))
        accepted = (possible > 0) & inside & (log_share < log_hastings)
        rows = np.flatnonzero(accepted)
        kept = *part.starts, part.values, part.log_stretches
        for array, new in zip(kept, (*starts.T, values, log_stretches), strict=True):
            array[rows] = new.take(rows)
        part.unresolved[:] |= unresolved > 0
        return accepted | (unresolved > 0)

    def _measure(self, starts: np.ndarray, time: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
        self.engine.spend(len(starts))  # drawing or moving a start costs about one step
        return self.engine.measure(starts, self.fold, time, self.tangent)


def _step(dynamics: Dynamics, x: Point, given: list[Symbol]) -> Result:
    """The paper's half-normal step, in lanes, from a seed and the log of its mean length.

    Tell whether it can be made, and whether it was too short. Give its length over the mean, and
    the log of a uniform number by which to accept it.
    """
    random, bits = Random(given[0]), given[0].tape.bits
    relative = magnitude(random.normal()) * math.sqrt(math.pi / 2)
    length, direction = relative * exp(given[1]), [random.normal() for _ in x]
    scale = length / sqrt(total([part * part for part in direction]))
    moved = dynamics.shifted(x, [part * scale for part in direction])
    sizes = [magnitude(axis) for axis in x] if bits == 53 else [x[0].tape.symbol(1)]
    unresolved = length < greatest(*sizes) * shortest_step(bits)
    possible = dynamics.ensemble.holds(dynamics, moved) & ~unresolved
    return moved, [possible, unresolved, relative, log(1 - random.uniform())]
