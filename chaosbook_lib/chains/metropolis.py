"""Metropolis-Hastings with frozen weights, and uniform sampling as its simplest case."""

import functools
import warnings
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from .. import checks
from ..heartbeat import allowance
from ..hints import Points, Values
from ..orbits.observables import Observable
from ..proposals.uniform import Uniform
from ..results.distribution import Distribution
from ..results.reliability import MOST_UNRESOLVED
from ..running.progress import progress_bar
from ..running.replicas import checked_executor, run_replicas
from ..systems.system import System
from .chain import Chain
from .mixing import CHECKING_DRAWS, Record, combined, why_not_mixed
from .targets import TargetLike, read_target
from .walk import Walk, checked_walk
from .wang_landau import Weights


class _Length(NamedTuple):
    burn_in: int
    steps: int | None
    round_trips: int | None
    work: float
    draws: int


def metropolis(
    walk: Walk,
    target: TargetLike = None,
    *,
    steps: float | None = None,
    round_trips: float | None = None,
    burn_in: float | None = None,
    replicas: int = 16,
    start: Points | None = None,
    budget: float = 1e11,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Distribution:
    """Sample a target with independent chains, and reweight to the starting ensemble.

    No bin is reliable unless the chains have mixed: most of them must cross the bulk of the
    histogram, and agree with up to 4096 independent starts that are drawn to check them.

    Parameters
    ----------
    walk
        The chain's ingredients.
    target
        `Canonical`, the `Weights` of a flat histogram, ln π for each bin, or a function that
        gives ln π at a bin's centre. None samples the starting ensemble itself.
    steps, round_trips
        The length of each replica. Give one of the two. A round trip goes from the lowest bin to
        the highest and back.
    burn_in
        Steps to discard first: a tenth of `steps` by default. Round trips are counted from the
        next visit to the lowest bin.
    replicas
        The number of chains. Their spread gives the error bars.
    start
        The first state of every chain. By default each draws its own, which is safer.
    budget
        The most map iterations to spend. A run that it cuts short warns.
    seed, executor, progress
        As for `survival`.
    """
    log_weight, beta = read_target(checked_walk(walk), target)
    if (steps is None) == (round_trips is None):
        raise ValueError("give either steps or round_trips, as a whole number")
    steps = None if steps is None else checks.count("steps", steps, 1)
    round_trips = None if round_trips is None else checks.count("round_trips", round_trips, 1)
    burn_in = (steps or 0) // 10 if burn_in is None else checks.count("burn_in", burn_in)
    replicas = checks.count("replicas", replicas, 1, 4096)
    work = checks.count("budget", budget, 1, 2**62) / replicas
    length = _Length(burn_in, steps, round_trips, work, CHECKING_DRAWS // replicas)
    reached = target.reached if isinstance(target, Weights) else np.ones(walk.bins, bool)
    task = functools.partial(_replica, walk, log_weight, beta, reached, start, length)
    seed, executor = checks.seed_of(seed), checked_executor(executor)
    records: dict[int, Record] = {}
    with progress_bar(None, progress) as advance:
        run_replicas(task, seed, range(1, replicas + 1), records.__setitem__, advance, executor)
    chains = [records[index] for index in sorted(records)]
    doubt = why_not_mixed(walk, chains, shared_start=start is not None)
    result = combined(walk, chains, doubt, seed)

    walk.warn_if_unresolved(result.unresolved)
    if result.steps.min() < (steps or 0) or result.round_trips.min() < (round_trips or 0):
        empty = f"; no orbit reached {walk.name_bins(result.visits == 0)}"
        _warn(f"the budget ran out before the chains were done{empty * (0 in result.visits)}")
    elif isinstance(target, Weights) and result.round_trips.sum() < replicas:
        _warn(f"{result.round_trips.sum()} round trips are too few to trust the error bars")
    elif doubt and not (result.unresolved > MOST_UNRESOLVED).any():
        _warn(doubt)
    return result


def sample_uniform(
    system: System,
    observable: Observable,
    edges: Values,
    samples: float,
    *,
    bits: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Distribution:
    """Estimate P(E) from about `samples` independent starts. The arguments are as for `Walk`."""
    steps = -(-checks.count("samples", samples, 1) // 32)
    walk = Walk(system, observable, Uniform(), edges, bits)
    return metropolis(walk, steps=steps, burn_in=0, replicas=32, seed=seed, executor=executor)


def _replica(
    walk: Walk,
    log_weight: np.ndarray,
    beta: float,
    reached: np.ndarray,
    start: Points | None,
    length: _Length,
    rng: np.random.Generator,
) -> Record:
    with allowance(2 * length.work):
        chain = Chain(walk, log_weight, rng, beta=beta, start=start)
        chain.span(reached)
        chain.run(steps=length.burn_in, work=length.work / 2)
        if length.round_trips:
            chain.run(home=True, work=length.work / 4)
        chain.forget()
        work = max(length.work - chain.work, 1)
        if length.round_trips:
            chain.run(round_trips=length.round_trips, work=work)
        elif length.steps:
            chain.run(steps=length.steps, work=work)
        return Record.of(chain, length.draws, start is not None)


def _warn(message: str) -> None:
    warnings.warn(message, checks.SamplingWarning, stacklevel=3)
