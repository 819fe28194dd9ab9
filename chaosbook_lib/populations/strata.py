"""A population of starts that is kept spread over all the values of an FTLE or a time average.

The orbits are followed for longer and longer. At each stage they are sorted into strata by their
value so far. Rare strata are copied and common ones thinned, and each keeps its total weight.
Metropolis-Hastings steps within a stratum then part the copies. Neither changes the expected weight
of any set of starts, so the estimate is unbiased whatever the strata are.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.compiled import inline, kernel
from ..arithmetic.portable import exp
from ..arithmetic.tuples import State, pack, unpacked
from ..heartbeat import afford, beat
from ..orbits.observables import Ftle, TimeAverage, for_kernels, measure
from ..proposals.half_normal import capped, half_normal_ratio, half_normal_step
from ..proposals.proposal import too_short
from ..systems.system import System, blank_state, compiled_rule
from ..systems.watch import Watch
from ..tracing.randomness import seed_noise
from ..tracing.rule import Rule, draw_start, is_start

_ACCEPTANCE = 0.55
#: What is known about a start. The last is 1 once a step on its line was too short.
VALUE, LOG_STRETCH, UNRESOLVED_LINE = range(3)


class Stage(NamedTuple):
    """Sort by the present value, copy, move, and then follow each orbit until `time`."""

    #: The values that separate the strata.
    cuts: Any
    #: How many starts each stratum is to have.
    sizes: Any
    #: For each stratum, the logs of two mean lengths of a step: the first is divided by the orbit's
    #: stretch, and the second, for orbits whose stretch misleads, is not.
    reach: Any
    time: int


def launch(size: int, time: int) -> Stage:
    """Return the stage that draws a new population, with the total weight 1."""
    return Stage([], [size], [], time)


@inline
def moves(now: int, later: int) -> int:
    """Return the number of steps in a stage. Where time stands still, they do all the work."""
    return 0 if now == 0 else 2 if later > now else 8


def cost(now: int, later: int) -> int:
    """Return the most iterations that one start takes in a stage."""
    return moves(now, later) * (now + 1) + (later + 1) * (later > now)


class Strata:
    """Weighted starts, in any compiled number format."""

    def __init__(
        self,
        system: System,
        observable: Ftle | TimeAverage,
        bits: int | None,
        rng: np.random.Generator,
        tangent: bool = True,
    ) -> None:
        self.rule, self.like = compiled_rule(system, bits), blank_state(system, bits)
        self.observable: Any = for_kernels(observable, system)
        self.rng, self.work, self._words = rng, 0, 1 + (bits or 0) // 64
        #: Whether to follow the stretch, which only the steps need.
        self.tangent = tangent
        #: The largest weight that a start has had since the launch.
        self.heaviest = 0.0
        others = [observable.reading(system)] if isinstance(observable, TimeAverage) else []
        self._watch, self._bits = Watch(system, others, through_leak=True), bits
        self._slice = system.program.slice(bits, tangent)
        if not system.deterministic:
            seed_noise(int(rng.integers(2**32)))

    @property
    def values(self) -> np.ndarray:
        """The observable of each start, up to the present time."""
        return self.known[:, VALUE]

    def advance(self, stage: Stage, gain: float = 0.0) -> np.ndarray:
        """Run a stage, and return the stratum that each start was in.

        With a `gain`, `stage.reach` is tuned in place, which spoils the balance of the steps.
        """
        if not len(stage.reach):
            (size,), self.time, self.undefined = stage.sizes, 0, 0.0
            self.starts = np.empty((size, len(self.like) * self._words), np.uint64)
            self.known, self.weights = np.zeros((size, 3)), np.full(size, 1 / size)
            self.heaviest = 1 / size
            return self._run(stage, np.zeros(size, np.int64), gain)
        strata = np.searchsorted(stage.cuts, self.values, side="right")
        order = np.argsort(strata, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(strata, minlength=len(stage.sizes)))[:-1])
        parents, weights = [order[:0]], [np.empty(0)]
        for members, size in zip(groups, stage.sizes, strict=True):
            if len(members):  # systematic resampling: a comb with a random offset
                ends = np.cumsum(self.weights[members])
                comb = (np.arange(size) + self.rng.random()) / size * ends[-1]
                parents.append(members[np.searchsorted(ends, comb)])
                weights.append(np.full(size, ends[-1] / size))
        chosen, self.weights = np.concatenate(parents), np.concatenate(weights)
        self.heaviest = self.weights.max(initial=self.heaviest)
        self.starts, self.known = self.starts[chosen], self.known[chosen]
        return self._run(stage, strata[chosen], gain)

    def _run(self, stage: Stage, strata: np.ndarray, gain: float) -> np.ndarray:
        now, later = (self.observable._replace(t=time) for time in (self.time, stage.time))
        bounds, reach = (
            np.array([-np.inf, *stage.cuts, np.inf]),
            np.asarray(stage.reach, float).reshape(-1, 2),
        )
        afford(len(strata) * cost(self.time, stage.time))
        chunk = self._slice // (cost(self.time, stage.time) + 16) + 1
        for first in range(0, len(strata), chunk):
            part = slice(first, first + chunk)
            members = self.starts[part], self.known[part], strata[part]
            work = _move_and_follow(
                self.rule,
                now,
                later,
                self.tangent,
                self.like,
                *members,
                bounds,
                reach,
                gain,
                self.rng,
            )
            self.work += work
            beat(work)
        if not self._bits and self._watch.due():
            self._watch.orbits_of(self.starts.view(float), stage.time)
        self.time, defined = stage.time, ~np.isnan(self.values)
        if not defined.all():
            self.undefined += self.weights[~defined].sum()
            self.starts, self.known = self.starts[defined], self.known[defined]
            self.weights, strata = self.weights[defined], strata[defined]
        return strata


@inline
def _log_width(rule: Rule, reach: np.ndarray, kind: int, log_stretch: float) -> float:
    return capped(rule, reach[kind] - (0.0 if kind or math.isnan(log_stretch) else log_stretch))


@kernel
def _move_and_follow(
    rule: Rule,
    now: Any,
    later: Any,
    tangent: bool,
    like: State,
    starts: np.ndarray,
    known: np.ndarray,
    strata: np.ndarray,
    bounds: np.ndarray,
    reach: np.ndarray,
    gain: float,
    rng: np.random.Generator,
) -> int:
    """Move each start within its stratum of `now`, or draw it at time 0. Then measure `later`."""
    work = 0
    for n in range(len(starts)):
        x, stratum = unpacked(like, starts[n]) if now.t else draw_start(rule, like, rng), strata[n]
        low, high = bounds[stratum], bounds[stratum + 1]
        for move in range(moves(now.t, later.t)):
            kind = move % 2
            width = _log_width(rule, reach[stratum], kind, known[n, LOG_STRETCH])
            draw, accepted = half_normal_step(None, rule, x, width, rng), False
            blurred = too_short(x, draw.length)
            if blurred:
                known[n, UNRESOLVED_LINE] = 1.0
            elif is_start(rule, draw.x):
                new = measure(now, rule, draw.x, tangent)
                work += new.work
                if low <= new.value and (new.value < high or high == np.inf):
                    new_width = _log_width(rule, reach[stratum], kind, new.log_stretch)
                    log_a = half_normal_ratio(None, draw.note, width, new_width)
                    accepted = log_a >= 0.0 or rng.random() < exp(log_a)
                    if accepted:
                        x, known[n, VALUE], known[n, LOG_STRETCH] = (
                            draw.x,
                            new.value,
                            new.log_stretch,
                        )
            reach[stratum, kind] += gain * ((accepted or blurred) - _ACCEPTANCE)
            work += 1
        if later.t > now.t:
            new = measure(later, rule, x, tangent)
            known[n, VALUE], known[n, LOG_STRETCH] = new.value, new.log_stretch
            work += new.work + 1
        pack(x, starts[n])
    return work
