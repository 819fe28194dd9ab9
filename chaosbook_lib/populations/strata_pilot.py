"""A trial population that places the strata, tunes their steps, and shares the work among them."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..results.reliability import MOST_UNRESOLVED
from .strata import Stage, Strata, cost, launch

#: Each stratum leaves a quarter of the tail beyond it: two binary places.
_PLACES = 2
_DEEPEST = 128
_FEWEST_BEYOND = 8
_MOST_STAGES, _MOST_EXTRA_STAGES = 64, 48
_SMALLEST = 1024
_MOST_GOALS = 128
#: This share of the work is spread evenly, for the routes to a bin that the trial missed.
_EVEN_SHARE = 0.2


class Trial(NamedTuple):
    """What the trial found."""

    #: Their sizes are those that one iteration of the map pays for.
    stages: list[Stage]
    #: The probability of the rarest bin that it reached.
    rarest: float
    #: Whether any bin needs more precision.
    unresolved: bool


class _Step(NamedTuple):
    """The trial after one stage."""

    stage: Stage
    #: The stratum that each start was in during the stage.
    origins: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    unresolved: np.ndarray


def pilot(population: Strata, t: int, edges: np.ndarray, work: float) -> Trial:
    """Spend up to about twice `work` on a trial that aims at every bin."""
    steps = _trial(population, t, edges, work)
    last = steps[-1]
    bins = np.searchsorted(edges, last.values, side="right")
    inside = (bins > 0) & (bins < len(edges))
    mass, unresolved = (
        np.bincount(bins[inside], weights[inside], 1)
        for weights in (last.weights, last.weights * last.unresolved)
    )
    sizes = _sizes(steps, np.where(inside, bins, 0))
    stages = [step.stage._replace(sizes=size) for step, size in zip(steps, sizes, strict=True)]
    rarest = float(mass[mass > 0].min(initial=1))
    return Trial(stages, rarest, bool((unresolved > MOST_UNRESOLVED * mass).any()))


def _trial(population: Strata, t: int, edges: np.ndarray, work: float) -> list[_Step]:
    count = int(np.clip(2 * work / (_SMALLEST * 3 * t), 1, min(t, _MOST_STAGES)))
    times = [-(-t * (j + 1) // count) for j in range(count)]
    size = int(np.clip(work / (3 * (sum(times) + 16 * t + count)), 64, population.largest))
    limit = population.engine.work + 2 * work
    stage, steps, useful = launch(size, times[0]), [], count
    found: set[int] = set()
    # Further stages at the last time climb to the bins to which no gradual route leads.
    for time in [*times[1:], *[t] * _MOST_EXTRA_STAGES]:
        origins = population.advance(stage, tuning=True)
        values, unresolved = population.members.values, population.members.unresolved
        steps.append(_Step(stage, origins.astype(np.int16), values, population.weights, unresolved))
        tails = _Tails.of(values, population.weights)
        if population.time < t:
            cuts = tails.cuts(tails.members >= _FEWEST_BEYOND)
        else:
            known = tails.supported(_FEWEST_BEYOND)
            ends = np.concatenate([tails.lower[known], tails.upper[known]])
            bins = set(np.searchsorted(edges, ends, side="right").tolist())
            if bins - found:
                found, useful = found | bins, len(steps) + (len(steps) > count)
            covered = not bins or (min(bins) <= 1 and max(bins) >= len(edges) - 1)
            if (covered and len(steps) >= useful) or population.engine.work > limit:
                break
            cuts = tails.cuts(tails.supported(max(_FEWEST_BEYOND, size / len(stage.sizes) / 12)))
        strata, reach = np.searchsorted(cuts, values, side="right"), np.zeros((len(cuts) + 1, 2))
        stretches = np.nan_to_num(population.members.log_stretches, posinf=0, neginf=0)
        members = np.bincount(strata, minlength=len(reach)).clip(1)
        reach[:, 1] = -np.bincount(strata, stretches, len(reach)) / members
        stage = Stage(cuts, np.full(len(reach), size // len(reach) + 1), reach, time)
    return steps[:useful]


class _Tails(NamedTuple):
    """The gaps between a population's values, in order, each with the nearer tail beyond it."""

    lower: np.ndarray
    upper: np.ndarray
    weight: np.ndarray
    members: np.ndarray
    #: The number of equal weights that would measure the tail as well.
    effective: np.ndarray
    #: The gaps on each side of the median, from there outwards.
    sides: tuple[np.ndarray, np.ndarray]

    @classmethod
    def of(cls, values: np.ndarray, weights: np.ndarray) -> "_Tails":
        order = np.argsort(values, kind="stable")
        values, weights = np.clip(values[order], -1e300, 1e300), weights[order]
        lower, upper = values[:-1], values[1:]
        # Values that differ by rounding alone must stay together.
        gaps = np.flatnonzero(upper - lower > 1e-11 * np.maximum(abs(lower), abs(upper)))
        powers = np.array([weights, np.ones(len(weights)), weights * weights])
        below = np.cumsum(powers, axis=1)[:, gaps]
        above = np.cumsum(powers[:, ::-1], axis=1)[:, ::-1][:, gaps + 1]
        left = below[0] <= above[0]
        weight, members, squares = np.where(left, below, above)
        sides = np.flatnonzero(left)[::-1], np.flatnonzero(~left)
        return cls(lower[gaps], upper[gaps], weight, members, weight * weight / squares, sides)

    def supported(self, fewest: float) -> np.ndarray:
        """Mark the gaps up to the first where a few heavy starts outweigh the rest of the tail.

        Their route is the likelier one, so what lies beyond is not yet measured, however full.
        """
        marked = self.effective >= fewest
        for side in self.sides:
            marked[side] = np.logical_and.accumulate(marked[side])
        return marked

    def cuts(self, allowed: np.ndarray) -> np.ndarray:
        """Cut wherever the tail has fallen by another factor."""
        depth, chosen = -np.frexp(self.weight)[1] // _PLACES, allowed.copy()
        for side in self.sides:
            chosen[side] &= np.diff(depth[side], prepend=-1) > 0
        chosen &= depth < _DEEPEST
        return (self.lower[chosen] + self.upper[chosen]) / 2


