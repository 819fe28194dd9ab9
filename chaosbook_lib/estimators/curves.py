"""What the estimators of a survival curve return, and how brute force checks them."""

from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..results import reliability
from ..results.reliability import Estimate
from ..running.job import Job, Tally
from ..systems.clock import in_steps
from ..systems.system import System

_MAX_TIMES = 4096
UNFINISHED = "the budget did not pay for following the orbits so far"


class Curve(NamedTuple):
    """The runs of a survival curve, pooled and judged."""

    estimate: Estimate
    #: Figures that depend on the method.
    diagnostics: dict[str, Any]


def checked_times(system: System, times: Any, last: float = checks.MAX_TIME) -> np.ndarray:
    """Return the times that a reader has asked for, as they were given."""
    values = np.atleast_1d(np.array(times, dtype=object))
    if values.ndim != 1 or len(values) > _MAX_TIMES:
        raise ValueError(f"times must be a flat list of at most {_MAX_TIMES} numbers")
    if system.timed:
        last = min(last, checks.MAX_TIME * system.step_time)
        return np.array([checks.real("times", t, 0, last, ends="[]") for t in values], float)
    return np.array([checks.count("times", t, 0, int(last)) for t in values], np.int64)


def curve_fields(
    system: System, estimate: Estimate, steps: np.ndarray, wanted: np.ndarray, at_zero: float
) -> dict[str, Any]:
    """Return a result's values at the `wanted` times, from an estimate at the positive `steps`."""
    fields = estimate.take(np.searchsorted(steps, in_steps(system, wanted))).fields()
    known = {"probability": at_zero, "reliable": True}
    for name in fields.keys() - {"unseen"}:
        fields[name] = np.where(wanted == 0, known.get(name, 0.0), fields[name])
    return {"t": wanted, **fields}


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
    until = {"brute_force_until": job.times[early].max(initial=0).item() * job.system.step_time}
    return Curve(
        both._replace(probability=np.minimum.accumulate(both.probability)), main.diagnostics | until
    )
