"""Between a system's own time and the steps that samplers count.

A step of a flow, or of a map with a duration, lasts for `System.step_time`. Such a system may be
followed for any fraction of one.
"""

import math
from typing import Any

import numpy as np

from .. import checks
from .system import System

#: Fractions of a step are multiples of this, so that they add up without rounding.
GRAIN = 2.0**-32


def checked_time(system: System, name: str, value: Any, low: int = 0) -> float:
    """Return a time of `system`. A `low` of 1 refuses the time 0."""
    if not system.timed:
        return checks.count(name, value, low)
    last = checks.MAX_TIME * system.step_time
    return checks.real(name, value, 0, last, ends="(]" if low else "[]")


def in_steps(system: System, times: Any) -> Any:
    """Return a time, or an array of them, as steps. Only the time 0 is no steps at all."""
    if not system.timed:
        return times
    grains = np.rint(np.divide(times, system.step_time) / GRAIN)
    steps, whole = np.maximum(grains, np.greater(times, 0)) * GRAIN, np.rint(grains * GRAIN)
    steps = np.where(np.abs(steps - whole) < whole * 2.0**-50, whole, steps)
    return steps if np.ndim(times) else float(steps)


def counted(system: System, name: str, value: Any, low: int, high: int = checks.MAX_TIME) -> int:
    """Return a time as a whole number of steps from `low` to `high`, rounded up if it may be."""
    if not system.timed:
        return checks.count(name, value, low, high)
    bounds = max(low - 1, 0) * system.step_time, high * system.step_time
    return math.ceil(
        in_steps(system, checks.real(name, value, *bounds, ends="(]" if low else "[]"))
    )


def in_time(system: System, steps: Any, last: float) -> Any:
    """Undo `in_steps`, so that the steps of the `last` time give exactly that."""
    if not system.timed:
        return steps
    return np.where(steps < in_steps(system, last), steps * system.step_time, last)


def dividing(system: System, t: float) -> System:
    """Return `system` with its steps shortened, so that a whole number of them makes `t`."""
    steps = in_steps(system, t)
    return system if steps % 1 == 0 else system.with_step_time(t / math.ceil(steps))
