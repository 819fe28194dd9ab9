"""Stagger-and-step: a pseudo-orbit that stays near the chaotic saddle for as long as one likes."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..arithmetic.portable import exp, log
from ..orbits.engine import Engine
from ..systems.clock import counted
from ..systems.system import System, checked
from .search import find_long_orbit, random_direction

_BATCH = 32


class PseudoOrbit(NamedTuple):
    """The result of `stagger_and_step`."""

    states: np.ndarray
    #: The length of the push that each state received, which is 0 for most.
    pushes: np.ndarray


def stagger_and_step(
    system: System,
    steps: float,
    lifetime: float,
    *,
    largest: float = 1e-8,
    trials: float = 1e6,
    seed: int | None = None,
) -> PseudoOrbit:
    """Follow the map, and push the state a little whenever its t_e falls below `lifetime`.

    This is the method of Sweet, Nusse and Yorke. Pushes of log-uniform length are tried until one
    restores the lifetime.

    Parameters
    ----------
    steps
        The result has `steps` + 1 states. For a flow it is a time, and the states are `dt` apart.
    lifetime
        It must be long enough for a push of `largest` to grow to the size of the domain, and
        short enough for one of 10⁻¹⁵ not to.
    largest
        The longest push, as a fraction of the domain.
    trials
        How many pushes to try at one state. If none works, the pseudo-orbit ends with a warning.
    """
    system = checked(system, leak_for="stagger-and-step")
    steps, lifetime = (
        counted(system, "steps", steps, 0),
        counted(system, "lifetime", lifetime, 2, 2**22),
    )
    largest, trials = checks.real("largest", largest, 1e-15, 1), checks.count("trials", trials, 1)
    checks.storable("steps", (steps + 1) * system.dimension)
    seed = checks.seed_of(seed)
    rng, engine = np.random.default_rng([seed, 1]), Engine(system)
    unit = system.step_time
    first = find_long_orbit(system, lifetime * unit, "log-uniform", trials=trials, seed=seed)
    x, left = np.array(first.x, ndmin=2), round(first.escape_time / unit)
    states: list[np.ndarray] = []
    pushes: list[float] = []
    while len(states) <= steps:
        push = 0.0
        if left < lifetime:
            x, left, push = _stagger(engine, x, lifetime, largest, trials, rng)
            if left < lifetime:
                message = f"no push restored the lifetime after {len(states)} states"
                warnings.warn(message, checks.SamplingWarning, stacklevel=2)
                break
        states.append(x[0].copy())
        pushes.append(push)
        engine.advance(x, 1)
        left -= 1
    path = np.array(states).reshape(-1, system.dimension)
    return PseudoOrbit(path[:, 0] if system.dimension == 1 else path, np.array(pushes))


def _stagger(
    engine: Engine, x: np.ndarray, lifetime: int, largest: float, trials: int, rng: Any
) -> tuple[np.ndarray, int, float]:
    dimension = engine.system.dimension
    for _ in range(0, trials, _BATCH):
        lengths = np.array([largest * exp(u * log(1e-15 / largest)) for u in rng.random(_BATCH)])
        offsets = np.array([length * random_direction(dimension, rng) for length in lengths])
        pushed = engine.displaced(np.repeat(x, _BATCH, axis=0), offsets)
        times = engine.advance(pushed.copy(), 2 * lifetime)
        if (good := np.flatnonzero(times >= lifetime)).size:
            return pushed[good[:1]], int(times[good[0]]), float(lengths[good[0]])
    return x, 0, 0.0
