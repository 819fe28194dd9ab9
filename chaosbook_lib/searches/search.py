"""Finding a long-lived orbit. A search keeps every improvement, so it is biased."""

import math
import warnings
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from .. import checks
from ..arithmetic import precise
from ..arithmetic.portable import LN2, exp, log, normal
from ..arithmetic.singular import log_largest_singular_values
from ..hints import Points
from ..orbits import precisely
from ..orbits.engine import Engine
from ..orbits.lyapunov import stretch_history
from ..orbits.paths import orbit_rows
from ..orbits.single import diameter
from ..systems.clock import counted
from ..systems.states import States, read_state
from ..systems.system import System, checked, require_matrices
from ..systems.watch import Watch

STEPS = ("lyapunov", "log-uniform", "adaptive", "anisotropic")
_GUARD_BITS = 96


class Search(NamedTuple):
    """The result of `find_long_orbit`."""

    #: The best start, in floats, or in mpmath numbers if `bits` was given.
    x: Points
    #: For a flow, it is rounded down to a whole step.
    escape_time: float
    #: The best escape time before the first trial, and after each one.
    history: np.ndarray
    #: The precision in which `escape_time` was computed, or None for float64.
    bits: int | None


class _Orbit(NamedTuple):
    x: tuple[Any, ...]
    time: int
    #: The states up to the escape, in float64.
    path: np.ndarray
    bits: int | None


def find_long_orbit(
    system: System,
    goal: float,
    step: str = "lyapunov",
    *,
    at_most: float | None = None,
    start: Points | None = None,
    bits: precise.Bits = None,
    trials: float = 1e5,
    seed: int | None = None,
    fraction: float = 0.5,
) -> Search:
    """Climb the escape-time landscape until t_e ≥ `goal`. A trial is kept unless t_e falls.

    Parameters
    ----------
    step
        "lyapunov" is the paper's: the length 1/stretch at t★, along the step's direction.
        "log-uniform" draws a length from all scales. "adaptive" grows the length by 10% when a
        trial is kept, and shrinks it when not. "anisotropic" moves along each stretched singular
        direction of the Jacobian by the inverse of its singular value, and needs float64.
    at_most
        Longer orbits are passed over. The default is 4 · goal.
    start
        Where to begin. By default it is drawn from the starting ensemble, which trials stay in.
    bits
        None for float64, a number of bits, or "auto" for as many as each orbit's stretch needs.
    trials
        When to give up, with a warning.
    fraction
        t★/t_e for the step "lyapunov". Half suits a heavy tail, and nearly 1 an exponential one.
    """
    bits = precisely.checked_bits(
        checked(system, leak_for="a search", replayed_by="a search"), bits
    )
    if system.dynamics.phased:
        raise ValueError(
            f"system must have no duration, and no field that takes the time, for a search; "
            f"survival with keep= finds the long orbits of {system!r}"
        )
    goal = counted(system, "goal", goal, 1, 2**22)
    at_most = 4 * goal if at_most is None else counted(system, "at_most", at_most, goal, 2**24)
    if checks.choice("step", step, STEPS) == "anisotropic" and bits is not None:
        raise ValueError('bits must be None for the step "anisotropic"')
    if step == "anisotropic":
        require_matrices(system, 'the step "anisotropic"')
    trials, rng = checks.count("trials", trials), np.random.default_rng(checks.seed_of(seed))
    fraction = checks.real("fraction", fraction, 0, 1, ends="[]")
    x = Engine(system).draw(1, rng)[0] if start is None else read_state(system, start, name="start")
    best = _evaluate(system, x, at_most, bits, 128)
    history, adaptive, unresolved = [best.time], log(diameter(system.box)), 0
    while best.time < goal and len(history) <= trials:
        direction, log_length = _draw_step(system, step, best, adaptive, fraction, rng)
        moved = _moved(system, best, direction, log_length, bits)
        kept = False
        if moved == best.x:
            unresolved += 1
        elif Engine(system).are_starts(np.array([moved], dtype=float))[0]:
            trial = _evaluate(system, moved, at_most + 1, bits, best.bits, best.time)
            kept = best.time <= trial.time <= at_most
            best = trial if kept else best
        widen = kept or moved == best.x
        adaptive = min(adaptive + (1 if widen else -1) * log(1.1), log(diameter(system.box)))
        history.append(best.time)
    Watch(system).check(best.path)
    if best.time < goal:
        limit = f"; {unresolved} steps were too short for the arithmetic" * (unresolved > 0)
        message = f"{trials} trials reached only t_e = {best.time * system.step_time}{limit}"
        warnings.warn(message, checks.SamplingWarning, stacklevel=2)
    found = np.array(best.x) if bits is None else precise.as_mpmath_array(best.x)
    times = np.array(history) * system.step_time
    return Search(found.item() if len(found) == 1 else found, times[-1].item(), times, best.bits)


