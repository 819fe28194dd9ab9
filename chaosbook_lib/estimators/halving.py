"""The integrator's error: every estimate on a flow is made with two lengths of step."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..heartbeat import allowance, left
from ..results.reliability import after_halving
from ..running.driver import Question
from ..running.job import Choice, Estimator, Job, Tally
from ..systems.clock import dividing
from ..systems.system import System

#: With this share of the budget, the longer steps follow as many orbits as the shorter ones.
_COARSE_SHARE = 1 / 3


def stepped(system: System, last: float) -> System:
    """Return the system whose values are reported. Whole steps of it make the `last` time."""
    system = dividing(system, last)
    return system.with_step_time(system.step_time / 2) if system.is_flow else system


def checked(
    question: Question[Any], system: System, asked_of: Callable[[System], Question[Any]]
) -> Question[Any]:
    """Have a question about a `stepped` flow checked by the same one, `asked_of` longer steps."""
    if not system.is_flow:
        return question
    coarse = system.with_step_time(2 * system.step_time)
    return _Twice(question, asked_of(coarse), coarse)


def _jobs(job: Job, coarse: System) -> tuple[Job, Job]:
    budget, tuning = int(_COARSE_SHARE * job.budget) + 1, int(_COARSE_SHARE * job.tuning)
    fine = job._replace(budget=max(job.budget - budget, 1), tuning=job.tuning - tuning)
    return fine, Job(coarse, job.times / 2, budget, job.runs, tuning)


class _Twice(NamedTuple):
    fine: Question[Any]
    coarse: Question[Any]
    system: System

    def choose(self, job: Job) -> Choice:
        return self.fine.choose(_jobs(job, self.system)[0])

    def estimator(self, choice: Choice) -> "Halved":
        return Halved(self.fine.estimator(choice), self.coarse.estimator(choice), self.system)


@dataclass(frozen=True)
class Plans:
    """The plan for each length of step, as a checkpoint holds it."""

    fine: dict[str, Any]
    coarse: dict[str, Any]


@dataclass(frozen=True)
class Halved(Estimator[Plans, Any]):
    """One method twice: on the job's system, and on `system`, whose steps are twice as long.

    What they combine to must be a named tuple that begins with an `Estimate`.
    """

    fine: Estimator[Any, Any]
    coarse: Estimator[Any, Any]
    system: System
    Plan = Plans

    def plan(self, job: Job, rng: np.random.Generator) -> Plans:
        pairs = zip((self.fine, self.coarse), _jobs(job, self.system), strict=True)
        return Plans(*(dataclasses.asdict(method.plan(part, rng)) for method, part in pairs))

    def restored(self, record: Mapping[str, Any]) -> Plans:
        return Plans(record.get("fine", {}), record.get("coarse", {}))  # brute force has none

    def replica(self, job: Job, plan: Plans, rng: np.random.Generator) -> Tally:
        fine, coarse = _jobs(job, self.system)
        with allowance((1 - _COARSE_SHARE) * left()):
            tally = self.fine.replica(fine, self.fine.restored(plan.fine), rng)
        other = self.coarse.replica(coarse, self.coarse.restored(plan.coarse), rng)
        tally.extras["coarse"] = vars(other)
        return tally

    def combine(self, job: Job, plan: Plans, tallies: list[Tally]) -> Any:
        fine, coarse = _jobs(job, self.system)
        others = [Tally(**tally.extras["coarse"]) for tally in tallies]
        found = self.fine.combine(fine, self.fine.restored(plan.fine), tallies)
        check = self.coarse.combine(coarse, self.coarse.restored(plan.coarse), others)
        return type(found)(after_halving(found[0], check[0]), *found[1:])
