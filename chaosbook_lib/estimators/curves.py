"""What the estimators of a survival curve return, and how brute force checks them."""

from typing import Any, NamedTuple

import numpy as np

from ..results import reliability
from ..results.reliability import Estimate
from ..running.job import Job, Tally

UNFINISHED = "the budget did not pay for following the orbits so far"


class Curve(NamedTuple):
    """The runs of a survival curve, pooled and judged."""

    estimate: Estimate
    #: Figures that depend on the method.
    diagnostics: dict[str, Any]


def unfinished(tallies: list[Tally]) -> reliability.Faults:
    """Mark the times that some run did not get to."""
    return {UNFINISHED: np.arange(len(tallies[0].weight)) >= min(tally.reach for tally in tallies)}


def pooled_curve(tallies: list[Tally], starts: float, inherited: bool = False) -> Estimate:
    """Judge a curve by the spread of its runs. `starts` and `inherited` are as for `pooled`."""
    weights, totals = (
        np.array([getattr(t, name) for t in tallies]) for name in ("weight", "total")
    )
    return reliability.pooled(weights, totals, starts, inherited).with_faults(unfinished(tallies))


def joined(job: Job, main: Curve, counted: Curve) -> Curve:
    """Let brute force check a curve, and take it as far as it is better."""
    other, brute = main.estimate, counted.estimate
    finished = ~brute.faults[UNFINISHED]
    wrong, starts = reliability.check(other.take(finished), brute.take(finished))
    wrong = np.append(wrong, np.zeros((~finished).sum(), bool)) & other.reliable
    other = other.with_faults({reliability.CONTRADICTED: np.logical_or.accumulate(wrong)})
    better = reliability.counting_is_better(other, brute) & finished
    early = np.logical_or.accumulate(better[::-1])[::-1]
    # Orbits that brute force left unfinished vouch for nothing.
    starts = starts if finished.all() else min(starts, other.starts)
    both = reliability.either(early, brute, other, starts)
    until = {"brute_force_until": int(job.times[early].max(initial=0))}
    return Curve(
        both._replace(probability=np.minimum.accumulate(both.probability)), main.diagnostics | until
    )
