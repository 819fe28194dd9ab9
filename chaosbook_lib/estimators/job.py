"""What a method receives and returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..results.reliability import Estimate, pooled
from ..systems.system import System

#: What tuning has learnt. It holds only what JSON can, so that a checkpoint can keep it.
Plan = dict[str, Any]


class Job(NamedTuple):
    """The checked arguments of one call of `survival`."""

    system: System
    #: Increasing, from at least 1.
    times: np.ndarray
    budget: int
    #: The number of independent runs.
    runs: int

    def share(self, tuning: int) -> float:
        """Return the iterations for one run, after those of `tuning`."""
        return max(self.budget - tuning, self.budget / 2) / self.runs


@dataclass
class Tally:
    """One run's result: P(t_e ≥ t) is `weight / total`."""

    weight: list[float]
    total: float
    work: int
    #: How many of the times this run could follow.
    reach: int
    extras: dict[str, Any] = field(default_factory=dict)


#: The runs of a survival curve, pooled and judged, and figures that depend on the method.
Combined = tuple[Estimate, dict[str, Any]]
UNFINISHED = "the budget did not pay for following the orbits so far"


class Method(Protocol):
    """A way to estimate survival: tune once, make independent runs, combine them."""

    def plan(self, job: Job, rng: np.random.Generator) -> Plan:
        """Tune. The driver adds the key "work", with the iterations that this took."""

    def replica(self, job: Job, plan: Plan, rng: np.random.Generator) -> Tally:
        """Make one run. If its allowance runs out, return what there is."""

    def combine(self, job: Job, plan: Plan, tallies: list[Tally]) -> Combined:
        """Pool the runs."""


class Binned(NamedTuple):
    """The runs of a call of `distribution`, combined."""

    #: Below the edges, in each bin, above them, and undefined.
    cells: Estimate
    #: E ≥ the lower edge of each bin.
    tail: Estimate
    diagnostics: dict[str, Any]
    #: What the reader must be warned of, besides.
    notes: list[str]


def brute_force_plan(reason: str) -> Plan:
    """Return the plan of falling back to brute force."""
    return {"method": "uniform", "floor": 0, "bits": None, "obstacle": reason}


def fall_back_notes(plan: Plan) -> list[str]:
    """Say why brute force ran, if the reader did not ask for it."""
    return [f"only brute force applies, since {plan['obstacle']}"] if plan.get("obstacle") else []


def divergence_notes(plan: Plan, tallies: list[Tally]) -> list[str]:
    """Return a note if tuning or any run lost an orbit to infinity."""
    if any(part.get("diverged") for part in (plan, *(tally.extras for tally in tallies))):
        return ["some orbits ran to infinity without meeting the leak, and count as survivors"]
    return []


def pooled_curve(tallies: list[Tally], starts: float, inherited: bool = False) -> Estimate:
    """Judge a curve by the spread of its runs, as far as all of them got."""
    weights = np.array([tally.weight for tally in tallies])
    unfinished = np.arange(weights.shape[1]) >= min(tally.reach for tally in tallies)
    estimate = pooled(weights, np.array([tally.total for tally in tallies]), starts, inherited)
    return estimate.with_faults({UNFINISHED: unfinished})
