"""The faint noise that keeps a sampled orbit from running out of digits.

A map that stretches shifts the digits of a state out, and rounding puts too few new ones in: the
doubling map is at 0 after 53 steps. A real number has ever more digits, and noise supplies them.
"""

import math
from typing import Any

import numpy as np

from ..arithmetic.compiled import inline
from ..arithmetic.functions import rounded, width_of

#: The time from which an orbit that is to stay exact gets noise.
NEVER = 2**62
GOLDEN = np.uint64(0x9E3779B97F4A7C15)
u64 = np.uint64


@inline
def scrambled(value: Any) -> Any:
    """The output function of the SplitMix64 generator."""
    value = (value ^ (value >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> u64(27))) * u64(0x94D049BB133111EB)
    return value ^ (value >> u64(31))


@inline
def one_plus(word: Any) -> Any:
    """Read the top 52 bits as a float in [1, 2). Unlike a conversion, any vector unit can."""
    return u64((word >> u64(12)) | u64(0x3FF << 52)).view(np.float64)


@inline
def jittered(x: Any, lower: float, upper: float, off_edge: float, word: Any) -> Any:
    """Move one coordinate at random, by up to 2¹¹ units of its last place.

    That spans many steps of the grid on which rounding left it, and so favours no digit. Near 0
    and the edges, where marginal points lie, the move is at most 2⁻³⁰ of the distance to them,
    or as many times more as the domain is far from 0, where the grid is coarser.
    """
    reach = max(abs(lower), abs(upper))
    size = reach * math.ldexp(1.0, 11 - width_of(x))
    gentle = 2.0**-30 * max(reach / (upper - lower), 1.0)
    room = min(min(abs(rounded(x - lower)), abs(rounded(upper - x))), abs(rounded(x)))
    share = 2.0 * one_plus(word) - 3.0
    inward = math.copysign(share * size * off_edge, 0.5 * (lower + upper) - rounded(x))
    return x + (share * min(size, room * gentle) if room > 0.0 else inward)
