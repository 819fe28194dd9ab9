"""Giving the orbits in rare traps more than their share of the copies.

A run goes wrong when one young orbit finds a small, deep trap, and its family takes over late.
An orbit that circles an island chain has that chain's time averages, so a histogram of one average
shows each trap as a spike, long before its depth shows. Small spikes are cheap to follow closely.
"""

import math

import numpy as np

from ..arithmetic.portable import exp_each, log_each

_BINS = 16
#: No bin counts as rarer than this.
_RAREST = 0.002


def favour(signatures: np.ndarray, weights: np.ndarray, power: float) -> np.ndarray:
    """Return each orbit's claim to copies, per weight: its bin's share, to the minus `power`."""
    low, high = signatures.min(), signatures.max()
    if not (power and high < math.inf and low < high):
        return np.ones(len(weights))
    bins = np.minimum((signatures - low) / (high - low) * _BINS, _BINS - 1).astype(np.int64)
    shares = np.bincount(bins, weights) / np.cumsum(weights)[-1]
    return exp_each(-power * log_each(shares + _RAREST))[bins]
