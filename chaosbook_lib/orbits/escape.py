"""The escape time."""

import collections
import warnings
from typing import Any

import numpy as np

from .. import checks
from ..arithmetic.precise import Bits
from ..hints import Points
from ..systems.clock import checked_time, in_steps, in_time
from ..systems.states import read_states
from ..systems.system import System, checked
from ..systems.watch import Watch
from . import operations, precisely
from .collapse import warn_if_collapsed
from .engine import Engine

_DEFAULT_MAX_TIME = 2**20


def escape_time(
    system: System, x: Points, max_time: float | None = None, bits: Bits = None
) -> float | np.ndarray:
    """Return min(t_e, max_time), where t_e counts the steps until the orbit is in the leak.

    A start in the leak has t_e = 0. A result equal to `max_time` means "at least that long".
    A system with a time of its own gives floats in that time.

    Parameters
    ----------
    x
        One state, for an int, or n states, for an array of them.
    max_time
        Where to stop. If it is left out it is 2²⁰ steps, and reaching it gives a warning.
    bits
        None for float64, a number of bits, or "auto" to raise them until the answer is settled.
    """
    bits = precisely.checked_bits(checked(system, leak_for="an escape time"), bits)
    last = _DEFAULT_MAX_TIME * system.step_time
    last = last if max_time is None else checked_time(system, "max_time", max_time)
    limit = in_steps(system, last)
    states = read_states(system, x, exact=bits is not None)
    (watch := Watch.of_call(system)).orbits_of(states.rows, limit)
    if bits is None:
        ends = states.rows.copy()
        times = _float_times(system, ends, limit)
        watch.ends(ends[times == limit], limit)
        warn_if_collapsed(system, states.rows[times == limit], ends[times == limit], limit)
    else:
        times = np.array([_precise_time(system, row, limit, bits) for row in states.rows], np.int64)
    if max_time is None and (times == limit).any():
        message = f"orbits cut off at t = {last}: {(times == limit).sum()}; set max_time"
        warnings.warn(message, checks.SamplingWarning, stacklevel=2)
    return states.shaped(in_time(system, times, last))


def _float_times(system: System, states: np.ndarray, limit: int) -> np.ndarray:
    """Move the states in place. Now and then drop the fixed points, which never leave."""
    engine = Engine(system)
    at_once = system.program.leap or system.timed or not system.deterministic
    done = limit if at_once else min(limit, _DEFAULT_MAX_TIME)
    times = engine.advance(states, done)
    while done < limit and (rows := np.flatnonzero(times == done)).size:
        x, steps = states[rows], min(done, limit - done)
        fixed = (engine.apply(operations.step, x)[0] == x).all(axis=1) & ~engine.escaped(x)
        times[rows] += np.where(fixed, limit - done, engine.advance(x, steps * ~fixed))
        states[rows], done = x, done + steps
    return times


def _precise_time(system: System, x: Any, max_time: int, bits: Any) -> int:
    def compute() -> tuple[int, list[Any]]:
        time, end = collections.deque(precisely.until_escape(system, x, max_time), maxlen=1)[0]
        return time, [end]

    return precisely.settled(system, x, bits, compute)[0]
