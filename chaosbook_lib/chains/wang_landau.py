"""Wang-Landau: learning the weights that make a histogram flat."""

import warnings
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..arithmetic.portable import log
from ..heartbeat import allowance
from ..results.reliability import column_sums
from ..running.progress import progress_bar
from .chain import Chain
from .step_loop import PENALTY_TIMES, VISITS
from .walk import Walk, checked_walk

_PATIENCE = 2**21


@dataclass(frozen=True, eq=False)
class Weights:
    """The result of `wang_landau`. Pass it to `metropolis` as the target."""

    #: ln π for each bin, pooled from the last few refinements.
    log_weight: np.ndarray
    #: Which bins the walker found.
    reached: np.ndarray
    #: The visits to each bin, one row for each refinement.
    visits: np.ndarray
    #: The round trips completed in each refinement.
    round_trips: np.ndarray
    #: The share of each bin's steps, in the last refinement, too short for the arithmetic.
    unresolved: np.ndarray
    iterations: int


def wang_landau(
    walk: Walk,
    refinements: int = 10,
    round_trips: int = 5,
    *,
    budget: float = 3e9,
    seed: int | None = None,
    progress: bool | None = None,
) -> Weights:
    """Learn flat-histogram weights, by lowering the weight of each bin as it is visited.

    The penalty ln f starts at 1 and is halved after each refinement. The weights are only good
    enough to steer: estimate P(E) by passing them to `metropolis`, where they are frozen.
    While they are learnt, one step in twenty is a fresh draw from the starting ensemble.

    Parameters
    ----------
    walk
        The chain's ingredients.
    refinements
        How often ln f is set.
    round_trips
        A refinement ends after this many trips from the lowest bin to the highest and back.
    budget
        The most map iterations to spend. A refinement that uses up its share ends early. A bin
        that cannot be reached is given up sooner, with a warning that names it.
    seed
        A whole number, or None for a fresh one.
    progress
        Whether to show a bar. None shows it on long runs.
    """
    walk = checked_walk(walk)
    refinements = checks.count("refinements", refinements, 1, 60)
    round_trips = checks.count("round_trips", round_trips, 1)
    budget = checks.count("budget", budget, 1, 2**62)
    with progress_bar(None, progress), allowance(2 * budget):
        rng = np.random.default_rng(checks.seed_of(seed))
        weights = learn(walk, refinements, round_trips, budget, rng)
    walk.warn_if_unresolved(weights.unresolved)
    if not weights.reached.all():
        message = f"no orbit reached the bins {walk.name_bins(~weights.reached)}"
        warnings.warn(message, checks.SamplingWarning, stacklevel=2)
    elif weights.round_trips[-1] < round_trips:
        message = "the budget ran out before the last refinement's round trips: raise it"
        warnings.warn(message, checks.SamplingWarning, stacklevel=2)
    return weights


def _refine(chain: Chain, round_trips: int, work_limit: float, log_f: float) -> None:
    """Walk until the round trips are done or the work is spent, whichever comes first."""
    seen = chain.target.seen
    while chain.round_trips < round_trips and chain.work < work_limit:
        found, before = seen.sum(), chain.work
        trips, work = round_trips - chain.round_trips, max(work_limit - chain.work, 1)
        chain.run(round_trips=trips, work=work, steps=_PATIENCE, log_f=log_f)
        if chain.cut or chain.work == before:  # the budget pays for no further orbit
            break
        # Stop waiting for an end bin once a long walk over all the others finds nothing new.
        if seen.sum() == found and chain.tally[VISITS][seen].min() > _PATIENCE / len(seen):
            chain.span(seen)
    chain.span(seen)


def learn(
    walk: Walk, refinements: int, round_trips: int, budget: float, rng: np.random.Generator
) -> Weights:
    """Do the work of `wang_landau`, without its checks and warnings."""
    chain = Chain(walk, np.zeros(walk.bins), rng)
    chain.target.seen[chain.bin] = True
    visits, trips, guesses = [], [], []
    for stage in range(refinements):
        chain.forget()
        share = max(1.0, (budget - chain.work) * 2 / (refinements - stage + 1))
        _refine(chain, round_trips, chain.work + share, 0.5**stage)
        visits.append(chain.tally[VISITS].astype(np.int64))
        trips.append(chain.round_trips)
        guesses.append(_guess(chain, 0.5**stage))
    reached, log_weight = chain.target.seen, chain.target.log_weight
    usable = [(guess, trust) for guess, trust, found in guesses if found == reached.sum()]
    if usable and np.any([trust for _, trust in usable]):
        guessed, trust = np.array(usable).swapaxes(0, 1)
        guessed -= np.median((guessed - log_weight)[:, reached], axis=1, keepdims=True)
        log_weight = column_sums(guessed * trust) / column_sums(trust)
    # A bin that was never found takes the weight of its nearest neighbour.
    found = np.flatnonzero(reached)
    log_weight = log_weight[found[np.abs(np.arange(walk.bins)[:, None] - found).argmin(axis=1)]]
    log_weight -= log_weight.min()
    return Weights(
        log_weight, reached, np.array(visits), np.array(trips), chain.unresolved, chain.work
    )


def _guess(chain: Chain, log_f: float) -> tuple[np.ndarray, np.ndarray, int]:
    """Return one refinement's ln π, how far to trust it in each bin, and how many bins it knew.

    The last weights alone are noisy. Their average over time, corrected by whatever unevenness
    is left in the histogram, is far better once a round trip changes them little. A bin far
    from the usual count says little: the walker was stuck in it, or its steps passed it by.
    """
    visits = chain.tally[VISITS]
    average = chain.target.log_weight + log_f * chain.tally[PENALTY_TIMES] / max(chain.steps, 1)
    drift = log_f * visits.mean() / max(chain.round_trips, 1)
    relative = (visits + 1) / (np.median(visits[chain.target.seen]) + 1)
    trust = chain.round_trips / (1 + drift * drift) * np.minimum(relative, 1 / relative) ** 2
    return average - log(visits + 1), trust, int(chain.target.seen.sum())
