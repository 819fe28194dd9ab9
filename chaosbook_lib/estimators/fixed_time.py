"""The distribution of a fold, such as an FTLE: by a population in strata, or by brute force."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.fixed import MAX_FIXED_BITS
from ..arithmetic.portable import LN2
from ..orbits.fold import TracedFold
from ..populations.strata import Stage, Strata, cost, launch
from ..populations.strata_pilot import pilot
from ..running.job import Choice, Estimator, FallBack, Job, NoPlan, Tally
from ..systems.system import System, has_slopes
from . import bins
from .bins import Binned, Runs
from .checked import Checked

_PILOT_SHARE = 0.09
#: Brute force measures the common bins better, and checks the strata.
_FLOOR_SHARE = 0.14
_SCOUTS = 4096
#: With this many scouts in every bin, nothing is rare.
_PLENTY = 8
#: Brute force is the better method if it would see every bin that the pilot found this often.
_ENOUGH_HITS = 30
#: The digits that the shortest step needs beyond the stretch.
_SPARE_BITS = 16


class Histogram(NamedTuple):
    """The question of `distribution` for a fold. The edges are already `lowered`."""

    fold: TracedFold
    edges: np.ndarray

    def choose(self, job: Job) -> Choice:
        if job.budget < (least := job.runs * (self.fold.t + 1)):
            raise ValueError(f"budget must be at least {least:,}, for one orbit in each run")
        if obstacle := _obstacle(job.system):
            return Choice("uniform", obstacle=obstacle)
        return Choice("strata")

    def estimator(self, choice: Choice) -> Estimator[Any, Binned]:
        if choice.method == "uniform":
            return Counting(self)
        return Checked(StrataMethod(self), Counting(self), _FLOOR_SHARE, bins.joined)

    def tally(self, population: Strata, stages: list[Stage], work: float) -> Tally:
        """Run populations of a size that fits in memory, until the work is spent."""
        rounds = math.ceil(work * max(sum(s.sizes) for s in stages) / (2 * population.largest))
        (mass, early, unresolved), span = np.zeros((3, len(self.edges) + 2)), list[float]()

        def binned(*weights: np.ndarray) -> list[np.ndarray]:
            cells = np.searchsorted(self.edges, population.members.values, side="right")
            return [np.bincount(cells, each, len(mass)) / rounds for each in weights]

        sizes = [[math.ceil(size * work / rounds) for size in stage.sizes] for stage in stages]
        arrival, searched = [stage.time for stage in stages].index(self.fold.t), 0.0
        for _ in range(rounds):
            for index, stage in enumerate(stages):
                population.advance(stage._replace(sizes=sizes[index]))
                if index == arrival < len(stages) - 1:
                    early += binned(population.weights)[0]
            found = binned(population.weights, population.weights * population.members.unresolved)
            mass, unresolved = mass + found[0], unresolved + found[1]
            mass[-1] += population.undefined / rounds
            span = bins.span_of(np.append(population.members.values, span))
            searched += 1 / float(population.heaviest)
        extras = {
            "span": span,
            "searched": searched,
            "checks": [early.tolist(), unresolved.tolist()],
        }
        return Tally(mass.tolist(), rounds * sizes[0][0], len(mass), extras)


@dataclass(frozen=True)
class Counting(Estimator[NoPlan, Binned]):
    """Brute force: a population that is drawn, and followed to the end at once."""

    question: Histogram

    def replica(self, job: Job, plan: NoPlan, rng: np.random.Generator) -> Tally:
        fold = self.question.fold
        population = Strata(job.system, fold, None, rng, tangent=False)
        tally = self.question.tally(population, [launch(1 / (fold.t + 1), fold.t)], job.share)
        del tally.extras["checks"]
        return tally

    def combine(self, job: Job, plan: NoPlan, tallies: list[Tally]) -> Binned:
        return bins.counted(tallies)


@dataclass(frozen=True)
class StrataPlan:
    """The number format, and the fields of each `Stage`, with sizes for one iteration of work."""

    bits: int | None
    stages: list[list[Any]]


@dataclass(frozen=True)
class StrataMethod(Estimator[StrataPlan, Runs]):
    """Scouts choose the precision, and a pilot places the strata."""

    question: Histogram
    Plan = StrataPlan

    def plan(self, job: Job, rng: np.random.Generator) -> StrataPlan:
        system, (fold, edges), t = job.system, self.question, self.question.fold.t
        scouts = Strata(system, fold, None, rng)
        scouts.advance(launch(np.clip(job.budget / 64 / t, 16, min(_SCOUTS, scouts.largest)), t))
        if np.histogram(scouts.members.values, edges)[0].min() >= _PLENTY:
            raise FallBack("no bin is rare")
        if not (formats := _formats(system, scouts.members.log_stretches)):
            raise FallBack(_why_unresolved(system))
        for bits in formats[:3]:
            found = pilot(Strata(system, fold, bits, rng), t, edges, _PILOT_SHARE * job.budget)
            if not found.unresolved:
                break
        if found.rarest * job.budget / t >= _ENOUGH_HITS and found.rarest < 1:
            raise FallBack("it will see every bin that a pilot found")
        # Each run rounds the size of every stratum up.
        times = itertools.pairwise([0, *(stage.time for stage in found.stages)])
        least = sum(len(s.sizes) * cost(*pair) for s, pair in zip(found.stages, times, strict=True))
        if job.runs * (least + t + 1) > job.budget / 2:
            raise FallBack("the budget is too small for a population in each run")
        return StrataPlan(bits, [[np.asarray(part).tolist() for part in s] for s in found.stages])

    def replica(self, job: Job, plan: StrataPlan, rng: np.random.Generator) -> Tally:
        population = Strata(job.system, self.question.fold, plan.bits, rng)
        return self.question.tally(population, [Stage(*stage) for stage in plan.stages], job.share)

    def combine(self, job: Job, plan: StrataPlan, tallies: list[Tally]) -> Runs:
        return Runs.of(tallies, bits=plan.bits, stages=len(plan.stages))


def _obstacle(system: System) -> str | None:
    """Say why a start cannot be moved."""
    if not system.deterministic:
        return "the rule draws random numbers"
    if system.starts_from_leak and (system.program.large or not system.branches):
        return "starts from the leak can be moved only with an inverse rule, in up to 64 axes"
    if not has_slopes(system):
        return f"{system.untraced}, and it has too many axes for finite differences"
    return None


def _formats(system: System, log_stretches: np.ndarray) -> list[int | None]:
    """Return the number formats that are worth a trial, from the quickest."""
    finite = np.append(log_stretches[np.isfinite(log_stretches)], 0.0)
    typical, most = np.array([np.median(finite), finite.max()]) / LN2 + _SPARE_BITS
    wide = [128, 256, 512, MAX_FIXED_BITS] if system.confined and not system.leaks_outside else []
    formats: list[int | None] = [None, *wide]
    enough = [bits for bits in formats if (bits or 53) >= most]
    return enough or [bits for bits in formats[-1:] if (bits or 53) >= typical]


def _why_unresolved(system: System) -> str:
    cause = "orbits leave the domain" if system.leaks_outside else system.why_only_float64
    if cause:
        return f"{cause}, which rules out the wider numbers that their stretch needs"
    return f"orbits stretch by more than {MAX_FIXED_BITS} bits resolve"
