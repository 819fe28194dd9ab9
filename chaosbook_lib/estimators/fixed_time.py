"""The distribution of an FTLE or a time average: by a population in strata, or by brute force."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..arithmetic.fixed import MAX_FIXED_BITS
from ..arithmetic.portable import LN2
from ..orbits.edges import lowered
from ..orbits.observables import Ftle, TimeAverage
from ..orbits.underflow import loses_slopes
from ..populations.strata import LOG_STRETCH, UNRESOLVED_LINE, Stage, Strata, cost, launch
from ..populations.strata_pilot import LARGEST, design
from ..results import reliability
from ..results.reliability import MOST_UNRESOLVED, Estimate, Faults, column_sums
from ..systems.system import System
from .job import Binned, Plan, Tally, brute_force_plan

_PILOT_SHARE = 0.08
#: Brute force measures the common bins better, and checks the strata.
_FLOOR_SHARE = 0.15
_SCOUTS = 4096
#: With this many scouts in every bin, nothing is rare.
_PLENTY = 8
#: Brute force is the better method if it would see every bin that the pilot found this often.
_ENOUGH_HITS = 30
#: The digits that the shortest step needs beyond the stretch.
_SPARE_BITS = 16


class FixedTime(NamedTuple):
    """The checked arguments of one call. A tally's columns are: below, bins, above, undefined."""

    system: System
    observable: Ftle | TimeAverage
    edges: np.ndarray
    budget: int
    runs: int

    def plan(self, rng: np.random.Generator) -> Plan:
        """Choose the method and the precision, and run the pilot."""
        system, t = self.system, self.observable.t
        if self.budget < (least := self.runs * (t + 1)):
            raise ValueError(f"budget must be at least {least:,}, for one orbit in each run")
        if obstacle := _obstacle(system):
            return brute_force_plan(obstacle)
        edges = lowered(self.edges, self.observable, system)
        scouts = Strata(system, self.observable, None, rng)
        scouts.advance(launch(int(np.clip(self.budget / 64 / t, 16, _SCOUTS)), t))
        if np.histogram(scouts.values, edges)[0].min() >= _PLENTY:
            return brute_force_plan("no bin is rare")
        if not (formats := _formats(system, scouts.known[:, LOG_STRETCH])):
            return brute_force_plan(_why_unresolved(system))
        for bits in formats[:3]:
            found = design(
                Strata(system, self.observable, bits, rng), t, edges, _PILOT_SHARE * self.budget
            )
            if not found.blurred:
                break
        if found.rarest * self.budget / t >= _ENOUGH_HITS and found.rarest < 1:
            return brute_force_plan("it will see every bin that a pilot found")
        # Each run rounds the size of every stratum up.
        times = itertools.pairwise([0, *(stage.time for stage in found.stages)])
        least = sum(len(s.sizes) * cost(*pair) for s, pair in zip(found.stages, times, strict=True))
        if self.runs * (least + t + 1) > self.budget / 2:
            return brute_force_plan("the budget is too small for a population in each run")
        stages = [[np.asarray(part).tolist() for part in stage] for stage in found.stages]
        return {"method": "strata", "bits": bits, "stages": stages}

    def replica(self, plan: Plan, rng: np.random.Generator) -> Tally:
        """Spend one share on brute force, and the rest on the stages, if there are any."""
        t, work = self.observable.t, max(self.budget - plan["work"], self.budget / 2) / self.runs
        stages = [Stage(*stage) for stage in plan.get("stages", [])]
        floor = _FLOOR_SHARE * work if stages else work
        brute = Strata(self.system, self.observable, None, rng, tangent=False)
        tally = self._populations(brute, [Stage([], [1 / (t + 1)], [], t)], floor)
        if stages:
            population = Strata(self.system, self.observable, plan["bits"], rng)
            other = self._populations(population, stages, work - floor)
            tally.extras["searched"] = other.extras["searched"]
            tally.extras["span"] += other.extras["span"]
            tally.extras["strata"] = [other.weight, *other.extras["checks"]]
        del tally.extras["checks"]
        return tally

    def _populations(self, population: Strata, stages: list[Stage], work: float) -> Tally:
        """Run populations of a size that fits in memory, until the work is spent."""
        rounds = math.ceil(work * max(sum(stage.sizes) for stage in stages) / (2 * LARGEST))
        edges, span = lowered(self.edges, self.observable, self.system), list[float]()
        mass, early, blurred = np.zeros((3, len(edges) + 2))

        def binned(weights: np.ndarray) -> np.ndarray:
            bins = np.searchsorted(edges, population.values, side="right")
            return np.bincount(bins, weights / rounds, len(mass))

        sizes = [[math.ceil(size * work / rounds) for size in stage.sizes] for stage in stages]
        arrival = [stage.time for stage in stages].index(self.observable.t)
        searched = 0.0
        for _ in range(rounds):
            for index, stage in enumerate(stages):
                population.advance(stage._replace(sizes=sizes[index]))
                if index == arrival < len(stages) - 1:
                    early += binned(population.weights)
            mass += binned(population.weights)
            mass[-1] += population.undefined / rounds
            if len(stages) > 1:
                blurred += binned(population.weights * population.known[:, UNRESOLVED_LINE])
            span = _span(np.append(population.values, span))
            searched += 1 / float(population.heaviest)
        extras = {"span": span, "searched": searched, "checks": [early.tolist(), blurred.tolist()]}
        return Tally(mass.tolist(), rounds * sizes[0][0], population.work, len(mass), extras)

    def combine(self, plan: Plan, tallies: list[Tally]) -> Binned:
        """Take each bin from brute force or from the strata, whichever measured it better."""
        mass, starts = np.array([t.weight for t in tallies]), sum(t.total for t in tallies)
        hits = np.round(column_sums(mass) * tallies[0].total)
        cells, counted = reliability.counted(hits, starts), np.ones(len(hits), bool)
        tail = reliability.counted(_from_above(hits), starts)
        if plan["method"] == "strata":
            strata, rows = _judged_strata(tallies, cells)
            counted = reliability.counting_is_better(strata, cells)
            counted &= cells.reliable | (strata.probability == 0)
            # The two kinds of bin add up to 1 only on average, and so are normalised together.
            mass = np.where(counted, mass, rows)
            totals, searched = column_sums(mass.T), strata.starts
            tail = reliability.pooled(_from_above(mass), totals, searched)
            whole = reliability.pooled(mass, totals, searched)
            cells = reliability.either(counted, cells, strata, searched)
            stderr = np.where(counted, np.maximum(cells.stderr, whole.stderr), whole.stderr)
            cells = cells._replace(probability=whole.probability, stderr=stderr)
        diagnostics = {
            "bits": plan["bits"],
            "stages": len(plan.get("stages", [])),
            "brute_force": counted[1:-2].tolist(),
            "span": _span(np.concatenate([tally.extras["span"] for tally in tallies])),
        }
        return Binned(cells.with_faults(self._beyond_float64(cells)), tail, diagnostics, [])

    def _beyond_float64(self, cells: Estimate) -> Faults:
        everywhere = np.ones(len(cells.probability), bool)
        lost = bool(cells.probability[[0, int(self.edges[0] == -np.inf), -1]].any())
        lost = lost and isinstance(self.observable, Ftle) and loses_slopes(self.system)
        return {
            reliability.COARSE: everywhere & (self.observable.t > self.system.program.horizon),
            "some slopes are too small for float64, and count as 0": everywhere & lost,
        }