def random_direction(dimension: int, rng: np.random.Generator) -> np.ndarray:
    """Draw a unit vector."""
    vector = np.array([normal(rng) for _ in range(dimension)])
    return vector / math.sqrt(math.fsum(vector**2))


def _draw_step(
    system: System,
    step: str,
    orbit: _Orbit,
    adaptive: float,
    fraction: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float]:
    """Return a vector, and the log of the factor by which to scale it."""
    direction, size = random_direction(system.dimension, rng), log(diameter(system.box))
    half_normal = log(abs(normal(rng)) * math.sqrt(math.pi / 2))
    if step == "adaptive":
        return direction, adaptive + half_normal
    if step == "log-uniform":
        return direction, size - rng.random() * (orbit.bits or 53) * LN2
    if step == "lyapunov":
        followed = orbit.path[: int(fraction * orbit.time) + 1]
        stretch = stretch_history(system, followed, direction)[-1]
        return direction, min(-stretch, size) + half_normal
    doublings, columns = Engine(system).jacobians_over(orbit.path[:1], orbit.time)
    frame, (largest,) = np.ascontiguousarray(columns.T), np.empty((1, 1))
    log_largest_singular_values(frame, largest)
    lengths = np.sqrt([math.fsum(row**2) for row in frame[0]])
    singular = lengths * exp(min(largest[0] + doublings[0] * LN2, 700.0)) / lengths.max()
    parts = [
        row / length * share / value
        for row, length, share, value in zip(frame[0], lengths, direction, singular, strict=True)
        if value > 1
    ]
    return (sum(parts[1:], parts[0]) if parts else direction), size + half_normal


def _moved(
    system: System, orbit: _Orbit, direction: np.ndarray, log_length: float, bits: Any
) -> tuple[Any, ...]:
    with gmpy2.context(precision=orbit.bits or 53):
        moved = []
        for value, part, lower, upper, periodic in zip(
            orbit.x, direction, *system.box, strict=True
        ):
            value = value + float(part) * gmpy2.exp(log_length)
            turns = gmpy2.floor((value - lower) / (upper - lower)) if periodic else 0
            moved.append(value - turns * (upper - lower))
    return tuple(map(float, moved)) if bits is None else tuple(moved)


def _evaluate(
    system: System, x: Any, max_time: int, bits: Any, guess: Any, to_beat: int = 0
) -> _Orbit:
    """Follow `x`. With "auto", an orbit that would be kept is redone until its bits suffice."""
    if bits is None:
        states = np.array([x], dtype=float)
        time = int(Engine(system).advance(states.copy(), max_time)[0])
        steps = time if time >= to_beat else 0
        path = orbit_rows(system, States(states, ()), steps, None)[0]
        return _Orbit(tuple(states[0].tolist()), time, path, None)
    precision = guess if bits == "auto" else bits
    while True:
        with gmpy2.context(precision=precision):
            x = tuple(map(gmpy2.mpfr, x))
            found = [(t, *map(float, s)) for t, s in precisely.until_escape(system, x, max_time)]
        time, path = int(found[-1][0]), np.array(found)[:, 1:].copy()
        if bits != "auto" or not to_beat <= time < max_time:
            return _Orbit(x, time, path, precision)
        stretch = stretch_history(system, path, np.full(system.dimension, 1.0)).max()
        needed = math.ceil(stretch / LN2) + _GUARD_BITS
        if needed <= precision:
            return _Orbit(x, time, path, precision)
        precision = min(needed + needed // 4, precise.MAX_BITS)
        bits = precision if precision == precise.MAX_BITS else bits
