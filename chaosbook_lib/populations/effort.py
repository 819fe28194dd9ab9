"""Sharing a budget among the rungs that the pilot found."""

import math

import numpy as np

from ..arithmetic.portable import log
from .ladder import Rung

#: How much the variance from traps weighs against that from counting. Fitted on the standard map
#: at K = 2.1 and 2.3. Without the hedge, one late family carries a run, and its error misleads.
_TRAPS = 0.023
_MOST_HEDGE = 2 / 3
#: Rare traps are favoured on rungs long enough to tell them apart, and less near the top.
_MOST_RARITY, _SHORTEST, _FADE = 0.5, 128, 16.0


def allocate(
    rungs: list[Rung], kept: np.ndarray, cost: np.ndarray, work: float, favouring: bool
) -> list[Rung]:
    """Return the rungs that `work` can afford, with sizes and, if `favouring`, their rarity.

    If all orbits on a rung had the same prospects, the effort √(cost · (1 − p)/p) would be best.
    But a deep trap is entered early, wherever orbits spend their time, and pays only late. So part
    of the work is a hedge: half of it follows the root of the time spent, and half is even.
    The rarer the last survivors, the more one such entry can add, and the larger the hedge.
    """
    reached, odds = np.cumprod([1, *kept]), (1.01 - kept) / kept
    padded = np.concatenate([odds[1:2], odds[1:], odds[-1:]])
    odds[1:] = (padded[:-2] + padded[1:-1] + padded[2:]) / 3  # the pilot's top rungs are noisy
    efforts = np.sqrt([cost * odds, cost * reached[:-1], np.ones(len(cost))])
    for top in range(len(kept), 0, -1):
        counting, traps, even = (math.fsum(effort[:top]) for effort in efforts)
        hedge = min(1 / (1 + counting * math.sqrt(reached[top]) / (_TRAPS * traps)), _MOST_HEDGE)
        parts = [(1 - hedge) / counting, hedge / 2 / traps, hedge / 2 / even]
        sizes = (work * sum(part * e for part, e in zip(parts, efforts, strict=True)) / cost)[:top]
        if sizes.min() >= 2:
            break
    return [
        rung._replace(size=size, rarity=favouring * _rarity(rung, rungs[top - 1].end, hedge))
        for rung, size in zip(rungs, sizes.tolist(), strict=False)
    ]


def _rarity(rung: Rung, last: int, hedge: float) -> float:
    """A rung that is short for its age belongs to an exponential decay, which has no traps."""
    if not rung.start or rung.end - rung.start < max(_SHORTEST, rung.start / 5):
        return 0.0
    return min(hedge, _MOST_RARITY) * min(log(last / rung.end) / log(_FADE), 1.0)
