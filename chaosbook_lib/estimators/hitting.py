"""`hitting`: from a system to the chance P(t_e < t) that an orbit reaches its leak early."""

import os
import warnings
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..hints import Function, Values
from ..orbits.fold import Fold, TracedFold
from ..results import reliability
from ..results.survival import Hitting
from ..results.text import listed
from ..running.checkpoint import Identity
from ..running.driver import Options, run
from ..running.job import Choice, Estimator, Job, NoPlan, Tally
from ..systems.clock import in_steps
from ..systems.starts import Starts, with_starts
from ..systems.system import System, checked
from . import halving, keeping
from .auto import FLOOR_SHARE
from .brute_force import UniformMethod
from .checked import Checked
from .curves import UNFINISHED, Curve, checked_times, curve_fields
from .methods import divergence_notes
from .scores import traced_score
from .weighted_ensemble import MOST_GRID_AXES, WeightedEnsemble


def hitting(
    system: System,
    times: Values,
    score: Function | Fold | None = None,
    budget: float = 1e9,
    seed: int | None = None,
    *,
    starts: Starts | None = None,
    keep: float | None = None,
    replicas: int = 16,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Hitting:
    """Estimate P(t_e < t), the share of starts that reach the leak before t, where it is small.

    A population is kept spread over all the way to the leak. That needs noise, or a score that
    the dynamics changes little by little. Brute force runs beside it, as a check and a floor.

    Parameters
    ----------
    system
        A map or a flow with a leak, which is the place to be reached.
    times
        Up to 4096 times.
    score
        A function of the state, written like a rule, that changes steadily on the way to the leak.
        With one or two axes, the space itself serves. With more, and no score, brute force runs.
    keep
        The number of orbits to return in `Hitting.orbits`. They all reach the leak, about as many
        between any two of the `times`, and go on through it until the last.
    budget, seed, starts, replicas, executor, checkpoint, progress
        As for `survival`.
    """
    system = checked(with_starts(system, starts), leak_for="a hitting time")
    wanted = checked_times(system, times)
    system = halving.stepped(system, wanted.max(initial=0))
    positive = np.unique(wanted[wanted > 0])
    steps = np.unique(in_steps(system, positive)) if len(positive) else np.ones(1, np.int64)
    question = _Arrivals(
        traced_score(score, system), keeping.checked_keep(keep, system, int(steps[-1]))
    )
    arguments = {
        "method": "hitting",
        "times": wanted.tolist(),
        "budget": checks.count("budget", budget, 1, 2**62),
        "replicas": checks.count("replicas", replicas, 1, 4096),
        **({"score": question.score.fingerprint} if question.score else {}),
        **({"keep": question.keep} if question.keep else {}),
    }
    asked = halving.checked(question, system, lambda _: question._replace(keep=0))
    options = Options(seed, executor, checkpoint, progress)
    done = run(asked, steps, Identity(system, arguments), options)
    estimate, diagnostics = done.combine(done.tallies)
    estimate = estimate.with_faults({reliability.COARSE: steps > system.program.horizon})
    rises = np.diff(estimate.probability, prepend=0)
    kept, notes = keeping.pooled(done.tallies, question.keep, rises, estimate.reliable)
    names = np.array([f"{t * system.step_time:.12g}" for t in steps])
    faults = [
        f"P(t_e < t) is not reliable at t = {listed(names[bad].tolist())}: {why}"
        for why, bad in estimate.reasons().items()
        if wanted.any()
    ]
    notes = [*faults, *divergence_notes(done), *done.doubts, *notes]
    if notes:  # the reason for brute force may be the one to act on
        warnings.warn(
            "; ".join(notes + done.notes * bool(faults)), checks.SamplingWarning, stacklevel=2
        )
    fields = (
        curve_fields(system, estimate, steps, wanted, at_zero=0.0)
        | done.fields(system, notes)
        | kept
    )
    return Hitting(
        **fields, arguments={**arguments, "method": done.choice.method}, diagnostics=diagnostics
    )


class _Arrivals(NamedTuple):
    """The question of `hitting`."""

    score: TracedFold | None
    keep: int

    def choose(self, job: Job) -> Choice:
        if not self.score and job.system.dimension > MOST_GRID_AXES:
            return Choice("uniform", obstacle=f"more than {MOST_GRID_AXES} axes need a score")
        return Choice("weighted-ensemble")

    def estimator(self, choice: Choice) -> Estimator[Any, Curve]:
        main: Estimator[Any, Curve] = _CountedArrivals()
        if choice.method != "uniform":
            main = Checked(WeightedEnsemble(True, self.score), main, FLOOR_SHARE, _joined)
        return (
            keeping.Keeping(main, WeightedEnsemble(True, self.score, self.keep))
            if self.keep
            else main
        )


class _CountedArrivals(UniformMethod):
    """Brute force, which counts the starts that did not survive."""

    def combine(self, job: Job, plan: NoPlan, tallies: list[Tally]) -> Curve:
        arrivals = [
            Tally([tally.total - survivors for survivors in tally.weight], tally.total, tally.reach)
            for tally in tallies
        ]
        return super().combine(job, plan, arrivals)


def _joined(job: Job, main: Curve, counted: Curve) -> Curve:
    """Let brute force check the curve, and take it wherever it is better."""
    other, brute = main.estimate, counted.estimate
    finished = ~brute.faults[UNFINISHED]
    wrong, starts = reliability.check(other.take(finished), brute.take(finished))
    # A route that was missed at one time is missing at the others too.
    missed = (wrong & other.reliable[finished]).any()
    other = other.with_faults({reliability.CONTRADICTED: np.full(len(finished), missed)})
    better = reliability.counting_is_better(other, brute) & finished
    both = reliability.either(better, brute, other, starts if finished.all() else other.starts)
    # Where the source changes the curve could dip, and then the later value is raised.
    rising = np.maximum.accumulate(np.where(both.reliable, both.probability, 0))
    probability = np.where(both.reliable, rising, both.probability)
    return Curve(both._replace(probability=probability), {"brute_force": better.tolist()})
