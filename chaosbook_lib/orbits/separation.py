"""The distance between two orbits."""

import gmpy2
import numpy as np

from ..arithmetic import precise
from ..hints import Points
from ..systems.states import read_states
from ..systems.system import System, checked
from ..systems.watch import Watch
from . import precisely
from .paths import orbit_rows, whole_steps


def separation(
    system: System, x: Points, other: Points, steps: float, bits: precise.Bits = None
) -> np.ndarray:
    """Return the distance between the orbits of `x` and `other` at t = 0, …, `steps`.

    Periodic axes are measured the short way round, and the leak is ignored. For a flow `steps` is
    a time, as in `orbit`.

    Parameters
    ----------
    x, other
        One state each, or n of them, or one and n. The result is (steps + 1,) or (n, steps + 1).
    bits
        None for float64. A number of bits, or "auto", gives mpmath numbers. "auto" settles each
        orbit, to at least 2⁻¹²⁸ and beyond the last digit of its start.
    """
    bits = precisely.checked_bits(checked(system), bits)
    system, steps = whole_steps(system, steps)
    one = read_states(system, x, exact=bits is not None)
    two = read_states(system, other, exact=bits is not None, name="other")
    if not (one.single or two.single or len(one.rows) == len(two.rows)):
        raise ValueError("other must be one state, or as many as x")
    Watch.of_call(system, through_leak=True).orbits_of(np.concatenate([one.rows, two.rows]), steps)
    first, second = np.broadcast_arrays(*(orbit_rows(system, s, steps, bits) for s in (one, two)))
    if bits is None:
        lower, upper, periodic = map(np.array, system.box)
        gaps = np.abs(first - second)
        gaps = np.where(periodic, np.minimum(gaps, upper - lower - gaps), gaps)
        result = np.hypot.reduce(gaps, axis=2)
    else:
        result = np.empty(first.shape[:2], object)
        for index in np.ndindex(result.shape):
            precision = max(value.precision for value in (*first[index], *second[index]))
            with gmpy2.context(precision=precision):
                result[index] = precise.to_mpmath(
                    precisely.distance(system, first[index], second[index])
                )
    return (two if one.single else one).shaped(result)
