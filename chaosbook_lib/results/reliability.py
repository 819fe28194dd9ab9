"""Error bars, and what makes a value reliable. Every sampler's result is judged here.

`stderr` has one meaning: the truth lies within two of it 95% of the time, unless a trap was missed
that is rarer than `unseen`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arithmetic.portable import evaluate, log
from . import covariance

#: A run is divided into at least this many independent parts, whose spread gives its error.
FEWEST_RUNS = 16
#: A value that fewer runs have seen, or fewer counted orbits, has no error bar to speak of.
_FEWEST_WITNESSES = 4
_FEWEST_HITS = 10
#: Beyond this relative error a few lucky runs carry the mean, and the error bar misleads.
_LARGEST_RELATIVE_ERROR = 0.2
_LUCKY = 0.3
#: A bin where more of the steps than this were too short to make is not reliable.
MOST_UNRESOLVED = 0.02
FEWEST_ROUND_TRIPS = 32
#: Brute force contradicts an estimate from this many standard deviations away.
_CONTRADICTION = 5.0
#: Halving the step changed a value if it moved by this many errors. That matters from this share.
_STEP_SHOWS, _STEP_TOLERANCE = 4.0, 0.01
#: n starts all miss a set of the mass 3/n one time in twenty.
_MISSED = -math.log(0.05)

_NOTHING_FOUND = "no orbit was found, which does not prove that there is none"
_FEW_HITS = f"fewer than {_FEWEST_HITS} orbits were seen, so raise the budget"
_FEW_WITNESSES = f"fewer than {_FEWEST_WITNESSES} runs saw an orbit"
CONTRADICTED = "brute force contradicts the method"
UNRESOLVED = "steps are too short for the arithmetic"
STEP_MATTERS = "halving the integrator's step changes the value, so lower dt"
_UNCHECKED = "only the shorter steps found an orbit, so lower dt or raise the budget"
COARSE = "the domain is so far from 0 that float64 is too coarse there, so shift the coordinates"

#: For each reason, the values that it makes unreliable. The first reason that applies is given.
Faults = dict[str, np.ndarray]


class Estimate(NamedTuple):
    """Some probabilities, judged."""

    probability: np.ndarray
    stderr: np.ndarray
    faults: Faults
    #: How many independent starts would have shown a trap that they entered.
    starts: float
    #: As in `covariance`. None for values that were not sampled.
    spread: np.ndarray | None = None
    #: For a flow, what halving the step added to each value.
    step_change: np.ndarray | None = None

    @property
    def reliable(self) -> np.ndarray:
        """Which values have no fault."""
        return ~np.any([np.zeros(len(self.stderr), bool), *self.faults.values()], axis=0)

    @property
    def unseen(self) -> float:
        """The probability below which a trap may have been missed, at 95% confidence."""
        return _MISSED / max(self.starts, _MISSED)

    def with_faults(self, faults: Faults) -> "Estimate":
        """Add reasons, which go before those that are there."""
        merged = dict(faults)
        for why, bad in self.faults.items():
            merged[why] = merged.get(why, False) | bad
        return self._replace(faults=merged)

    def take(self, which: np.ndarray | slice) -> "Estimate":
        """Keep some of the values."""
        faults = {why: bad[which] for why, bad in self.faults.items()}
        spread = None if self.spread is None else self.spread[:, which]
        change = None if self.step_change is None else self.step_change[which]
        values = self.probability[which], self.stderr[which]
        return Estimate(*values, faults, self.starts, spread, change)

    def fields(self) -> dict[str, Any]:
        """Return what a result holds of it."""
        spread = covariance.of_counts(len(self.stderr), 0) if self.spread is None else self.spread
        values = {"probability": self.probability, "stderr": self.stderr, "reliable": self.reliable}
        if self.step_change is not None:
            values["step_error"] = np.abs(self.step_change)
        return {**values, "unseen": self.unseen, "spread": spread}

    def reasons(self) -> Faults:
        """Give each unreliable value one reason."""
        left, found = np.ones(len(self.stderr), bool), {}
        for why, bad in self.faults.items():
            if (bad & left).any():
                found[why], left = bad & left, left & ~bad
        return found


def column_sums(rows: np.ndarray) -> np.ndarray:
    """Add up each column exactly, so that the order of summation cannot matter."""
    return np.array([math.fsum(column) for column in rows.T])


def pooled_ratio(weights: np.ndarray, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Σ weights / Σ totals for each column, and its plain error. A row is one run.

    Where nothing was seen, or one run is all there is, the error is infinite.
    """
    runs, total = len(totals), math.fsum(totals) or math.inf
    ratio = column_sums(weights) / total
    error = np.full(len(ratio), np.inf)
    if runs > 1:
        seen = ratio > 0
        error[seen] = (ratio * np.sqrt(column_sums(_residuals(weights, totals, ratio) ** 2)))[seen]
    return ratio, error


