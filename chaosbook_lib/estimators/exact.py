"""Survival without sampling: a closed form, or the transfer operator."""

from dataclasses import dataclass

import numpy as np

from ..results.reliability import Estimate
from ..running.job import Estimator, Job, Tally
from ..systems.system import System
from .curves import Curve


@dataclass(frozen=True)
class NoRuns:
    """A plan's `replicas` take the place of those that the call asks for."""

    replicas: int = 0


class ExactMethod(Estimator[NoRuns, Curve]):
    """`stderr` is an estimate of the numerical error."""

    Plan = NoRuns

    def check(self, system: System) -> str | None:
        needed = "an exact solution, which only OpenTent and PomeauManneville have"
        return None if system.exact_survival else needed

    def combine(self, job: Job, plan: NoRuns, tallies: list[Tally]) -> Curve:
        assert job.system.exact_survival is not None
        probability, error = job.system.exact_survival(job.times)
        known = probability > 1e-300
        resolved = known & (error < 1e-3 * probability)
        faults = {"the value is beyond what float64 can resolve": ~resolved}
        probability, error = np.where(known, probability, 0.0), np.where(known, error, np.inf)
        return Curve(Estimate(probability, error, faults, starts=np.inf), {})
