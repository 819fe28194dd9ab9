"""A chain, step by step, for plots and diagnosis."""

from typing import NamedTuple

import numpy as np

from .. import checks
from ..hints import Points
from .chain import Chain
from .step_loop import TRACE_COLUMNS
from .targets import TargetLike, read_target
from .walk import Walk, checked_walk


class Trace(NamedTuple):
    """One entry for each step."""

    #: E of the current state, and of the proposal, or NaN if that was in no bin, or was no move.
    value: np.ndarray
    proposed: np.ndarray
    accepted: np.ndarray
    #: ln δ_x of the current state and of the proposal, for proposals that have a width.
    log_width: np.ndarray
    proposed_log_width: np.ndarray
    #: The current state, rounded to float64.
    x: np.ndarray


def trace(
    walk: Walk,
    steps: float,
    target: TargetLike = None,
    *,
    start: Points | None = None,
    log_f: float = 0.0,
    seed: int | None = None,
) -> Trace:
    """Run one chain and keep every step. With `log_f` > 0 it is a Wang-Landau walk.

    `target` and `start` are as for `metropolis`.
    """
    log_weight, beta = read_target(checked_walk(walk), target)
    steps, log_f = checks.count("steps", steps), checks.real("log_f", log_f, 0, ends="[)")
    dimension, width = walk.system.dimension, len(TRACE_COLUMNS)
    checks.storable("steps", steps * (width + dimension))
    rows = np.empty((steps, width + dimension))
    rng = np.random.default_rng(checks.seed_of(seed))
    chain = Chain(walk, log_weight, rng, beta=beta, start=start)
    chain.run(steps=steps, log_f=log_f, trace=rows)
    walk.warn_if_unresolved(chain.unresolved)
    x = rows[:, width] if dimension == 1 else rows[:, width:]
    return Trace(rows[:, 0], rows[:, 1], rows[:, 2] > 0, rows[:, 3], rows[:, 4], x)
