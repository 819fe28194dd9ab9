"""Orbits, and the points they come from."""

import itertools
import warnings
from typing import Any

import gmpy2
import numpy as np

from .. import checks
from ..arithmetic import precise
from ..arithmetic.tuples import State
from ..hints import Points
from ..systems.clock import checked_time, dividing, in_steps
from ..systems.plain import precise_rule
from ..systems.starts import Starts, with_starts
from ..systems.states import States, read_states
from ..systems.system import System, checked
from ..systems.watch import Watch
from . import precisely
from .burn_in import burn_in_notes
from .collapse import warn_if_collapsed
from .engine import Engine, orbit_lost

#: The steps that `starts` spends on checking a burn-in, for each way that a rule may run.
_LOOK = {"traced": 2**26, "compiled": 2**23, "python": 2**19}


def orbit(
    system: System, x: Points, steps: float, bits: precise.Bits = None, *, seed: int | None = None
) -> np.ndarray:
    """Return x, F(x), …: `steps` + 1 states. The leak is ignored.

    For a flow `steps` is a time, and the states are at even steps of at most `dt`, from 0 to that.

    Parameters
    ----------
    x
        One state, or n of them. The result has the shape (steps + 1, d) or (n, steps + 1, d),
        without the last axis for a 1D map.
    bits
        None for float64. A number of bits, or "auto", gives an array of mpmath numbers.
    seed
        For the noise of a rule that has any.
    """
    bits = precisely.checked_bits(checked(system), bits)
    states = read_states(system, x, exact=bits is not None)
    system, steps = whole_steps(system, steps)
    result = orbit_rows(system, states, steps, bits, seed)
    Watch.of_call(system, through_leak=True).check(result[:, :-1].reshape(-1, system.dimension))
    if bits is None:
        warn_if_collapsed(system, states.rows, result[:, -1], result.shape[1] - 1)
    else:
        result = precise.as_mpmath_array(result)
    return states.shaped(result[..., 0] if system.dimension == 1 else result)


def whole_steps(system: System, steps: float) -> tuple[System, int]:
    """Check the length of a path. For a flow it is a time, which the steps are made to divide."""
    if not system.is_flow:
        return system, checks.count("steps", steps)
    system = dividing(system, time := checked_time(system, "steps", steps))
    return system, round(in_steps(system, time))


def orbit_rows(
    system: System, states: States, steps: int, bits: precise.Bits, seed: int | None = None
) -> np.ndarray:
    """Return an (n, steps + 1, d) array of floats or gmpy2 numbers."""
    shape = (len(states.rows), steps + 1, system.dimension)
    # A number in arbitrary precision takes the room of some 16 floats, plus its digits.
    room = 1 if bits is None else 16 + (256 if isinstance(bits, str) else bits) // 64
    checks.storable("steps", shape[0] * shape[1] * shape[2] * room)
    if bits is None:
        engine = Engine(system)
        if seed is not None:
            engine.seed_noise(checks.seed_of(seed))
        paths = engine.paths(states.rows, steps, timed=system.is_flow)
        if system.is_flow and not np.isfinite(paths[:, -1]).all():
            raise ValueError(orbit_lost(system))
        return paths
    result = np.empty(shape, object)
    for x, row in zip(states.rows, result, strict=True):
        row[:] = _precise_orbit(system, x, steps, bits)
    return result


def _precise_orbit(system: System, x: Any, steps: int, bits: precise.Bits) -> list[State]:
    def compute() -> tuple[int, list[State]]:
        return steps, list(itertools.islice(precisely.states_from(system, x), steps + 1))

    return precisely.settled(system, x, bits, compute)[1]


def starts(
    system: System, size: float, seed: int | None = None, *, starts: Starts | None = None
) -> np.ndarray:
    """Draw `size` float64 states from the system's starting ensemble, or from `starts`."""
    size, system = checks.count("size", size), with_starts(system, starts)
    checks.storable("size", size * system.dimension)
    engine, seed = Engine(system), checks.seed_of(seed)
    work = max(_LOOK[system.path], 2**9 * (system.ensemble.burn_in or 0))
    for note in burn_in_notes(system, work):
        warnings.warn(note, checks.SamplingWarning, stacklevel=2)
    engine.seed_noise(seed)
    states = engine.draw(size, np.random.default_rng(seed))[:, : system.dimension]
    return states[:, 0] if system.dimension == 1 else states


def pull_back(system: System, x: Points, itinerary: str, bits: int = 256) -> Points:
    """Return the start whose orbit follows `itinerary` and then arrives at `x`.

    Inverse branches contract, so this builds orbits that no search would find.

    Parameters
    ----------
    system
        A built-in 1D map.
    itinerary
        "L" or "R" for each step, in the order of time: the branch that the orbit is on.
    bits
        The precision of the work, and of the mpmath number returned.
    """
    if checked(system).branches != 2:
        raise ValueError(
            f"system must have a left and a right inverse branch; {system!r} lacks them"
        )
    if not isinstance(itinerary, str) or set(itinerary) - set("LR"):
        raise ValueError(f'itinerary must be a string of "L" and "R", not {itinerary!r}')
    states = read_states(system, x, exact=True)
    with gmpy2.context(precision=checks.count("bits", bits, 8, precise.MAX_BITS)):
        rule, points = precise_rule(system.dynamics), [(gmpy2.mpfr(row[0]),) for row in states.rows]
        for symbol in reversed(itinerary):
            points = [rule.preimage(point, "LR".index(symbol)) for point in points]
            if not all(0 <= point[0] <= 1 for point in points):
                raise ValueError("itinerary must be one that an orbit can follow to x")
    return states.shaped(precise.as_mpmath_array([point[0] for point in points]))