def _from_above(cells: np.ndarray) -> np.ndarray:
    """Return the sum from each bin upwards."""
    return np.cumsum(cells[..., -2:0:-1], axis=-1)[..., :0:-1]


def _judged_strata(tallies: list[Tally], brute: Estimate) -> tuple[Estimate, np.ndarray]:
    """Return what the strata found, and each run's part in it.

    The danger is a route to a bin that no population took. It makes the bin too light, and those
    beyond it too, so a fault spreads outwards from the median. It may lead to nearer bins as well.
    """
    mass, early, blurred = np.array([t.extras["strata"] for t in tallies]).swapaxes(0, 1)
    ones, searched = np.ones(len(mass)), math.fsum(t.extras.get("searched", 0) for t in tallies)
    found, before = (
        reliability.pooled(rows, ones, searched + brute.starts) for rows in (mass, early)
    )
    missed, starts = reliability.check(found._replace(starts=searched), brute)
    missed |= brute.reliable & (found.probability == 0)
    missed |= before.probability - found.probability > 3 * np.hypot(found.stderr, before.stderr)
    below = np.cumsum(brute.probability[:-1])
    median, lucky = int(np.searchsorted(below, below[-1] / 2)), np.zeros(len(missed), bool)
    for side in (np.arange(median)[::-1], np.arange(median + 1, len(missed) - 1)):
        tails = np.cumsum(mass[:, side[::-1]], axis=1)[:, ::-1]
        lucky[side] = np.logical_or.accumulate(reliability.rests_on_luck(tails))
        lacking = (brute.probability - found.probability)[side][missed[side]].max(initial=0)
        missed[side] = np.logical_or.accumulate(missed[side] | (found.stderr[side] < lacking))
    faults = {
        reliability.UNRESOLVED: column_sums(blurred) > MOST_UNRESOLVED * column_sums(mass),
        "two estimates within the run contradict each other in this tail": missed,
        "a few lucky orbits carry the tail, here or nearer the median, so raise the budget": lucky,
    }
    faults = {why: bad & (found.probability > 0) for why, bad in faults.items()}
    return found.with_faults(faults)._replace(starts=starts), mass


def _span(values: np.ndarray) -> list[float]:
    finite = values[np.isfinite(values)]
    return [float(finite.min()), float(finite.max())] if len(finite) else []


def _obstacle(system: System) -> str | None:
    """Say why a start cannot be moved."""
    if not system.deterministic:
        return "the rule draws random numbers"
    if system.starts_from_leak and not system.branches:
        return "starts from the leak cannot be moved without an inverse rule"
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
