"""Slopes by finite differences, for a rule that cannot be traced."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import carray

from ..arithmetic.compiled import inline
from .box import Box
from .emit import DONE, INTERRUPTED
from .opaque import call_opaque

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


class Differences:
    """The Jacobian of an `Opaque`, as a function that emitted code calls in the same way.

    Its arguments are the rule's address, the dimension, the state, and the three parts of the box.
    """

    def __init__(self, dimension: int) -> None:
        self.size = dimension**2

    @property
    def address(self) -> int:
        """Where its machine code is. That is compiled on first use, once for all rules."""
        return int(_compiled().address)


@functools.cache
def _compiled() -> Any:
    numbers = numba.types.CPointer(numba.types.float64)
    return numba.cfunc(numba.types.void(numbers, numbers), error_model="numpy")(_jacobian)


@inline
def _chord(address: int, box: Any, x: Any, image: Any, j: int, to: float, out: Any) -> float:
    """Fill `out` with the slopes of the chord that moves axis j. Return the rule's status."""
    start, x[j] = x[j], to
    call_opaque(address, x.ctypes.data, out.ctypes.data)
    x[j] = start
    for i in range(len(x)):
        gap, period = out[i] - image[i], box[1, i] - box[0, i]
        out[i] = (gap - period * np.rint(gap / period) if box[2, i] else gap) / (to - start)
    return out[len(x)]


def _jacobian(given: Any, returned: Any) -> None:
    """Shorten the steps until the rule is smooth across them. At a kink, take the gentler side."""
    address, size = int(given[0]), int(given[1])
    arguments, status = carray(given, 2 + 4 * size)[2:].reshape(4, size), size * size
    x, box, result = arguments[0], arguments[1:], carray(returned, (size, size))
    image, first, second = np.zeros(size + 1), np.zeros(size + 1), np.zeros(size + 1)
    call_opaque(address, x.ctypes.data, image.ctypes.data)
    returned[status], result[:] = image[size], math.nan
    for j in range(size):
        lower, upper, centre = box[0, j], box[1, j], image[j]
        width = upper - lower
        if box[2, j]:
            centre -= width * np.floor((centre - lower) / width)
        shortest = 2.0**-40 * max(abs(x[j]), 2.0**-20 * min(width, 1.0))
        h, settled = max(2.0**-21 * min(width, max(abs(x[j]), abs(centre), 1.0)), shortest), False
        while returned[status] == DONE and not settled and h >= shortest:
            one, other = x[j] + h, x[j] - _SECOND * h
            if x[j] <= upper < one:  # both steps keep to the domain
                one = x[j] - h
            elif other < lower <= x[j]:
                other = x[j] + _SECOND * h
            for to, slopes in ((one, first), (other, second)):
                slopes[size] = INTERRUPTED
                if _chord(address, box, x, image, j, to, slopes) != DONE:
                    returned[status] = slopes[size]
            a, b, h, settled = one - x[j], other - x[j], h / 16, True
            for i in range(size):
                rounding = 2.0**-48 * max(abs(image[i]), min(width, 1.0)) / abs(a)
                if not math.isnan(result[i, j]):
                    continue
                if abs(first[i] - second[i]) <= _SMOOTH * abs(first[i]) + rounding:
                    result[i, j] = (b * first[i] - a * second[i]) / (b - a)  # a parabola's slope
                elif h < shortest:
                    result[i, j] = first[i] if abs(first[i]) < abs(second[i]) else second[i]
                else:
                    settled = False
