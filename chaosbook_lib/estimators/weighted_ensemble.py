"""Curves by the weighted ensemble: its stages, the size of each, and the verdict on its runs."""

import contextlib
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..heartbeat import OutOfBudget
from ..orbits.fold import TracedFold
from ..populations.pace import Pace, pace_of
from ..populations.population import SELECTION_WORK, Population
from ..populations.walkers import Walkers
from ..populations.window import Format, Window, why_no_steps
from ..results.reliability import MOST_UNRESOLVED, UNRESOLVED, column_sums
from ..running.job import Estimator, FallBack, Job, NoPlan, Tally
from ..systems.system import System
from . import keeping
from .curves import Curve, pooled_curve
from .decay import probe_decay
from .scores import coordinates, leak_margin

#: A grid over the space is fine enough in this many dimensions.
MOST_GRID_AXES = 2
#: Fewer members than this cannot fill the cells.
FEWEST_MEMBERS = 256
#: A stage lasts for at least this part of the survivors' age: with cells, and without.
_FINE, _COARSE = 256, 16
#: An exponential decay passes the end of float64 after this many mean lifetimes.
LIFETIMES = 700
_TRIAL_SIZE, _MOST_STAGES = 128, 2**20


class _Stages(NamedTuple):
    ends: list[int]
    #: The sizes of the stages, beside one another.
    shares: np.ndarray


@dataclass(frozen=True)
class WeightedEnsemble(Estimator[NoPlan, Curve]):
    """P(t_e < t) if `early`, and otherwise P(t_e ≥ t). Each run sets its own pace.

    The cells are those of the `score`, or else of the space, if that has few axes.
    """

    early: bool = False
    score: TracedFold | None = None
    keep: int = 0

    def plan(self, job: Job, rng: np.random.Generator) -> NoPlan:
        if self.early:
            _, stages, cost = self._prepared(job, rng)
            if job.share / cost * stages.shares.min() < FEWEST_MEMBERS:
                raise FallBack("the budget is too small for a population over so long a time")
        return NoPlan()

    def replica(self, job: Job, plan: NoPlan, rng: np.random.Generator) -> Tally:
        found, searched, begun, reach = np.zeros((2, len(job.times))), 0.0, 0, 0
        extras: dict[str, Any] = {"kept": keeping.nothing(job)} if self.keep else {}
        with contextlib.suppress(OutOfBudget, FallBack):
            walkers, stages, cost = self._prepared(job, rng)
            population, size = walkers.population, job.share / cost
            rounds = math.ceil(size / population.largest)
            sizes = np.ceil(stages.shares * size / rounds).astype(int).tolist()
            try:
                while begun < rounds:
                    begun += 1
                    walkers.run(stages.ends, sizes, found)
                    searched += 1 / population.heaviest
                reach = len(job.times)
            except OutOfBudget:
                reach = int(np.searchsorted(job.times, population.time, "right")) * (rounds == 1)
            extras = keeping.harvested(population, walkers.wanted, int(job.times[-1]), begun)
            extras["diverged"] = population.engine.diverged
        weight, unresolved = (found / max(begun, 1)).tolist()
        return Tally(weight, 1, reach, {**extras, "searched": searched, "unresolved": unresolved})

    def combine(self, job: Job, plan: NoPlan, tallies: list[Tally]) -> Curve:
        starts = math.fsum(tally.extras["searched"] for tally in tallies)
        estimate = pooled_curve(tallies, starts, inherited=not self.early)
        coarse = column_sums(np.array([tally.extras["unresolved"] for tally in tallies])) / len(
            tallies
        )
        return Curve(
            estimate.with_faults({UNRESOLVED: coarse > MOST_UNRESOLVED * estimate.probability}), {}
        )

    def _scores(self, system: System) -> list[TracedFold]:
        if self.score:
            return [self.score]
        # Without noise, no orbit hops into a trap that its start was not on the way to.
        if system.dimension > MOST_GRID_AXES or (system.deterministic and not self.early):
            return []
        if self.early and system.dimension == 2:  # most cells of a plane are far from the way out
            return coordinates(system) + leak_margin(system)
        return coordinates(system)

    def _prepared(self, job: Job, rng: np.random.Generator) -> tuple[Walkers, _Stages, float]:
        """Return the population, its stages, and their work if the largest has one member."""
        system, scores, pace = job.system, self._scores(job.system), Pace(1, [])
        if scores:
            scouts = Population(system, scores, rng, leaks=True)
            pace = pace_of(scouts, int(job.times[-1]), job.share / 16)
        if self.early:
            stages = _early_stages(job.times, pace.interval)
        else:
            stages = _late_stages(job, pace.interval, bool(scores))
        costs = np.diff([0, *stages.ends]) + SELECTION_WORK
        costs[0] += system.ensemble.burn_in or 0
        cost = math.fsum(stages.shares * costs)
        walkers = self._walkers(job, scores, pace, self.keep, rng)
        if isinstance(walkers.population, Window):  # a trial tunes its steps, and finds their cost
            trial = self._walkers(job, scores, pace, 0, rng)
            size = int(np.clip(job.share / cost / 128, 2, _TRIAL_SIZE))
            trial.run(stages.ends, [size] * len(costs), np.zeros((2, len(job.times))), tuning=True)
            # Where the trial died out, an orbit is taken to be followed from its start each time.
            done = stages.ends.index(trial.population.time) + 1
            costs[done:] += 3 * np.array(stages.ends[done:], np.int64)
            dearer = trial.population.engine.work / size / costs[:done].sum()
            cost = math.fsum(
                stages.shares * costs * np.where(np.arange(len(costs)) < done, dearer, 1)
            )
            walkers.reach = trial.reach
        return walkers, stages, cost

    def _walkers(
        self, job: Job, scores: list[TracedFold], pace: Pace, keep: int, rng: np.random.Generator
    ) -> Walkers:
        system, options = job.system, {"leaks": True, "keeps": bool(keep)}
        if system.deterministic and not why_no_steps(system):
            population: Population = Window(system, scores, rng, Format(None, True), **options)
        else:
            population = Population(system, scores, rng, **options)
        wanted = keeping.each_run(keep, job, len(job.times) * self.early)
        return Walkers(population, job.times, self.early, pace.widths, wanted)


