"""How much an invertible map changes volumes along the orbits that shooting retraces."""

import math

import numpy as np

from ..arithmetic.compiled import inline, kernel
from ..arithmetic.singular import orthonormalise
from ..arithmetic.tuples import State, loaded, store
from ..heartbeat import afford
from ..systems.system import blank_state
from ..tracing.dither import u64
from ..tracing.rule import Box, Rule, dithered, in_leak, push, set_identity, step
from .engines import Engine

#: The share of the box by which a preimage may miss.
_SLACK = 1e-6


def log_growth(
    engine: Engine, states: np.ndarray, steps: np.ndarray, backward: bool = False
) -> np.ndarray:
    """Move each state in place by its `steps`, and return the sum of ln |det J| on the way.

    J is the Jacobian of the forward rule. The sum is NaN for an orbit that meets the leak first,
    or whose past reaches a point that is not the image of any other.
    """
    system, sums = engine.system, np.zeros(len(states))
    rules = system.program.compiled(), system.program.compiled(None, backward)
    left = np.array(steps, np.int64)
    while left.any():
        limit = min(system.program.slice(None, tangent=True), afford(2) + 1)
        engine.spend(_follow(*rules, backward, blank_state(system), limit, states, left, sums))
    return sums


@inline
def _close(box: Box, x: State, y: State) -> bool:
    result = True
    for i in range(len(x)):
        gap = (x[i] - y[i]) / (box.upper[i] - box.lower[i])
        result = result and abs(gap - box.periodic[i] * np.rint(gap)) < _SLACK
    return result


@kernel
def _follow(
    forward: Rule,
    rule: Rule,
    backward: bool,
    like: State,
    limit: int,
    states: np.ndarray,
    left: np.ndarray,
    sums: np.ndarray,
) -> int:
    frame, lengths, work = np.empty((len(like), len(like))), np.empty(len(like)), 0
    for n in range(len(states)):
        x = loaded(like, states[n])
        while left[n] and work < limit:
            left[n], work = left[n] - 1, work + 1 + backward
            y = step(rule, dithered(rule, x, u64(0)))  # the noise that the engine gave this orbit
            if in_leak(rule, x) or (backward and not _close(rule.box, step(forward, y), x)):
                left[n], sums[n] = 0, math.nan
                break
            set_identity(frame)
            push(forward, y if backward else x, frame)
            lengths[:] = 0.0
            orthonormalise(frame, lengths)
            for length in lengths:
                sums[n] += length
            x = y
        store(x, states[n])
    return work
