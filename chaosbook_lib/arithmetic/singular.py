"""Singular values. LAPACK's last bits would depend on the CPU."""

import math

import numpy as np

from .compiled import inline, kernel, subroutine
from .portable import log


@inline
def _dot(matrix: np.ndarray, i: int, j: int) -> float:
    total = 0.0
    for k in range(matrix.shape[1]):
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
                    for k in range(matrix.shape[1]):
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


@kernel
def log_largest_singular_values(matrices: np.ndarray, result: np.ndarray) -> None:
    """Do the same for each of `matrices`, and fill in `result`."""
    for n in range(len(matrices)):
        result[n] = log_largest_singular_value(matrices[n])
