"""The compiled loop that follows one orbit, and its stretch if asked."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import carray
from numba.extending import overload

from ..arithmetic.compiled import compiled_once, inline, subroutine
from ..arithmetic.fixed import RANGE
from ..arithmetic.functions import width_of
from ..arithmetic.portable import log
from ..arithmetic.singular import log_largest_singular_value
from ..arithmetic.tuples import State, matrix_memory
from ..heartbeat import pulse
from ..tracing.dither import GOLDEN, NEVER, u64
from ..tracing.rule import Rule, dithered, in_leak, leap, push, set_identity, step, within

#: An orbit that overflows from beyond this size has run to infinity. From below, the rule failed.
FAR = 1e30


class Passage(NamedTuple):
    """A stretch of orbit."""

    end: State
    time: int
    log_stretch: float
    work: int


class Dither(NamedTuple):
    """When an orbit gets noise. With a `key` of 0, the noise depends on the state alone."""

    start: int
    key: np.uint64


@inline
def _size(frame: np.ndarray) -> float:
    size = 0.0
    for i in range(len(frame)):
        for k in range(len(frame)):
            size += abs(frame[i, k])
    return size


@inline
def _scale(frame: np.ndarray, factor: float) -> None:
    for i in range(len(frame)):
        for k in range(len(frame)):
            frame[i, k] *= factor


@inline
def carry(rule: Rule, x: State, frame: np.ndarray) -> float:
    """Multiply `frame` by the Jacobian at `x`. Return the log of the factor taken out, if any."""
    push(rule, x, frame)
    size = _size(frame)
    if not (size > 1e20 or 0.0 < size < 1e-10):
        return 0.0
    _scale(frame, 1.0 / math.sqrt(size))  # twice, since 1/size may overflow
    _scale(frame, 1.0 / math.sqrt(size))
    return log(size)


def _refuse_nan(x: State) -> None:
    raise NotImplementedError


@overload(_refuse_nan, strict=False)
def _refuse_nan_by_dimension(x: Any) -> Any:
    complaint = f"rule must return {len(x)} numbers, none NaN, at every state it is given"

    def refuse(x: State) -> None:
        for coordinate in x:
            if coordinate != coordinate:
                raise ValueError(complaint)

    return refuse


@inline
def dithered_step(rule: Rule, x: State, time: int, noise: Dither) -> State:
    """Take the step at `time`. Rounding can land an orbit on a fixed point: noise frees it."""
    image, stirs = x, time >= noise.start
    for _ in range(2):
        image = step(rule, dithered(rule, x, noise.key * u64(time + 1)) if stirs else x)
        if stirs or noise.start == NEVER or image[0] != x[0]:
            break
        stirs = True
    return image


@inline
def propagate(
    rule: Rule,
    x: State,
    frame: np.ndarray,
    steps: int,
    leaks: bool,
    tangent: bool,
    max_work: int,
    noise: Dither,
) -> Passage:
    """Follow `x` for `steps` steps, or into the leak if `leaks`, or until `max_work` is spent.

    If `tangent`, the columns of `frame` are carried along as tangent vectors. They are kept near
    length 1, and `log_stretch` is the logarithm of the factor taken out.
    """
    wide = width_of(x[0]) > 53
    time = work = 0
    log_scale, due = 0.0, rule.pulse
    while time < steps and work < max_work and not (leaks and in_leak(rule, x)):
        if work > due:
            pulse()
            due += rule.pulse
        x, leapt, slope, cost = leap(rule, x, steps - time)
        if leapt:
            _scale(frame, slope)
            time, work = time + leapt, work + cost
            continue
        if tangent:
            log_scale += carry(rule, x, frame)
        before, x = x, dithered_step(rule, x, time, noise)
        time, work = time + 1, work + 1
        if not within(rule, x, RANGE if wide else math.inf) and not (leaks and in_leak(rule, x)):
            if wide:
                raise ValueError("bits must be None for a map whose orbits grow beyond 2^30")
            if within(rule, before, FAR):
                _refuse_nan(x)
            return Passage(x, steps, math.nan, work)  # it has run to infinity, and stays there
    return Passage(x, time, log_scale, work)


@subroutine
def follow(rule: Rule, x: State, steps: int, leaks: bool, tangent: bool) -> Passage:
    """Follow `x` as `propagate` does. `log_stretch` is that of the most stretched direction."""
    compiled_once()
    frame = carray(matrix_memory(x), (len(x), len(x)))
    set_identity(frame)
    noise = Dither(rule.dither_from, GOLDEN)
    end, time, log_stretch, work = propagate(
        rule, x, frame, steps, leaks, tangent, rule.most_work, noise
    )
    if tangent:
        log_stretch += log_largest_singular_value(frame)
    return Passage(end, time, log_stretch, work)
