"""Targets: the distribution π(E) that a chain samples, relative to the starting ensemble."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..hints import Values
from .walk import Walk
from .wang_landau import Weights


@dataclass(frozen=True)
class Canonical:
    """The target π ∝ exp(−βE)."""

    beta: float

    def __post_init__(self) -> None:
        checks.real("beta", self.beta)


#: What `metropolis` and `trace` can sample.
TargetLike = Canonical | Weights | Values | Callable[[float], float] | None


def read_target(walk: Walk, target: TargetLike) -> tuple[np.ndarray, float]:
    """Return ln π at each bin's level, and the β with which it falls inside a bin."""
    if target is None:
        return np.zeros(walk.bins), 0.0
    if isinstance(target, Canonical):
        if not abs(target.beta) * np.diff(walk.edges).max() < 600:
            raise ValueError(
                "edges must be finite, and closer than 600/|β|, for a Canonical target"
            )
        return -target.beta * walk.levels, float(target.beta)
    if isinstance(target, Weights):
        target = target.log_weight
    elif callable(target):
        target = [target(level) for level in walk.levels]
    wanted = f"target must be None, Canonical, Weights, a function, or {walk.bins} finite ln π"
    try:
        log_weight = np.array(target, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(wanted) from None
    if log_weight.shape != (walk.bins,) or not np.isfinite(log_weight).all():
        raise ValueError(wanted)
    return log_weight, 0.0
