"""Metropolis-Hastings moves of the start, with a length of its own for each direction."""

import math
from dataclasses import dataclass

import numpy as np

from ..arithmetic.portable import log, normal
from ..heartbeat import beat
from ..orbits.engine import Engine
from ..systems.system import System
from ..tracing.program import MOST_MATRIX_AXES
from .cohort import Orbits
from .move import Move

#: The typical push, as a fraction of the domain. Every other one, at random, is half as long.
_PUSH = 0.6
#: The accepted moves after which a copy has largely forgotten its parent.
_ACCEPTED, _MOST_MOVES = 3, 12
#: The most entries of matrices to hold at once, so that they stay in the CPU's cache.
_MOST_ENTRIES = 2**17


@dataclass(frozen=True)
class Anisotropic(Move):
    """Move each start so that the orbit's last state before t shifts by a fair part of the domain.

    Copies then part at once, however quickly the map empties. With J the Jacobian up to that state,
    the step is Gaussian with the inverse covariance JᵀJ + ‖J‖. The second term limits the step
    along the thin sheet of long-lived starts, which is curved.
    """

    def check(self, system: System) -> str | None:
        if system.program.large:
            return f"a Jacobian of at most {MOST_MATRIX_AXES} axes"
        return "starts that cover its domain" if system.starts_from_leak else None

    def moves(self, acceptance: float) -> int:
        return min(math.ceil(_ACCEPTED / max(acceptance, 0.01)), _MOST_MOVES)

    def renew(self, engine: Engine, orbits: Orbits, time: int, rng: np.random.Generator) -> float:
        accepted, most = 0, _MOST_ENTRIES // engine.system.dimension**2
        for first in range(0, orbits.size, most):
            part = Orbits(*(array[first : first + most] for array in orbits))
            accepted += _move(engine, part, time, rng)
        return accepted / orbits.size


def _move(engine: Engine, orbits: Orbits, time: int, rng: np.random.Generator) -> int:
    """Move some orbits in place, and return how many were accepted. Arrays end in their axis."""
    size = engine.system.dimension
    scales = np.ldexp(_PUSH / math.sqrt(size), -rng.integers(2, size=orbits.size))
    root, pushes = _root(engine, orbits.anchor, time), normal(rng, (size, orbits.size))
    steps = pushes * scales
    for i in reversed(range(size)):  # solve root · step = scale · push
        steps[i] /= root[i, i]
        steps[:i] -= root[:i, i] * steps[i]
    forth, starts = _log_density(root, pushes), engine.displaced(orbits.anchor, steps.T)
    front = starts.copy()
    rows = np.flatnonzero(engine.advance(front, time) == time)
    root = _root(engine, starts[rows], time)
    pushes = sum(root[:, k] * steps[k, rows] for k in range(size)) / scales[rows]
    rows = rows[log(1 - rng.random(len(rows))) < _log_density(root, pushes) - forth[rows]]
    orbits.anchor[rows], orbits.front[rows] = starts[rows], front[rows]
    return len(rows)


def _log_density(root: np.ndarray, pushes: np.ndarray) -> np.ndarray:
    """Return ln g of each step, up to a constant."""
    return np.asarray(sum(log(root.diagonal().T) - pushes * pushes / 2))


def _root(engine: Engine, starts: np.ndarray, time: int) -> np.ndarray:
    """Return the upper Cholesky factor of JᵀJ + ‖J‖ for each start, in units of the box.

    Any factor that depends on the start alone keeps the move exact, so rounding does no harm.
    NumPy's own products and factors would round by the CPU.
    """
    size, box = engine.system.dimension, engine.system.box
    widths = np.subtract(box.upper, box.lower)
    doublings, columns = engine.jacobians_over(starts, time - 1)
    with np.errstate(all="ignore"):
        columns = np.ldexp(columns * (widths[:, None] / widths)[..., None], doublings)
        square = (columns * columns).sum(axis=0).sum(axis=0)
    lost = ~(square < 1e300)
    columns[..., lost], square[lost] = np.eye(size)[..., None], 1.0
    floor, root = np.maximum(np.sqrt(square), 1.0), np.zeros_like(columns)
    for i in range(size):
        known = (root[:i, i, None] * root[:i, i:]).sum(axis=0)
        row = (columns[i] * columns[i:]).sum(axis=1) - known
        root[i, i] = np.sqrt(np.maximum(row[0], 1e-14 * square) + floor)
        root[i, i + 1 :] = row[1:] / root[i, i]
    beat(0)
    return root