def _sizes(steps: list[_Step], bins: np.ndarray) -> list[np.ndarray]:
    """Share one iteration among the strata, so that the bins' relative variances add up to least.

    A stratum of n starts adds V/n to that sum, where V follows from the flow of weight between
    strata. The best n is then proportional to √(V/cost). Bin 0 is of no interest.
    """
    found, arrivals = np.unique(bins, return_inverse=True)
    count = min(len(found), _MOST_GOALS)
    arrivals = np.where(bins > 0, 1 + arrivals * count // max(len(found), 1), 0)
    # For each goal, the share of its weight that came through each stratum.
    through, needs = np.eye(count + 1)[:, 1:], []
    for j in reversed(range(len(steps))):
        step = steps[j]
        flow = np.zeros((len(step.stage.sizes), len(through)))
        np.add.at(flow, (step.origins, arrivals), step.weights)
        arrived = np.maximum(flow.sum(axis=0), 1e-300)
        back, left = flow / arrived, flow.sum(axis=1, keepdims=True)
        needs.append(np.sqrt((back * left / arrived * (through**2).sum(axis=1)).sum(axis=1)))
        through = (back[:, :, None] * through).sum(axis=1)  # `@` would round by the CPU
        if j:
            arrivals = np.searchsorted(step.stage.cuts, steps[j - 1].values, side="right")
    times = [0, *(step.stage.time for step in steps)]
    costs = [cost(*pair) for pair in itertools.pairwise(times)]
    best = [need / math.sqrt(each) + 1e-9 for need, each in zip(needs[::-1], costs, strict=True)]
    total = math.fsum(size.sum() * each for size, each in zip(best, costs, strict=True))
    return [
        (1 - _EVEN_SHARE) * size / total + _EVEN_SHARE / len(size) / sum(costs) for size in best
    ]
