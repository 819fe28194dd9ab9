"""Survival by brute force."""

import contextlib

import numpy as np

from ..heartbeat import OutOfBudget, left
from ..orbits.engine import Engine
from ..populations.ladder import at_least
from ..populations.launch import engine_for
from ..results import reliability
from ..running.job import Estimator, Job, NoPlan, Tally
from .curves import Curve, unfinished

#: A launch follows its orbits for this long at most. It must be able to pay for many that do.
_LONGEST, _SHORTEST, _AFFORDABLE = 1024, 64, 2**14


class UniformMethod(Estimator[NoPlan, Curve]):
    """Draw independent starts, and count the survivors."""

    def replica(self, job: Job, plan: NoPlan, rng: np.random.Generator) -> Tally:
        engine, times, budget = engine_for(job.system), job.times, job.share
        cap = int(np.clip(min(times[-1], budget / _AFFORDABLE), _SHORTEST, _LONGEST))
        cap = min(cap, int(budget / 8) + 1)
        counts, early = np.zeros(len(times), np.int64), times <= cap
        starts, reach, launch = 0, len(times), 2.0**10
        with contextlib.suppress(OutOfBudget):
            while engine.work < budget:
                before = engine.work
                histogram, survivors = engine.launch(rng, launch, cap, times=times[early])
                launched = engine.work - before
                starts += int(histogram.sum())
                counts[early] += at_least(histogram)[1:]
                lifetimes, followed = _follow(engine, survivors.front, cap, int(times[-1]))
                shorter = np.searchsorted(np.sort(lifetimes), times[~early])
                counts[~early] += len(lifetimes) - shorter
                reach = min(reach, int(np.searchsorted(times, max(followed, cap), side="right")))
                # Long orbits may cost far more than their launch, so launches grow step by step.
                launch = launched * min(4, (budget - engine.work) / (engine.work - before))
        extras = {"diverged": engine.diverged}
        return Tally(counts.astype(float).tolist(), starts, reach, extras)

    def combine(self, job: Job, plan: NoPlan, tallies: list[Tally]) -> Curve:
        hits = reliability.column_sums(np.array([tally.weight for tally in tallies]))
        starts = sum(tally.total for tally in tallies)
        estimate = reliability.counted(hits, starts).with_faults(unfinished(tallies))
        return Curve(estimate, {"starts": starts})


def _follow(engine: Engine, states: np.ndarray, time: int, max_time: int) -> tuple[np.ndarray, int]:
    """Go on from `time`. Return min(t_e, T) and T: `max_time`, unless the budget ran out first."""
    lifetimes, alive = np.full(len(states), float(time)), np.arange(len(states))
    while len(alive) and time < max_time:
        # Few calls are quicker, but one that the budget cuts short is wasted.
        steps = min(max(time, min(4 * _LONGEST, left() // len(alive) // 2)), max_time - time)
        try:
            taken = engine.advance(states, steps)
        except OutOfBudget:
            return lifetimes, time
        lifetimes[alive] += taken
        states, alive, time = states[taken == steps], alive[taken == steps], time + steps
    return lifetimes, max_time
