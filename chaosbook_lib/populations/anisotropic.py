"""Metropolis-Hastings moves of the start, with a length of its own for each direction."""

import math
from dataclasses import dataclass

import numpy as np

from ..arithmetic.compiled import inline, kernel
from ..arithmetic.portable import exp, log, normal
from ..arithmetic.tuples import State, loaded
from ..heartbeat import NO_LIMIT, afford
from ..orbits.batches import EXACT
from ..orbits.passage import Dither, propagate
from ..systems.system import blank_state, compiled_rule
from ..tracing.rule import Rule, set_identity
from .cohort import Orbits
from .engines import Engine

#: The typical push, as a fraction of the domain. Every other one, at random, is half as long.
_PUSH = 0.6
#: The accepted moves after which a copy has largely forgotten its parent.
_ACCEPTED, _MOST_MOVES = 3, 12


@dataclass(frozen=True)
class Anisotropic:
    """Move each start so that the orbit's last state before t shifts by a fair part of the domain.

    Copies then part at once, however quickly the map empties. With J the Jacobian up to that state,
    the step is Gaussian with the inverse covariance JᵀJ + ‖J‖. The second term limits the step
    along the thin sheet of long-lived starts, which is curved.
    """

    def moves(self, acceptance: float) -> int:
        """Return how many moves each orbit should get."""
        return min(math.ceil(_ACCEPTED / max(acceptance, 0.01)), _MOST_MOVES)

    def choose(self, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Move every orbit."""
        return np.ones(len(repeats), bool)

    def renew(self, engine: Engine, orbits: Orbits, time: int, rng: np.random.Generator) -> float:
        """Try one move on every orbit, in place. Return the share accepted."""
        sizes = np.ldexp(
            _PUSH / math.sqrt(engine.system.dimension), -rng.integers(2, size=orbits.size)
        )
        steps = np.empty(orbits.anchor.shape)
        forth = _log_densities(engine, orbits.anchor, time, sizes, steps, True, rng)
        starts = engine.displaced(orbits.anchor, steps)
        front = starts.copy()
        rows = np.flatnonzero(engine.advance(front, time) == time)
        back = _log_densities(engine, starts[rows], time, sizes[rows], steps[rows], False, rng)
        rows = rows[_accepted(back - forth[rows], rng)]
        orbits.anchor[rows], orbits.front[rows] = starts[rows], front[rows]
        return len(rows) / orbits.size


def _log_densities(
    engine: Engine,
    starts: np.ndarray,
    time: int,
    sizes: np.ndarray,
    steps: np.ndarray,
    draw: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Return ln g of each start's step, up to a constant. With `draw`, fill in `steps` first."""
    system, result = engine.system, np.empty(len(starts))
    rule, like = compiled_rule(system), blank_state(system)
    chunk = system.program.slice(None, tangent=True) // (time + 1) + 1
    afford(len(starts) * time)
    for first in range(0, len(starts), chunk):
        rows = (array[first : first + chunk] for array in (starts, sizes, steps, result))
        engine.spend(_shaped(rule, like, EXACT, time - 1, draw, rng, *rows))
    return result


@kernel
def _accepted(log_ratios: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    result = np.empty(len(log_ratios), np.bool_)
    for n in range(len(result)):
        result[n] = rng.random() < exp(min(log_ratios[n], 0.0))
    return result


@kernel
def _shaped(
    rule: Rule,
    like: State,
    noise: Dither,
    time: int,
    draw: bool,
    rng: np.random.Generator,
    starts: np.ndarray,
    sizes: np.ndarray,
    steps: np.ndarray,
    log_densities: np.ndarray,
) -> int:
    size, work = len(like), 0
    frame, root = np.empty((size, size)), np.empty((size, size))
    for n in range(len(starts)):
        set_identity(frame)
        work += (
            1
            + propagate(
                rule, loaded(like, starts[n]), frame, time, True, True, NO_LIMIT, noise
            ).work
        )
        _factorise(rule, frame, root)
        step, total = steps[n], 0.0
        for i in range(size - 1, -1, -1):  # root · step is a standard normal push, times the size
            push = 0.0
            for k in range(i + 1, size):
                push += root[i, k] * step[k]
            if draw:
                step[i] = (sizes[n] * normal(rng) - push) / root[i, i]
            push = (push + root[i, i] * step[i]) / sizes[n]
            total += log(root[i, i]) - push * push / 2
        log_densities[n] = total
    return work


@inline
def _factorise(rule: Rule, frame: np.ndarray, root: np.ndarray) -> None:
    """Fill the upper triangle of `root` with the Cholesky factor of JᵀJ + ‖J‖, in units of the box.

    Any factor that depends on the start alone keeps the move exact, so rounding does no harm.
    """
    size, (lower, upper, _), square = len(frame), rule.box, 0.0
    for i in range(size):
        for k in range(size):
            frame[i, k] *= (upper[k] - lower[k]) / (upper[i] - lower[i])
            square += frame[i, k] * frame[i, k]
    if not square < math.inf:
        set_identity(frame)
        square = 1.0
    floor = max(math.sqrt(square), 1.0)
    for i in range(size):
        for k in range(i, size):
            entry = 0.0
            for j in range(size):
                entry += frame[j, i] * frame[j, k]
            for j in range(i):
                entry -= root[j, i] * root[j, k]
            root[i, k] = (
                math.sqrt(max(entry, 1e-14 * square) + floor) if k == i else entry / root[i, i]
            )
