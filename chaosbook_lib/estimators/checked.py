"""`Checked`: any estimator, with brute force beside it as a check and as a floor."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..heartbeat import allowance, left
from ..running.job import Combined, Estimator, Job, NoPlan, PlanType, Tally


@dataclass(frozen=True)
class Checked(Estimator[PlanType, Combined]):
    """Each run spends about a `share` of its work on `brute`, and the rest on `main`."""

    main: Estimator[PlanType, Any]
    brute: Estimator[NoPlan, Any]
    share: float
    #: Takes the job and what the two combined to, and keeps the better of each value.
    join: Callable[[Job, Any, Any], Combined]

    def plan(self, job: Job, rng: np.random.Generator) -> PlanType:
        return self.main.plan(self._jobs(job)[0], rng)

    def restored(self, record: Mapping[str, Any]) -> PlanType:
        return self.main.restored(record)

    def replica(self, job: Job, plan: PlanType, rng: np.random.Generator) -> Tally:
        main, floor = self._jobs(job)
        with allowance(left() - 1.5 * floor.share):
            tally = self.main.replica(main, plan, rng)
        tally.extras["floor"] = vars(self.brute.replica(floor, NoPlan(), rng))
        return tally

    def combine(self, job: Job, plan: PlanType, tallies: list[Tally]) -> Combined:
        (main, floor), tallies = self._jobs(job), list(map(_migrated, tallies))
        counted = self.brute.combine(floor, NoPlan(), [Tally(**t.extras["floor"]) for t in tallies])
        return self.join(job, self.main.combine(main, plan, tallies), counted)

    def _jobs(self, job: Job) -> tuple[Job, Job]:
        floor = int(self.share * job.budget)
        return job._replace(budget=job.budget - floor), job._replace(budget=floor, tuning=0)


def _migrated(tally: Tally) -> Tally:
    """In format 2, a run in strata is held within its brute force, and not the other way round."""
    if "strata" not in tally.extras:
        return tally
    weight, *checks = tally.extras["strata"]
    extras = {**tally.extras, "checks": checks, "floor": vars(tally)}
    return Tally(weight, tally.total, tally.reach, extras, tally.work)
