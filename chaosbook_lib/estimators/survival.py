"""`survival`: from a system to its curve P(t_e ≥ t)."""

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
from ..systems.system import System, checked
from . import methods

_MAX_TIMES = 4096


def survival(
    system: System,
    max_time: float | None = None,
    method: str | Move | Estimator = "auto",
    budget: float = 1e9,
    seed: int | None = None,
    *,
    times: Values | None = None,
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
        A map with a leak.
    max_time
        The last time, 2²⁰ by default. The others are the powers of two below it.
    method
        "uniform", "wang-landau", "log-uniform", "injection", "shooting", "splitting",
        "anisotropic", "exact", or "auto", which chooses from a pilot run, and keeps brute force
        where that is better. A `Splitting` or `Shooting` sets the size of the steps.
    budget
        The number of map iterations to spend, roughly, tuning included. Twice as many are never
        passed.
    seed
        One seed gives the same bits on any number of threads or workers. None takes a fresh one,
        which the result records.
    times
        Up to 4096 whole numbers, to use in place of the powers of two.
    replicas
        The number of tasks that share the budget. The spread of independent runs gives the error,
        so if there are fewer than 16 tasks, each makes several.
    executor
        Runs the replicas. By default, one thread for each core does.
    checkpoint
        A file that keeps the tuning and each finished replica. The same call resumes from it.
    progress
        Whether to show a bar. None shows it on long runs.
    """
    system = checked(system, leak_for="a survival curve")
    wanted = _wanted_times(max_time, times)
    budget = checks.count("budget", budget, 1, 2**62)
    replicas = checks.count("replicas", replicas, 1, 4096)
    if isinstance(method, str) and method == "auto":
        method = resumed_method(checkpoint)
    question, settings = methods.question_for(system, method)
    steps = np.union1d(wanted[wanted > 0], [1])
    arguments = {
        "method": question.name,
        "times": wanted.tolist(),
        "budget": budget,
        "replicas": replicas,
    }
    arguments.update(max_time=int(steps[-1]), settings=settings)
    options = Options(seed, executor, checkpoint, progress)
    done = run(question, steps, Identity(system, arguments), options)
    estimate, diagnostics = methods.judged(done, system, steps, done.tallies)

    notes = methods.divergence_notes(done)
    advice, estimate = "; ".join(estimate.reasons()), estimate.take(np.searchsorted(steps, wanted))
    reliable = estimate.reliable | (wanted == 0)
    if not reliable.all():
        notes.insert(
            0, f"P(t_e ≥ t) is not reliable from t = {wanted[~reliable].min()} on: {advice}"
        )
    arguments["method"] = done.choice.method
    for note in notes:
        warnings.warn(note, checks.SamplingWarning, stacklevel=2)
    return Survival(
        t=wanted,
        probability=np.where(wanted == 0, 1.0, estimate.probability),
        stderr=np.where(wanted == 0, 0.0, estimate.stderr),
        reliable=reliable,
        iterations=done.state.work,
        method=done.choice.method,
        system=system.describe(),
        arguments=arguments,
        seed=done.state.seed,
        notes=(*notes, *done.notes),
        diagnostics=diagnostics,
        path=system.path,
        library=tuple(done.state.library),
        unseen=estimate.unseen,
    )


def _wanted_times(max_time: Any, times: Any) -> np.ndarray:
    last = None if max_time is None else checks.count("max_time", max_time, 1)
    if times is None:
        last = last or 2**20
        return np.union1d(2 ** np.arange(last.bit_length(), dtype=np.int64), [last])
    values = np.atleast_1d(np.array(times, dtype=object))
    if values.ndim != 1 or len(values) > _MAX_TIMES:
        raise ValueError(f"times must be a flat list of at most {_MAX_TIMES} whole numbers")
    limit = last or checks.MAX_TIME
    return np.array([checks.count("times", t, 0, limit) for t in values], dtype=np.int64)
