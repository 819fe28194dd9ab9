"""Survival without sampling: a closed form, or the transfer operator."""

import numpy as np

from ..results.reliability import Estimate
from .job import Combined, Job, Plan, Tally


class ExactMethod:
    """`stderr` is an estimate of the numerical error."""

    def plan(self, job: Job, rng: np.random.Generator) -> Plan:
        return {"replicas": 0}

    def replica(self, job: Job, plan: Plan, rng: np.random.Generator) -> Tally:
        raise NotImplementedError("an exact answer has no replicas")

    def combine(self, job: Job, plan: Plan, tallies: list[Tally]) -> Combined:
        assert job.system.exact_survival is not None
        probability, error = job.system.exact_survival(job.times)
        known = probability > 1e-300
        resolved = known & (error < 1e-3 * probability)
        faults = {"the value is beyond what float64 can resolve": ~resolved}
        probability, error = np.where(known, probability, 0.0), np.where(known, error, np.inf)
        return Estimate(probability, error, faults, starts=np.inf), {}
