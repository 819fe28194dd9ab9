"""Moving arrays of float64 states one by one, in slices of work short enough to interrupt."""

import math
import warnings

import numpy as np

from ..arithmetic.compiled import kernel
from ..arithmetic.singular import log_largest_singular_value
from ..arithmetic.tuples import State, loaded, store
from ..checks import SamplingWarning
from ..heartbeat import afford, beat, pulse
from ..systems.laminar import LEAP_WORK
from ..systems.system import System, blank_state, compiled_rule
from ..tracing.dither import NEVER
from ..tracing.rule import Rule, draw_start, in_leak, is_start, leap, step, within
from .passage import Dither, propagate

#: No noise: the orbit is that of its start, as far as float64 can tell.
EXACT = Dither(NEVER, np.uint64(0))
#: Cycles of 1, 2, 3, 4, 6 and 12 steps all close after this many.
_CYCLE = 12


def advance(
    system: System,
    states: np.ndarray,
    steps: np.ndarray,
    backward: bool = False,
    noise: Dither = EXACT,
) -> tuple[np.ndarray, int]:
    """Move each state in place by its `steps`, or into the leak. Return the steps and the work."""
    left = np.array(np.broadcast_to(steps, len(states)), dtype=np.int64)
    no_frames = np.empty((1, system.dimension, system.dimension))
    work = _in_slices(system, backward, noise, states, left, no_frames, np.empty(0))
    return steps - left, work


def log_stretches(system: System, states: np.ndarray, frames: np.ndarray, steps: int) -> np.ndarray:
    """Return the log of the largest stretch of each frame's columns.

    The states move in place. Each frame ends as its image, scaled, with orthogonal rows.
    """
    result = np.zeros(len(states))
    _in_slices(system, False, EXACT, states, np.full(len(states), steps), frames, result)
    return result


def draw(system: System, size: int, rng: np.random.Generator) -> np.ndarray:
    """Draw `size` states from the starting ensemble."""
    states = np.empty((size, system.dimension))
    _draw(compiled_rule(system), blank_state(system), states, rng)
    return states


def escaped(system: System, states: np.ndarray) -> np.ndarray:
    """Tell which states are in the leak."""
    return _classify(compiled_rule(system), blank_state(system), states, True)


def are_starts(system: System, states: np.ndarray) -> np.ndarray:
    """Tell which states belong to the starting ensemble."""
    return _classify(compiled_rule(system), blank_state(system), states, False)


def warn_if_collapsed(system: System, starts: np.ndarray, ends: np.ndarray, steps: int) -> None:
    """Warn of float64 orbits that landed on an unstable cycle, as almost no true orbit does."""
    if not len(ends) or steps < 4 * _CYCLE:
        return
    if not system.deterministic or system.program.dither_from == NEVER:
        return

    def on_cycle(states: np.ndarray) -> np.ndarray:
        later, frames = states.copy(), np.tile(np.eye(system.dimension), (len(states), 1, 1))
        unstable = log_stretches(system, later, frames, _CYCLE) > 1e-3
        return unstable & (later == states).any(axis=1)

    finite = np.isfinite(ends).all(axis=1)
    if count := (~on_cycle(starts[finite][on_cycle(ends[finite])])).sum():
        message = (
            f"orbits that landed exactly on an unstable cycle: {count}. float64 has probably run "
            'out of digits; give x as a decimal string, with bits="auto"'
        )
        warnings.warn(message, SamplingWarning, stacklevel=3)


def _in_slices(
    system: System, backward: bool, noise: Dither, states: np.ndarray, *arrays: np.ndarray
) -> int:
    rule, like = system.program.compiled(None, backward), blank_state(system)
    tangent, exact = len(arrays[-1]) > 0, system.deterministic and noise == EXACT
    most = system.program.slice(None, tangent)
    index = total = 0
    while index < len(states):
        limit = min(most, afford(LEAP_WORK if system.marginal_order else 1))
        index, work = _move(rule, like, index, limit + 1, noise, exact, states, *arrays)
        total += work
        beat(work)
    return total


@kernel
def _move(
    rule: Rule,
    like: State,
    index: int,
    limit: int,
    noise: Dither,
    exact: bool,
    states: np.ndarray,
    left: np.ndarray,
    frames: np.ndarray,
    stretches: np.ndarray,
) -> tuple[int, int]:
    """Stop at the leak or, if there is room for `stretches`, pass through it and measure them."""
    tangent, work = len(stretches) > 0, 0
    for i in range(index, len(states)):
        x, frame = loaded(like, states[i]), frames[i * tangent]
        if not (within(rule, x, math.inf) or in_leak(rule, x)):
            left[i] = 0  # it ran to infinity before
        x, time, log_stretch, cost = propagate(
            rule, x, frame, left[i], not tangent, tangent, limit - work, noise
        )
        store(x, states[i])
        left[i], work = left[i] - time, work + cost
        if tangent:
            stretches[i] += log_stretch + (0.0 if left[i] else log_largest_singular_value(frame))
        if left[i] and work >= limit:
            if exact and not tangent and step(rule, x) == x and leap(rule, x, left[i])[1] == 0:
                left[i] *= in_leak(rule, x)  # a fixed point never leaves
            return i, work
    return len(states), work


@kernel
def _draw(rule: Rule, like: State, states: np.ndarray, rng: np.random.Generator) -> None:
    for i in range(len(states)):
        if i % 2**14 == 2**14 - 1:
            pulse()
        store(draw_start(rule, like, rng), states[i])


@kernel
def _classify(rule: Rule, like: State, states: np.ndarray, leak: bool) -> np.ndarray:
    result = np.empty(len(states), np.bool_)
    for i in range(len(states)):
        x = loaded(like, states[i])
        result[i] = in_leak(rule, x) if leak else is_start(rule, x)
    return result
