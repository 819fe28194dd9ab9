"""Jacobians, and the stretch that they add up to."""

import math
from typing import Any

import gmpy2
import numpy as np

from .. import checks
from ..arithmetic.compiled import kernel
from ..arithmetic.portable import log
from ..arithmetic.precise import Bits
from ..arithmetic.tuples import State
from ..hints import Points
from ..systems.clock import checked_time, in_steps
from ..systems.plain import precise_rule
from ..systems.states import read_states, unit_vectors
from ..systems.system import System, require_matrices, with_slopes
from ..systems.watch import Watch
from . import operations, precisely, underflow
from .collapse import warn_if_collapsed
from .engine import Engine
from .stepping import Tracker
from .trackers import Spectrum, Stretch

#: The most numbers that the orbits of one call carry at once.
_MOST_CARRIED = 2**22


def ftle(
    system: System, x: Points, t: float, bits: Bits = None, *, direction: Points | None = None
) -> float | np.ndarray:
    """Return the finite-time Lyapunov exponent λ_t = ln(stretch)/t. The leak is ignored.

    The stretch is the largest singular value of the Jacobian of F^t. It is 0, and λ_t = −∞, for
    an orbit through a point of zero slope.

    Parameters
    ----------
    x
        One state, for a float, or n states, for an array of them.
    bits
        None for float64, a number of bits, or "auto" to raise them until the answer is settled.
    direction
        A tangent vector, or one for each state, whose stretch is taken instead. A system of more
        than 64 axes needs one.
    """
    bits = precisely.checked_bits(with_slopes(system), bits)
    steps = in_steps(system, t := checked_time(system, "t", t, 1))
    states = read_states(system, x, exact=bits is not None)
    frames = _directions(system, len(states.rows), direction, exact=bits is not None)
    (watch := Watch.of_call(system, through_leak=True)).orbits_of(states.rows, steps)
    if bits is None:
        ends, stretches = states.rows.copy(), np.empty(len(frames))
        for part in _parts(len(ends), frames[:1].size):
            stretches[part] = Engine(system).stretched(ends[part], steps, frames[part])
        underflow.repair(
            system,
            stretches,
            lambda n: underflow.log_stretch(system, states.rows[n], frames[n].T, steps),
        )
        watch.ends(ends, steps)
        warn_if_collapsed(system, states.rows, ends, steps)
    else:
        pairs = zip(states.rows, frames, strict=True)
        stretches = np.array(
            [_precise_stretch(system, row, frame.T, steps, bits) for row, frame in pairs]
        )
    if not (stretches < np.inf).all():
        raise ValueError(f"t = {t} is too long: an orbit or its Jacobian left the range of float64")
    return states.shaped(stretches / t)


def lyapunov_spectrum(system: System, x: Points, t: float) -> np.ndarray:
    """Return all Lyapunov exponents from `x` until `t`, largest first. The leak is ignored.

    A frame of tangent vectors is carried along, and made orthonormal again after every step. The
    exponents are the mean logarithms of the factors taken out. They approach their limits as 1/t
    at best, and their sum is the mean of ``ln |det J|``.

    Parameters
    ----------
    x
        One state, for d exponents, or n states, for an (n, d) array.
    """
    states = read_states(with_slopes(system), x)
    require_matrices(system, "a spectrum", ": ftle with a direction gives the largest exponent")
    steps, size = in_steps(system, t := checked_time(system, "t", t, 1)), system.dimension
    ends, sums = states.rows.copy(), np.zeros(states.rows.shape)
    (watch := Watch.of_call(system, through_leak=True)).orbits_of(states.rows, steps)
    spectrum = Spectrum(size)
    first: dict[Tracker, np.ndarray] = {spectrum: spectrum.start()}
    for part in _parts(len(ends), size * size):
        passage = Engine(system).follow(
            ends[part], steps, first, leaks=False, finite=system.is_flow
        )
        sums[part] = spectrum.log_products(passage.carried[0])
    underflow.repair(system, sums, lambda n: underflow.log_lengths(system, states.rows[n], steps))
    watch.ends(ends, steps)
    if not (np.isfinite(ends).all() and (sums < np.inf).all()):
        raise ValueError(f"t = {t} is too long: an orbit or its Jacobian left the range of float64")
    warn_if_collapsed(system, states.rows, ends, steps)
    return states.shaped(-np.sort(-sums, axis=1) / t)


def jacobian(system: System, x: Points) -> float | np.ndarray:
    """Return the matrix ∂F_i/∂x_j at each state, in float64. For a 1D map, return the slope.

    For a flow, F is the integrator's step from the time 0.
    """
    states = read_states(with_slopes(system), x)
    Watch.of_call(system, through_leak=True).check(states.rows)
    require_matrices(system, "a Jacobian")
    checks.storable("x", len(states.rows) * (size := system.dimension) ** 2)
    result = Engine(system).apply(operations.jacobian, states.rows)[1].T.reshape(-1, size, size)
    return states.shaped(result[:, 0, 0] if size == 1 else result)


def stretch_history(system: System, path: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Return ln(stretch) of the unit vector `direction` at each of the float64 states in `path`."""
    if system.program.large:  # no Jacobian can be stored, so the steps are taken one by one
        engine, stretch = Engine(system), Stretch(1, system.dimension)
        carried = [stretch.start(direction)]
        for x in path[:-1]:
            carried += engine.follow(x[None].copy(), 1, {stretch: carried[-1]}, leaks=False).carried
        return engine.log_stretches(stretch, np.hstack(carried))
    result, vector = np.zeros(len(path)), np.array(direction, dtype=float)
    for part in _parts(len(path) - 1, len(vector) ** 2):
        entries = Engine(system).apply(operations.jacobian, path[:-1][part])[1]
        _carry(np.ascontiguousarray(entries.T), vector, result[1:][part])
    return np.cumsum(result)


@kernel
def _carry(jacobians: np.ndarray, vector: np.ndarray, logs: np.ndarray) -> None:
    """Multiply `vector` by each flattened matrix, and fill in the log of each factor of growth."""
    size, image = len(vector), vector.copy()
    for t in range(len(logs)):
        largest = square = 0.0
        for i in range(size):
            image[i] = 0.0
            for j in range(size):
                image[i] += jacobians[t, i * size + j] * vector[j]
            largest = max(largest, abs(image[i]))
        for i in range(size):
            square += (image[i] / largest) * (image[i] / largest)
        length = largest * math.sqrt(square) if largest else 0.0
        for i in range(size):
            vector[i] = image[i] / length if length else 0.0
        logs[t] = log(length)


def _parts(size: int, numbers: int) -> list[slice]:
    most = _MOST_CARRIED // max(numbers, 1)
    return [slice(first, first + most) for first in range(0, size, most)]


def _directions(system: System, size: int, direction: Any, exact: bool) -> np.ndarray:
    """Return, for each state, the rows of unit vectors to stretch."""
    if direction is None:
        require_matrices(system, "the largest stretch", ": give a direction")
        frames = np.eye(system.dimension, dtype=object if exact else float)
    else:
        frames = unit_vectors(system, direction, size, exact)[:, None]
    return np.broadcast_to(frames, (size, *frames.shape[-2:]))


def _precise_stretch(system: System, x: Any, frame: np.ndarray, t: int, bits: Any) -> float:
    def compute() -> tuple[Any, list[State]]:
        rule, product = precise_rule(system.dynamics), frame * gmpy2.mpfr(1)
        for _, state in zip(range(t), precisely.states_from(system, x), strict=False):
            rule.push(state, product)
        return underflow.log_norm(product), [state]

    return precisely.settled(system, x, bits, compute)[0]