def _residuals(weights: np.ndarray, totals: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """They are relative, since the square of a very small probability underflows."""
    runs, total = len(totals), math.fsum(totals) or math.inf
    residuals = (weights / np.where(ratio > 0, ratio, 1) - totals[:, None]) * (ratio > 0)
    return np.asarray(residuals * (math.sqrt(runs / max(runs - 1, 1)) / total))


def counted(hits: np.ndarray, starts: float) -> Estimate:
    """Judge the shares of independent starts. Two errors reach the far end of Wilson's interval."""
    n = max(starts, 1)
    share = hits / n
    half_width = np.sqrt(np.maximum(hits * (1 - share), 0) + 1)
    stderr = np.where(hits > 0, (half_width + np.abs(1 - 2 * share)) / (n + 4), np.inf)
    faults = {_NOTHING_FOUND: hits == 0, _FEW_HITS: hits < _FEWEST_HITS}
    return Estimate(share, stderr, faults, starts, covariance.of_counts(len(hits), n))


def pooled(
    weights: np.ndarray, totals: np.ndarray, starts: float, inherited: bool = False
) -> Estimate:
    """Judge Σ weights / Σ totals by the spread of the rows, which are independent runs.

    If later values are `inherited` from earlier ones, so is their relative error. A later one that
    looks smaller means that a run's lucky line has died out, and is raised to the earlier one.
    """
    probability, error = pooled_ratio(weights, totals)
    if inherited:
        seen = np.flatnonzero(np.isfinite(error))
        error[seen] = probability[seen] * np.maximum.accumulate(error[seen] / probability[seen])
    few = np.count_nonzero(weights, axis=0) < _FEWEST_WITNESSES
    faults = {_NOTHING_FOUND: probability == 0, _FEW_WITNESSES: few}
    spread = covariance.of_runs(_residuals(weights, totals, probability))
    return (
        from_spread(probability, error, len(totals), starts)
        .with_faults(faults)
        ._replace(spread=spread)
    )


def from_spread(probability: np.ndarray, error: np.ndarray, runs: int, starts: float) -> Estimate:
    """Judge values by the plain `error` that the spread of some `runs` gives.

    Runs are skewed: an estimate that missed the rare large ones is both too low and too sure.
    So two of `stderr` reach the top of Student's interval for ln P.
    """
    share = 1 / max(runs - 1, 1)
    quantile = 2 + share * (2.5 + share * (3.0625 + share * 2.859))  # its series in 1/(runs − 1)
    stderr = np.full(len(error), np.inf)
    for i in np.flatnonzero((probability > 0) & (error < np.inf)):
        stderr[i] = probability[i] * evaluate("expm1", quantile * error[i] / probability[i]) / 2
    # Runs in which every orbit did the same have no spread.
    stderr = np.maximum(stderr, 2 * probability * probability / max(starts, 4))
    large = ~(error <= _LARGEST_RELATIVE_ERROR * probability)
    why = f"the error is above {_LARGEST_RELATIVE_ERROR:.0%}, so raise the budget"
    return Estimate(probability, stderr, {_NOTHING_FOUND: probability == 0, why: large}, starts)


def rests_on_luck(weights: np.ndarray) -> np.ndarray:
    """Mark the columns that a handful of orbits carry. What descends from those is no better."""
    mean, error = pooled_ratio(weights, np.ones(len(weights)))
    return error > _LUCKY * mean


def check(estimate: Estimate, brute: Estimate, rare_only: bool = False) -> tuple[np.ndarray, float]:
    """Return where brute force contradicts `estimate`, and how many starts both have searched.

    A route that the estimate missed can hide in the noise of the counts. So the starts of brute
    force are worth only as many as would bound that route as well: on any value that the estimate
    supplies or, if `rare_only`, on those that expect no hit. A contradiction voids its own starts.
    """
    n, judged = brute.starts, np.isfinite(estimate.stderr)
    if not n:
        return np.zeros(len(judged), bool), estimate.starts
    hits, expected = np.rint(brute.probability * n), estimate.probability * n
    # The deviance is a squared distance in standard deviations that holds for a few hits too.
    deviance = 2 * (_surprise(hits, expected) + _surprise(n - hits, np.maximum(n - expected, 1)))
    noise = np.maximum(expected * np.maximum(1 - estimate.probability, 1 / n), 1e-300)
    with np.errstate(over="ignore"):  # an error may dwarf its value
        spread = 1 + (np.where(judged, estimate.stderr, 0) * n) ** 2 / noise
    wrong = judged & (deviance > _CONTRADICTION**2 * spread)
    own = 0.0 if (wrong & estimate.reliable).any() else estimate.starts
    supplied = estimate.reliable & ~counting_is_better(estimate, brute) & (not rare_only)
    upper_limit = hits + 1.645 * np.sqrt(hits) + _MISSED  # Poisson's, at 95%
    room = upper_limit - expected - 2 * n * np.where(supplied, estimate.stderr, 0)
    hidden = room[supplied | wrong | (expected < _MISSED)].max(initial=_MISSED)
    return wrong, own + n * _MISSED / hidden


def _surprise(hits: np.ndarray, expected: np.ndarray) -> np.ndarray:
    logs = log(np.maximum(hits, 1)) - log(np.maximum(expected, 1e-300))
    return hits * logs - hits + expected


def counting_is_better(estimate: Estimate, brute: Estimate) -> np.ndarray:
    """Mark where to take brute force. It wins ties, since a spread may be small by luck."""
    with np.errstate(invalid="ignore"):
        closer = brute.stderr * estimate.probability <= 1.25 * estimate.stderr * brute.probability
    return np.where(estimate.reliable, brute.reliable & closer, brute.probability > 0)


def after_halving(fine: Estimate, coarse: Estimate) -> Estimate:
    """Judge the values of a flow by those that steps of twice the length gave.

    A change that sampling can explain leaves the finer value right: its own error is a third of
    that change, or less, for a method of the second order. Any other is added to the error bar.
    """
    change, seen = fine.probability - coarse.probability, coarse.probability > 0
    real = seen & (np.abs(change) > _STEP_SHOWS * np.hypot(fine.stderr, coarse.stderr))
    faults = {
        STEP_MATTERS: real & (np.abs(change) > _STEP_TOLERANCE * fine.probability),
        _UNCHECKED: fine.reliable & ~seen,
    }
    stderr = np.where(real, np.hypot(fine.stderr, change / 2), fine.stderr)
    return fine.with_faults(faults)._replace(stderr=stderr, step_change=change)


def either(condition: np.ndarray, one: Estimate, other: Estimate, starts: float) -> Estimate:
    """Take values from `one` where `condition` holds, and the rest from `other`."""
    probability, stderr = np.where(condition, one[:2], other[:2])
    first = {why: bad & condition for why, bad in one.faults.items()}
    second = {why: bad & ~condition for why, bad in other.faults.items()}
    spread = covariance.either(condition, one.spread, other.spread)
    return Estimate(probability, stderr, first, starts, spread).with_faults(second)
