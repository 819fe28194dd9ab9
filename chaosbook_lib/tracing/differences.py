"""Slopes by finite differences, for a rule that cannot be traced."""

import math
from collections.abc import Callable

import numpy as np

from ..arithmetic.compiled import inline
from ..arithmetic.tuples import State, replaced
from .rule import Box, Rule, step

#: Two one-sided slopes that differ by less than this share make a good one.
_SMOOTH = 1e-5
#: The second step is this share of the first. Equal steps would agree at any centre of symmetry.
_SECOND = 0.625


def gaps(box: Box, after: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Return after − before for rows of states, the short way round periodic axes."""
    periods = np.subtract(box.upper, box.lower)
    return after - before - np.multiply(box.periodic, periods) * np.rint((after - before) / periods)


def sampled_differences(
    box: Box, images: Callable[[np.ndarray], np.ndarray], points: np.ndarray
) -> np.ndarray:
    """Return the Jacobian at each point by central differences, or NaN where it is not smooth."""
    sizes = np.minimum(np.subtract(box.upper, box.lower), np.maximum(np.abs(points), 1))
    steps = np.maximum(sizes * 2.0**-24, np.abs(points) * 2.0**-40)
    long, short = np.empty((2, len(points), len(box.lower), len(box.lower)))
    for result, h in ((long, steps), (short, _SECOND * steps)):
        for axis, unit in enumerate(np.eye(len(box.lower))):
            right, left = points + h * unit, points - h * unit
            result[:, :, axis] = gaps(box, images(right), images(left)) / (right - left)[:, [axis]]
    return np.where(np.abs(long - short) < 1e-4 * (1 + np.abs(long)), long, np.nan)


@inline
def _difference(box: Box, axis: int, after: float, before: float) -> float:
    period = box.upper[axis] - box.lower[axis]
    gap = after - before
    return gap - period * np.rint(gap / period) if box.periodic[axis] else gap


def push_by_differences(rule: Rule, x: State, frame: np.ndarray) -> None:
    """Shorten the steps until the rule is smooth across them. At a kink, take the gentler side."""
    box, centre, before = rule.box, step(rule, x), frame.copy()
    column = np.empty(len(x))
    frame[:] = 0.0
    for j in range(len(x)):
        width, size = box.upper[j] - box.lower[j], abs(x[j])
        shortest = 2.0**-40 * max(size, 2.0**-20 * min(width, 1.0))
        h = max(2.0**-21 * min(width, max(size, abs(centre[j]), 1.0)), shortest)
        column[:] = math.nan
        while True:
            one, other = x[j] + h, x[j] - _SECOND * h
            if x[j] <= box.upper[j] < one:  # both steps keep to the domain
                one = x[j] - h
            elif other < box.lower[j] <= x[j]:
                other = x[j] + _SECOND * h
            here, there = step(rule, replaced(x, j, one)), step(rule, replaced(x, j, other))
            a, b, h, settled = one - x[j], other - x[j], h / 16, True
            for i in range(len(x)):
                if math.isnan(column[i]):
                    first = _difference(box, i, here[i], centre[i]) / a
                    second = _difference(box, i, there[i], centre[i]) / b
                    rounding = 2.0**-48 * max(abs(centre[i]), min(width, 1.0)) / abs(a)
                    if abs(first - second) <= _SMOOTH * abs(first) + rounding:
                        column[i] = (b * first - a * second) / (b - a)  # a parabola's slope
                    elif h < shortest:
                        column[i] = first if abs(first) < abs(second) else second
                    else:
                        settled = False
            if settled or not h >= shortest:
                break
        for i in range(len(x)):
            for k in range(frame.shape[1]):
                frame[i, k] += column[i] * before[j, k]
