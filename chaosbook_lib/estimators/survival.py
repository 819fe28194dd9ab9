"""`survival`: from a system to its curve P(t_e ≥ t)."""

import math
import os
import warnings
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .. import checks
from ..hints import Values
from ..populations.move import Move
from ..results.survival import Survival
from ..running.checkpoint import Identity, resumed_method
from ..running.driver import Options, run
from ..running.job import Estimator
from ..systems.clock import checked_time, in_steps
from ..systems.starts import Starts, with_starts
from ..systems.system import System, checked
from . import halving, keeping, methods
from .curves import checked_times, curve_fields


def survival(
    system: System,
    max_time: float | None = None,
    method: str | Move | Estimator = "auto",
    budget: float = 1e9,
    seed: int | None = None,
    *,
    times: Values | None = None,
    starts: Starts | None = None,
    keep: float | None = None,
    replicas: int = 16,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Survival:
    """Estimate P(t_e ≥ t), the share of starts that have not escaped before the time t.

    Where the run cannot support an estimate, it warns and marks the value in `Survival.reliable`.
    A trap that no orbit entered gives no warning: `Survival.unseen` says how rare it must be.

    Parameters
    ----------
    system
        A map or a flow with a leak.
    max_time
        The last time, 2²⁰ steps by default. The others are the powers of two below it.
    method
        "uniform", "wang-landau", "log-uniform", "injection", "shooting", "splitting",
        "anisotropic", "weighted-ensemble", "exact", or "auto", which chooses from a pilot run, and
        keeps brute force where that is better. A `Splitting` or `Shooting` sets the size of the
        steps.
    budget
        The number of steps to spend, roughly, tuning included. Twice as many are never passed.
    seed
        One seed gives the same bits on any number of threads or workers. None takes a fresh one,
        which the result records.
    times
        Up to 4096 times, to use in place of the powers of two.
    starts
        An `Attractor`, a `FromUniform`, "domain" or "leak", in place of the system's own ensemble.
    keep
        The number of orbits to return in `Survival.orbits`, of those that survive until the last
        time. A population finds them, with a quarter of the budget. They may hold 10⁷ numbers.
    replicas
        The number of tasks that share the budget. The spread of independent runs gives the error,
        so if there are fewer than 16 tasks, each makes several.
    executor
        Runs the replicas. By default, one thread for each core does.
    checkpoint
        A file that keeps the tuning and each finished replica. The same call resumes from it,
        and a call with more `replicas` adds to it.
    progress
        Whether to show a bar. None shows it on long runs.
    """
    system = checked(with_starts(system, starts), leak_for="a survival curve")
    wanted = _wanted_times(system, max_time, times)
    system = halving.stepped(system, wanted.max(initial=0))
    budget = checks.count("budget", budget, 1, 2**62)
    replicas = checks.count("replicas", replicas, 1, 4096)
    if isinstance(method, str) and method == "auto":
        method = resumed_method(checkpoint)
    question, settings = methods.question_for(system, method)
    steps = np.union1d(in_steps(system, wanted[wanted > 0]), [1])
    question = question._replace(keep=keeping.checked_keep(keep, system, int(steps[-1])))
    arguments = {
        "method": question.name,
        "times": wanted.tolist(),
        "budget": budget,
        "replicas": replicas,
    }
    arguments.update(max_time=wanted.max(initial=0).item() or 1, settings=settings)
    arguments |= {"keep": question.keep} if question.keep else {}
    options = Options(seed, executor, checkpoint, progress)
    asked = halving.checked(question, system, lambda _: question._replace(keep=0))
    done = run(asked, steps, Identity(system, arguments), options)
    estimate, diagnostics = methods.judged(done, system, steps, done.tallies)

    fields = curve_fields(system, estimate, steps, wanted, at_zero=1.0)
    kept, notes = keeping.pooled(
        done.tallies, question.keep, estimate.probability[-1:], estimate.reliable[-1:]
    )
    notes = [*methods.divergence_notes(done), *done.doubts, *notes]
    if (doubtful := wanted[~fields["reliable"]]).size:
        advice = "; ".join(estimate.reasons())
        notes.insert(0, f"P(t_e ≥ t) is not reliable from t = {doubtful.min()} on: {advice}")
    for note in notes:
        warnings.warn(note, checks.SamplingWarning, stacklevel=2)
    fields |= done.fields(system, notes) | kept
    return Survival(
        **fields, arguments={**arguments, "method": done.choice.method}, diagnostics=diagnostics
    )


def _wanted_times(system: System, max_time: Any, times: Any) -> np.ndarray:
    last = None if max_time is None else checked_time(system, "max_time", max_time, 1)
    if times is None:
        last = last or 2**20 * system.step_time
        powers = np.ldexp(0.5, np.arange(math.frexp(system.step_time)[1], math.frexp(last)[1] + 1))
        times = np.union1d(powers, [last])
    return checked_times(system, times, last or checks.MAX_TIME)
