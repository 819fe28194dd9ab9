"""The argument `keep`: from the orbits that each run has kept to those of the result."""

import contextvars
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..heartbeat import allowance, left
from ..populations.population import Population
from ..results import files
from ..running.job import Combined, Estimator, Job, NoPlan, Tally
from ..systems.system import System

#: The most numbers in the kept orbits.
MOST_KEPT = 10**7
#: The share of the budget that finds orbits, where the method itself has none to give.
_SHARE = 0.25
#: Orbits from fewer runs than this, in effect, may not stand for their bin.
_FEWEST_RUNS = 4


def checked_keep(keep: object, system: System, t: int) -> int:
    """Return the number of orbits to keep, each of `t` steps."""
    keep = 0 if keep is None else checks.count("keep", keep)
    if (size := keep * (t + 1) * system.dimension) > MOST_KEPT:
        raise ValueError(
            f"keep asks for {size:,} numbers, in orbits of {t:,} steps; the limit is {MOST_KEPT:,}"
        )
    if keep and not system.repeatable:
        raise ValueError(f"keep needs noise that can be repeated, but {system.untraced}")
    return keep


def each_run(keep: int, job: Job, groups: int) -> int:
    """Return the orbits for one run to keep: its share, or one of each group if there is room."""
    room = MOST_KEPT // (job.runs * (int(job.times[-1]) + 1) * job.system.dimension)
    return max(-(-keep // job.runs), min(groups, keep, room))


def harvested(population: Population, wanted: int, t: int, rounds: int) -> dict[str, Any]:
    """Return what a tally holds of the orbits that some `rounds` have offered."""
    if not population.genealogy:
        return {}
    # Writing orbits out is no sampling, and so is not held to the budget.
    found = contextvars.Context().run(population.genealogy.orbits, wanted, t, population.rng)
    weights = found.weights / max(rounds, 1)
    return {"kept": [files.packed(found.orbits), found.groups.tolist(), weights.tolist()]}


def nothing(job: Job) -> list[Any]:
    """Return the same entry for a run that could not begin."""
    return [files.packed(np.empty((0, int(job.times[-1]) + 1, job.system.dimension))), [], []]


def pooled(
    tallies: list[Tally], keep: int, probability: np.ndarray, reliable: np.ndarray
) -> tuple[dict[str, Any], list[str]]:
    """Return the fields `orbits` and `weights`, and any notes on them.

    The weights in each group are scaled so that they add up to its `probability`.
    """
    if not keep:
        return {}, []
    packed, *lists = zip(*(tally.extras["kept"] for tally in tallies), strict=True)
    orbits = np.concatenate([files.unpacked(each) for each in packed])
    groups, weights = np.concatenate(lists[0]).astype(np.int64), np.concatenate(lists[1])
    runs = np.repeat(np.arange(len(tallies)), [len(each) for each in lists[0]])
    rows = np.argsort(groups, kind="stable")
    rows = rows[probability[groups[rows]] > 0]
    rows = rows[np.arange(size := min(keep, len(rows))) * len(rows) // max(size, 1)]
    orbits, groups, weights, runs = orbits[rows], groups[rows], weights[rows], runs[rows]
    shares = weights / np.bincount(groups, weights)[groups] if len(rows) else weights
    by_run = np.zeros((len(probability), len(tallies)))
    np.add.at(by_run, (groups, runs), shares)
    counts, squares = np.bincount(groups, minlength=len(probability)), (by_run**2).sum(axis=1)
    lopsided = (counts >= len(tallies)) & (squares * _FEWEST_RUNS > 1)
    notes = ["no orbit was found to keep, so raise the budget"] * (not len(rows))
    if (lopsided & reliable).any():
        notes = ["some of the kept orbits descend from a few lucky ones, so raise the budget"]
    orbits = orbits[..., 0] if orbits.shape[2] == 1 else orbits
    return {"orbits": orbits, "weights": shares * probability[groups]}, notes


@dataclass(frozen=True)
class Keeping(Estimator[Any, Combined]):
    """Any estimator, with a `keeper` beside it in each run, whose orbits go into the tally."""

    main: Estimator[Any, Combined]
    keeper: Estimator[NoPlan, Any]

    def plan(self, job: Job, rng: np.random.Generator) -> Any:
        plan = self.main.plan(self._jobs(job)[0], rng)
        return plan if getattr(plan, "replicas", 1) else NoPlan()  # the keeper still needs runs

    def restored(self, record: Mapping[str, Any]) -> Any:
        return self.main.restored(record)

    def replica(self, job: Job, plan: Any, rng: np.random.Generator) -> Tally:
        (main, own), tally = self._jobs(job), Tally([], 0, 0)
        if getattr(plan, "replicas", 1):
            with allowance(left() - 2 * own.share):
                tally = self.main.replica(main, plan, rng)
        tally.extras["kept"] = self.keeper.replica(own, NoPlan(), rng).extras["kept"]
        return tally

    def combine(self, job: Job, plan: Any, tallies: list[Tally]) -> Combined:
        return self.main.combine(self._jobs(job)[0], plan, tallies)

    def _jobs(self, job: Job) -> tuple[Job, Job]:
        own = math.ceil(_SHARE * job.budget)
        return job._replace(budget=job.budget - own), job._replace(budget=own, tuning=0)
