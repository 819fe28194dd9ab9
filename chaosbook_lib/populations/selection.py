"""Selection: who gets copies. A selection says what each orbit may claim, and `copies` deals.

Whatever the claims, the copies of an orbit have its weight on average, so no selection is a bias.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arithmetic.portable import exp, log

_BINS = 16
#: No bin counts as rarer than this. Without the floor, a lone orbit would take most of the copies.
_RAREST = 0.002


class Copies(NamedTuple):
    """One entry for each copy."""

    #: The row of its parent.
    rows: np.ndarray
    weights: np.ndarray
    #: Whether an earlier copy has the same parent.
    repeats: np.ndarray


def copies(
    weights: np.ndarray, claims: np.ndarray, size: int, batch: int, rng: np.random.Generator
) -> Iterator[Copies]:
    """Deal `size` copies, a `batch` at a time, by systematic resampling.

    Lengths of weight × claim are laid end to end, and evenly spaced marks choose among them.
    """
    ends = np.cumsum(weights * claims)  # as portable as fsum, and far faster
    spacing = ends[-1] / size
    marks_passed = np.minimum((ends / spacing + rng.random()).astype(np.int64), size)
    marks_passed[-1] = size
    begins = np.concatenate([[0], marks_passed[:-1]])
    for first in range(0, size, batch):
        last = min(first + batch, size)
        counts = marks_passed.clip(first, last) - begins.clip(first, last)
        rows = np.repeat(np.arange(len(weights)), counts)
        yield Copies(rows, spacing / claims[rows], begins[rows] < np.arange(first, last))


def by_stratum(strata: np.ndarray, weights: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the claims that give each stratum its size, shared among its members by weight."""
    totals = np.bincount(strata, weights, len(sizes))
    return (sizes / np.where(totals > 0, totals, 1))[strata]


def by_rarity(signatures: np.ndarray, weights: np.ndarray, power: float) -> np.ndarray:
    """Return claims that favour rare traps: the share of an orbit's bin, to the minus `power`.

    A run goes wrong when one young orbit finds a small, deep trap, and its family takes over late.
    An orbit that circles an island chain has that chain's time averages, so a histogram of one
    average shows each trap as a spike, long before its depth shows. Small spikes cost little.
    """
    if not power:
        return np.ones(len(weights))
    bins = binned(signatures, _BINS).astype(np.int64)
    shares = np.bincount(bins, weights)
    return exp(-power * log(shares / math.fsum(shares) + _RAREST))[bins]


def binned(values: np.ndarray, bins: int) -> np.ndarray:
    """Number the even bins, up to 2¹⁶, that span `values`. Such short keys sort in linear time."""
    low, high = values.min(), values.max()
    if not low < high < math.inf:
        return np.zeros(len(values), np.uint16)
    return np.minimum((values - low) / (high - low) * bins, bins - 1).astype(np.uint16)
