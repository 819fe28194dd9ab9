"""`Estimator`, with what it receives and returns."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from ..systems.system import System

PlanType = TypeVar("PlanType")
Combined = TypeVar("Combined")


class Job(NamedTuple):
    """The checked arguments of one call."""

    system: System
    #: The increasing, positive times of a curve, or the one time of a fold, in steps. The last is
    #: whole, and so are all unless the system has a time of its own.
    times: np.ndarray
    budget: int
    #: The number of independent runs, and the iterations that tuning took before them.
    runs: int = 16
    tuning: int = 0

    @property
    def share(self) -> float:
        """The iterations for one run."""
        return max(self.budget - self.tuning, self.budget / 2) / self.runs


@dataclass
class Tally:
    """One run's result. On a survival curve, P(t_e ≥ t) is `weight / total`."""

    weight: list[float]
    total: float
    #: How many of the times this run could follow.
    reach: int
    #: Whatever else the estimator must keep, in types that JSON has.
    extras: dict[str, Any] = field(default_factory=dict)
    #: The driver fills this in.
    work: int = 0


@dataclass(frozen=True)
class NoPlan:
    """The plan of an estimator that has nothing to tune."""


@dataclass(frozen=True)
class Choice:
    """The estimator that runs, as a checkpoint names it."""

    method: str
    #: The iterations of brute force that check a survival curve.
    floor: int = 0
    #: The largest push, if "auto" chose splitting.
    noise: float | None = None
    #: Why brute force runs, if the reader did not ask for it.
    obstacle: str | None = None


class FallBack(Exception):
    """Tuning has found that only brute force applies. The argument says why."""


class Estimator(Generic[PlanType, Combined]):
    """A way to estimate probabilities: tune once, make independent runs, combine them."""

    #: The dataclass of what tuning learns. Its fields have types that JSON has, for checkpoints.
    Plan: ClassVar[type] = NoPlan

    @property
    def replays(self) -> bool:
        """Whether it needs one start to give one orbit."""
        return False

    def check(self, system: System) -> str | None:
        """Name what the estimator needs and `system` lacks, if anything."""
        return None

    def plan(self, job: Job, rng: np.random.Generator) -> PlanType:
        """Tune."""
        return self.Plan()

    def replica(self, job: Job, plan: PlanType, rng: np.random.Generator) -> Tally:
        """Make one run of about `job.share` iterations. On `OutOfBudget`, return what there is."""
        raise NotImplementedError

    def combine(self, job: Job, plan: PlanType, tallies: list[Tally]) -> Combined:
        """Pool the runs."""
        raise NotImplementedError

    def restored(self, record: Mapping[str, Any]) -> PlanType:
        """Return the plan that a checkpoint holds."""
        return from_record(self.Plan, record)


def from_record(kind: type, record: Mapping[str, Any]) -> Any:
    """Build a dataclass from those entries of `record` that are its fields."""
    return kind(**{f.name: record[f.name] for f in dataclasses.fields(kind) if f.name in record})
