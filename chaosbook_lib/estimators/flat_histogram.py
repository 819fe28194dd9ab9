"""Survival by a flat histogram: the methods "wang-landau", "log-uniform" and "injection"."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..chains.chain import Chain
from ..chains.mixing import reweighted
from ..chains.step_loop import ACCEPTED, UNRESOLVED, VISITS
from ..chains.walk import Walk
from ..chains.wang_landau import learn
from ..heartbeat import OutOfBudget, left
from ..populations.launch import Launcher
from ..proposals.proposal import fresh_share
from ..results.reliability import FEWEST_ROUND_TRIPS, MOST_UNRESOLVED
from ..running.job import Estimator, Job, Tally
from ..systems.system import System
from ..tracing.program import MOST_MATRIX_AXES
from .curves import Curve, pooled_curve
from .walk_plan import WalkPlan, plan_walk, walk_of

_TUNING_SHARE = 0.25
_SNAPSHOTS = 128
_NUDGE = 2.0**-46
_MOST_FRAGILE = 0.15


@dataclass(frozen=True, kw_only=True)
class ChainPlan(WalkPlan):
    """The walk, with the `Weights` that were learnt for it."""

    log_weight: list[float]
    reached: list[bool]
    #: Round trips for each iteration.
    trip_rate: float = 0.0


@dataclass(frozen=True)
class FlatHistogramMethod(Estimator[ChainPlan, Curve]):
    """Wang-Landau learns one set of weights. Each run is then a chain with them frozen."""

    #: "log-uniform", "injection", or "paper" for the width that the paper derives for the system.
    step: str
    Plan, replays = ChainPlan, True

    def check(self, system: System) -> str | None:
        if self.step == "injection" and not system.marginal_order:
            return "the marginal fixed point of PomeauManneville"
        if system.program.large:
            return f"a state of at most {MOST_MATRIX_AXES} axes"
        if system.starts_from_leak and not system.branches:
            return "an inverse rule, to tell which points are images of the leak"
        return None

    def plan(self, job: Job, rng: np.random.Generator) -> ChainPlan:
        plan = plan_walk(job, self.step)
        trips = 5 if self.step == "paper" else 20
        weights = learn(walk_of(job, self.step, plan), 16, trips, _TUNING_SHARE * job.budget, rng)
        found = {"log_weight": weights.log_weight.tolist(), "reached": weights.reached.tolist()}
        # Early refinements push the walker about, so only the last ones show its true pace.
        late_share = int(weights.visits[-4:].sum()) / max(int(weights.visits.sum()), 1)
        trip_rate = int(weights.round_trips[-4:].sum()) / max(weights.iterations * late_share, 1)
        return ChainPlan(**vars(plan), **found, trip_rate=trip_rate)

    def replica(self, job: Job, plan: ChainPlan, rng: np.random.Generator) -> Tally:
        walk, share = walk_of(job, self.step, plan), job.share
        # Every time is the edge of a bin, which has the weight of the ladder's bin that it is in.
        times = job.times[job.times <= plan.ladder[-1]] * job.system.step_time
        fine, weight = walk.with_edges(np.union1d(walk.edges, times)), np.zeros(len(job.times))
        coarse = np.searchsorted(walk.edges, fine.edges[:-1], side="right") - 1
        try:
            chain = Chain(fine, np.array(plan.log_weight)[coarse], rng)
        except OutOfBudget:
            nothing = {"round_trips": 0, "counts": [[0] * walk.bins] * 5}
            return Tally(weight.tolist(), 0, 0, nothing)
        chain.span(np.array(plan.reached)[coarse])
        # Begin and end in the lowest bin. Cutting a long excursion short would bias the tail.
        chain.run(home=True, work=share / 2)
        chain.forget()
        snapshots = []
        for done in range(_SNAPSHOTS):
            if chain.work < share:
                chain.run(work=max((share - chain.work) / (_SNAPSHOTS - done), 1))
                snapshots.append((chain.x, coarse[chain.bin]))
        reach, fragility = 0 if chain.cut else len(times), _fragility(walk, snapshots, rng)
        chain.run(home=True)

        tail = np.cumsum(reweighted(chain)[::-1])[::-1]
        weight[: len(times)] = tail[np.searchsorted(fine.edges, times)]
        counts = [
            np.bincount(coarse, chain.tally[row]).tolist() for row in (VISITS, ACCEPTED, UNRESOLVED)
        ]
        extras = {"round_trips": chain.round_trips, "counts": counts + fragility}
        return Tally(weight.tolist(), float(tail[0]), reach, extras)

    def combine(self, job: Job, plan: ChainPlan, tallies: list[Tally]) -> Curve:
        walk, top, unit = walk_of(job, self.step, plan), plan.ladder[-1], job.system.step_time
        counts = np.sum([tally.extras["counts"] for tally in tallies], axis=0)
        visits, accepted, unresolved, probed, fragile = counts
        trips = sum(tally.extras["round_trips"] for tally in tallies)
        too_fine = (unresolved > MOST_UNRESOLVED * visits) | (fragile > _MOST_FRAGILE * probed + 2)
        unreached = np.arange(walk.bins) > np.flatnonzero(plan.reached)[-1]

        def from_first(bins: np.ndarray) -> np.ndarray:
            return job.times * unit >= walk.edges[:-1][bins].min(initial=math.inf)

        names = walk.name_bins(too_fine)
        faults = {
            f"the arithmetic cannot resolve the bins {names}": from_first(too_fine),
            f"the budget and the precision reach t = {top * unit:.12g}": job.times > top,
            f"tuning never reached the bins {walk.name_bins(unreached)}": from_first(unreached),
            f"{trips} round trips are too few, so raise the budget": (
                np.full(len(job.times), trips < FEWEST_ROUND_TRIPS)
            ),
        }
        starts = visits.sum() * fresh_share(walk.proposal, job.system.box)
        diagnostics = {
            "bins": [edge * unit for edge in (0, *plan.ladder)],
            "bits": plan.bits,
            "round_trips": trips,
            "steps": int(visits.sum()),
            "visits": visits.tolist(),
            "acceptance": (accepted / np.maximum(visits, 1)).tolist(),
            "unresolved": (unresolved / np.maximum(visits, 1)).tolist(),
        }
        return Curve(pooled_curve(tallies, float(starts)).with_faults(faults), diagnostics)


def _fragility(
    walk: Walk, snapshots: list[tuple[Any, int]], rng: np.random.Generator
) -> list[list[int]]:
    """Count, by bin, the float64 snapshots, and those that fall out of it when barely nudged.

    Where many do, the bin also holds orbits too narrow for any step to find.
    """
    edges = np.rint(walk.edges[:-1] / walk.system.step_time).astype(np.int64)
    costs = np.cumsum([edges[index] for _, index in snapshots])
    snapshots = snapshots[: np.searchsorted(costs, left() / 4 - 256)]
    if walk.bits or not snapshots:
        return [[0] * walk.bins] * 2
    states, bins = (np.array(column) for column in zip(*snapshots, strict=True))
    engine, needed = Launcher(walk.system), edges[bins]
    nudged = engine.displaced(states, _NUDGE * (2 * rng.random(states.shape) - 1))
    fell = engine.advance(nudged, needed) < needed
    return [np.bincount(chosen, minlength=walk.bins).tolist() for chosen in (bins, bins[fell])]