def _early_stages(times: np.ndarray, interval: int) -> _Stages:
    """Each time gains from all the stages before it, and needs some 32 of them."""
    if times[-1] > interval * _MOST_STAGES:
        raise FallBack(f"the times would take more than {_MOST_STAGES:,} selections")
    ends, times = [0], np.unique(np.ceil(times)).astype(np.int64)
    for time in times.tolist():
        ends += [*range(ends[-1], time, min(interval, time // 32 + 1))[1:], time]
    needs = np.sqrt(np.cumsum(1 / times[::-1].astype(float) ** 2))[::-1]
    shares = needs[np.searchsorted(times, ends[1:])] / needs[0]
    return _Stages(ends[1:], shares.clip(1 / 32))


def _late_stages(job: Job, interval: int, has_cells: bool) -> _Stages:
    """Stages grow with the survivors' age. Past the end of the first decay, they also shrink."""
    ends, last = [0], int(job.times[-1])
    lifetime = probe_decay(job.system, job.budget).mean_time
    shortest = lifetime / 2 if lifetime < math.inf else 0  # a flow loses little in one step
    while (time := ends[-1]) < last:
        coarse = 0 if has_cells else int(min(max(time // _COARSE, shortest), lifetime))
        steps = max(interval, time // _FINE, coarse)
        ends.append(min(time + steps, last))
    return _Stages(ends[1:], (LIFETIMES * lifetime / np.array(ends[1:])).clip(0, 1))
