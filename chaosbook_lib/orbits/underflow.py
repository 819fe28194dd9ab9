"""Stretches that float64 loses: a slope of e⁻⁸⁰⁰ is not 0, nor is what rounding cancels."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import gmpy2
import numpy as np

from ..arithmetic.singular import log_largest_singular_value
from ..arithmetic.tuples import State
from ..systems.plain import precise_rule
from ..systems.system import System
from .engine import Engine

_BITS = 2400
#: After this many orbits whose slope is truly 0, the rest are taken to be like them.
_PATIENCE = 4


def repair(system: System, results: np.ndarray, compute: Callable[[int], Any]) -> None:
    """Replace each row of `results` that is not finite by ``compute(row)``, unless that is None."""
    lost = np.flatnonzero(~np.isfinite(results.reshape(len(results), results[:1].size)).all(axis=1))
    repaired = False
    for tries, row in enumerate(lost.tolist() if system.any_precision else ()):
        if tries >= _PATIENCE and not repaired:
            return
        with gmpy2.context(precision=_BITS):
            if (value := compute(row)) is not None:
                results[row], repaired = value, True


def log_stretch(system: System, x: np.ndarray, frame: np.ndarray, t: int) -> float | None:
    """Return the log of the largest stretch of `frame` along the float64 orbit of `x`, if any."""
    with gmpy2.context(precision=64):
        rule, product = precise_rule(system.dynamics), frame * gmpy2.mpfr(1)
        for state in itertools.islice(_float_orbit(system, x), t):
            rule.push(state, product)
            if not 0 < np.abs(product).sum() < np.inf:
                return None
        return log_norm(product)


def log_norm(matrix: np.ndarray) -> float:
    """Return the log of the largest singular value of a matrix of gmpy2 numbers."""
    if (size := np.abs(matrix).max()) == 0:
        return -np.inf
    return float(gmpy2.log(size) + log_largest_singular_value((matrix.T / size).astype(float)))


def log_lengths(system: System, x: np.ndarray, t: int) -> np.ndarray | None:
    """Return the sums of Gram-Schmidt's logarithms on that orbit, unless a Jacobian is singular."""
    rule, frame = precise_rule(system.dynamics), np.eye(len(x), dtype=object) * gmpy2.mpfr(1)
    sums = np.zeros(len(x))
    for state in itertools.islice(_float_orbit(system, x), t):
        rule.push(state, frame)
        for k, column in enumerate(frame.T):
            overlaps = column.dot(frame[:, :k])
            column -= frame[:, :k].dot(overlaps)
            length = gmpy2.sqrt(column.dot(column))
            if not np.abs(overlaps).sum() * gmpy2.exp2(64 - _BITS) < length < np.inf:
                return None
            column /= length
            sums[k] += float(gmpy2.context(precision=64).log(length))
    return sums


def loses_slopes(system: System) -> bool:
    """Tell whether, somewhere in the domain, float64 makes 0 or NaN of a slope that is neither."""
    if not system.any_precision or system.program.large:
        return False
    points, unit = system.program.probes, np.eye(system.dimension)
    sizes = np.abs(system.program.jacobians_at(points)).sum(axis=(1, 2))
    lost = points[~((sizes > 0) & (sizes < np.inf))]
    return any(log_stretch(system, x, unit, 1) is not None for x in lost[:16])


def _float_orbit(system: System, x: np.ndarray) -> Iterator[State]:
    yield tuple(map(gmpy2.mpfr, x.tolist()))
    for steps in (2 ** min(n, 12) for n in itertools.count()):
        path = Engine(system).paths(x[None], steps)[0]
        yield from (tuple(map(gmpy2.mpfr, state)) for state in path[1:].tolist())
        x = path[-1]
