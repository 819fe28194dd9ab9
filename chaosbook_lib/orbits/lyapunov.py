"""Jacobians, and the stretch that they add up to."""

from typing import Any

import gmpy2
import numpy as np

from .. import checks
from ..arithmetic.compiled import kernel
from ..arithmetic.portable import log
from ..arithmetic.singular import normalise, orthonormalise
from ..arithmetic.tuples import State, loaded, store
from ..systems.states import read_states, read_vectors
from ..systems.system import System, blank_state, checked, compiled_rule
from ..systems.watch import Watch
from ..tracing.rule import Rule, push, set_identity, step
from . import batches, precisely, underflow


def ftle(system: System, x: Any, t: float, bits: Any = None, *, direction: Any = None) -> Any:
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
        A tangent vector, or one for each state, whose stretch is taken instead.
    """
    bits = precisely.checked_bits(checked(system, replayed_by=_slopes_for(system)), bits)
    t = checks.count("t", t, 1)
    states = read_states(system, x, exact=bits is not None)
    frames = _frames(system, len(states.rows), direction, exact=bits is not None)
    (watch := Watch.of_call(system, through_leak=True)).orbits_of(states.rows, t)
    if bits is None:
        ends = states.rows.copy()
        stretches = batches.log_stretches(system, ends, frames.copy(), t)
        underflow.repair(
            system, stretches, lambda n: underflow.log_stretch(system, states.rows[n], frames[n], t)
        )
        watch.ends(ends, t)
        batches.warn_if_collapsed(system, states.rows, ends, t)
    else:
        pairs = zip(states.rows, frames, strict=True)
        stretches = np.array(
            [_precise_stretch(system, row, frame, t, bits) for row, frame in pairs]
        )
    if not (stretches < np.inf).all():
        raise ValueError(f"t = {t} is too long: an orbit or its Jacobian left the range of float64")
    return states.shaped(stretches / t)


def lyapunov_spectrum(system: System, x: Any, t: float) -> np.ndarray:
    """Return all Lyapunov exponents over `t` steps from `x`, largest first. The leak is ignored.

    A frame of tangent vectors is carried along, and made orthonormal again after every step. The
    exponents are the mean logarithms of the factors taken out. They approach their limits as 1/t
    at best, and their sum is the mean of ``ln |det J|``.

    Parameters
    ----------
    x
        One state, for d exponents, or n states, for an (n, d) array.
    """
    states = read_states(checked(system, replayed_by=_slopes_for(system)), x)
    t, rule, like = checks.count("t", t, 1), compiled_rule(system), blank_state(system)
    ends, sums = states.rows.copy(), np.zeros(states.rows.shape)
    (watch := Watch.of_call(system, through_leak=True)).orbits_of(states.rows, t)
    most = system.program.slice(None, tangent=True)
    for state, total in zip(ends, sums, strict=True):
        frame = np.eye(system.dimension)
        for done in range(0, t, most):
            _orthonormal_steps(rule, like, state, frame, min(most, t - done), total)
    underflow.repair(system, sums, lambda n: underflow.log_lengths(system, states.rows[n], t))
    watch.ends(ends, t)
    if not (np.isfinite(ends).all() and (sums < np.inf).all()):
        raise ValueError(f"t = {t} is too long: an orbit or its Jacobian left the range of float64")
    batches.warn_if_collapsed(system, states.rows, ends, t)
    return states.shaped(-np.sort(-sums, axis=1) / t)


def jacobian(system: System, x: Any) -> Any:
    """Return the matrix ∂F_i/∂x_j at each state, in float64. For a 1D map, return the slope."""
    states = read_states(checked(system, replayed_by=_slopes_for(system)), x)
    Watch.of_call(system, through_leak=True).check(states.rows)
    result = _jacobians(compiled_rule(system), blank_state(system), states.rows)
    return states.shaped(result[:, 0, 0] if system.dimension == 1 else result)


def stretch_history(system: System, path: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """Return ln(stretch) of the unit vector `direction` at each of the float64 states in `path`."""
    frame = np.array(direction, dtype=float).reshape(-1, 1)
    return _history(compiled_rule(system), blank_state(system), path, frame)


def _slopes_for(system: Any) -> str | None:
    """Name the use that needs a deterministic rule, unless its Jacobian was given."""
    return None if isinstance(system, System) and system.program.rows else "finite differences"


def _frames(system: System, size: int, direction: Any, exact: bool) -> np.ndarray:
    """Return, for each state, a matrix whose columns are the unit vectors to stretch."""
    dimension = system.dimension
    frames = np.zeros((size, dimension, dimension), object if exact else float)
    if direction is None:
        frames[:] = np.eye(dimension, dtype=int)
        return frames
    vectors = read_vectors(system, direction, exact=exact, name="direction").rows
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    if len(vectors) not in (1, size) or (largest == 0).any():
        raise ValueError("direction must be one non-zero vector, or one for each state")
    vectors = vectors / largest
    frames[:, :, 0] = vectors
    lengths = np.sqrt((vectors.astype(float) ** 2).sum(axis=1))[:, None, None]
    return frames / (np.vectorize(gmpy2.mpq, otypes=[object])(lengths) if exact else lengths)


def _precise_stretch(system: System, x: Any, frame: np.ndarray, t: int, bits: Any) -> float:
    def compute() -> tuple[Any, list[State]]:
        rule, product = system.program.precise(), frame * gmpy2.mpfr(1)
        for _, state in zip(range(t), precisely.states_from(system, x), strict=False):
            rule.push(state, product)
        return underflow.log_norm(product), [state]

    return precisely.settled(system, x, bits, compute)[0]


@kernel
def _jacobians(rule: Rule, like: State, states: np.ndarray) -> np.ndarray:
    result = np.empty((len(states), len(like), len(like)))
    for n in range(len(states)):
        set_identity(result[n])
        push(rule, loaded(like, states[n]), result[n])
    return result


@kernel
def _history(rule: Rule, like: State, path: np.ndarray, frame: np.ndarray) -> np.ndarray:
    result = np.zeros(len(path))
    for t in range(1, len(path)):
        push(rule, loaded(like, path[t - 1]), frame)
        result[t] = result[t - 1] + log(normalise(frame, 0))
    return result


@kernel
def _orthonormal_steps(
    rule: Rule, like: State, state: np.ndarray, frame: np.ndarray, steps: int, sums: np.ndarray
) -> None:
    x = loaded(like, state)
    for _ in range(steps):
        push(rule, x, frame)
        x = step(rule, x)
        orthonormalise(frame, sums)
    store(x, state)
