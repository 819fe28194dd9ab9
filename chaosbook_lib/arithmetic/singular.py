"""Singular values and orthonormal frames. LAPACK's last bits would depend on the CPU."""

import math

import numpy as np

from .compiled import inline, subroutine
from .portable import log


@inline
def _dot(matrix: np.ndarray, i: int, j: int) -> float:
    total = 0.0
    for k in range(len(matrix)):
        total += matrix[i, k] * matrix[j, k]
    return total


@subroutine
def log_largest_singular_value(matrix: np.ndarray) -> float:
    """Rotate pairs of rows in place until all are orthogonal, and return the log of the longest.

    Each row is then a right singular vector, times its singular value.
    """
    size = len(matrix)
    for _ in range(30):
        rotated = False
        for i in range(size):
            for j in range(i):
                a, b, overlap = _dot(matrix, i, i), _dot(matrix, j, j), _dot(matrix, i, j)
                if abs(overlap) > 1e-12 * math.sqrt(a * b) and min(a, b) > 1e-30 * max(a, b):
                    cotangent = (b - a) / (2.0 * overlap)
                    tangent = 1.0 / (abs(cotangent) + math.sqrt(1.0 + cotangent * cotangent))
                    cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
                    sine = math.copysign(cosine * tangent, cotangent)
                    for k in range(size):
                        one, other = matrix[i, k], matrix[j, k]
                        matrix[i, k] = cosine * one - sine * other
                        matrix[j, k] = sine * one + cosine * other
                    rotated = True
        if not rotated:
            break
    longest = _dot(matrix, 0, 0)
    for i in range(1, size):
        square = _dot(matrix, i, i)
        longest = longest if square <= longest else square  # passes a NaN on
    return log(longest) / 2


@inline
def normalise(frame: np.ndarray, k: int) -> float:
    """Scale column `k` to length 1, and return its length, whose square need not fit in a float."""
    largest = square = 0.0
    for i in range(len(frame)):
        largest += abs(frame[i, k])
    if largest == 0.0:
        return 0.0
    for i in range(len(frame)):
        frame[i, k] /= largest
        square += frame[i, k] * frame[i, k]
    for i in range(len(frame)):
        frame[i, k] /= math.sqrt(square)
    return largest * math.sqrt(square)


@inline
def orthonormalise(frame: np.ndarray, sums: np.ndarray) -> None:
    """Apply Gram-Schmidt to the columns, and add the log of each one's length to `sums`.

    That is −∞ for a column of which nothing but rounding errors is left.
    """
    size = len(frame)
    for k in range(size):
        removed = 0.0
        for j in range(k):
            overlap = 0.0
            for i in range(size):
                overlap += frame[i, j] * frame[i, k]
            for i in range(size):
                frame[i, k] -= overlap * frame[i, j]
            removed += abs(overlap)
        length = normalise(frame, k)
        sums[k] += -math.inf if length < 1e-14 * removed else log(length)
